"""The pump controller's Modbus map."""

import struct

from config.instruments import isco
from drivers.base import NO_SERIAL
from drivers.isco.dialect import EMPTY, KPA_IN, MOTOR, NO_TRANSDUCER, OVER_PRESSURE, UNDER_PRESSURE, Status
from drivers.modbus import Client
from drivers.roles import InstrumentError
from drivers.wire import Wire
from messages import Message

PRESSURE_SET, FLOW_SET, REFILL_SET, PRESSURE, VOLUME = 0, 12, 24, 72, 76
RUN, REFILL, CONSTANT_PRESSURE, CONSTANT_FLOW, REMOTE = 0, 5, 9, 13, 47
UNITS, ML_PER_MIN, TRANSDUCER = 84, 88, 109
_PUMPS = "ABC"
_FLAGS = (NO_TRANSDUCER, EMPTY, "", OVER_PRESSURE, UNDER_PRESSURE, MOTOR)


class Registers:
    def __init__(self, name: str, settings: isco.Isco, wire: Wire) -> None:
        self._name, self._place = name, _PUMPS.index(settings.pump)
        self._modbus = Client(name, wire, settings.unit_id, settings.timeout, tcp=True)

    async def _read(self, address: int) -> float:
        number: float = struct.unpack(">f", await self._modbus.read(address + 6 * self._place, 2))[0]
        return number

    async def _write(self, address: int, number: float) -> None:
        await self._modbus.write(address + 2 * self._place, struct.pack(">f", number))

    async def _switch(self, coil: int, is_on: bool = True) -> None:
        await self._modbus.write_coil(coil + self._place, is_on)

    async def _kpa_in_unit(self) -> float:
        chosen = await self._modbus.read_coils(UNITS, len(KPA_IN))
        if sum(chosen) != 1:
            raise InstrumentError("{}: it names no pressure unit: is this an ISCO controller?", self._name)
        return list(KPA_IN.values())[chosen.index(True)]

    async def identify(self) -> str:
        await self._kpa_in_unit()
        return Message("ISCO pump {} {}", _PUMPS[self._place], NO_SERIAL)

    async def status(self) -> Status:
        running = await self._modbus.read_coils(RUN, len(_PUMPS))
        (remote,) = await self._modbus.read_coils(REMOTE, 1)
        connected, *flags = await self._modbus.read_coils(TRANSDUCER + 6 * self._place, len(_FLAGS))
        raised = [text for text, flag in zip(_FLAGS, [not connected, *flags], strict=True) if flag and text]
        return Status(await self._read(VOLUME), running[self._place], any(running), remote, ", ".join(raised))

    async def pressure(self) -> float:
        return await self._read(PRESSURE) * await self._kpa_in_unit()

    async def take_control(self) -> None:
        await self._modbus.write_coil(REMOTE, True)

    async def hold_pressure(self, kpa: float, *, start: bool) -> None:
        number = kpa / await self._kpa_in_unit()
        # A set point that does not suit the mode can silence the controller for half a minute.
        if start:
            await self._switch(CONSTANT_PRESSURE)
        await self._write(PRESSURE_SET, number)
        if start:
            await self._switch(RUN)

    async def flow(self, cm3_per_s: float) -> None:
        if not (await self._modbus.read_coils(ML_PER_MIN, 1))[0]:
            raise InstrumentError("{}: choose mL/min as the flow unit on its panel", self._name)
        if cm3_per_s > 0:
            await self._switch(CONSTANT_FLOW)
        await self._write(FLOW_SET if cm3_per_s > 0 else REFILL_SET, abs(cm3_per_s) * 60)
        await self._switch(RUN if cm3_per_s > 0 else REFILL)

    async def stop(self) -> None:
        await self._switch(RUN, False)
