"""One ISCO pump as a pressure controller. It takes no volume target, so the host times a flow instead."""

import asyncio
import math
from typing import Literal

from config.instruments import isco
from drivers.base import Polled
from drivers.isco.dasnet import Dasnet
from drivers.isco.dialect import NO_TRANSDUCER
from drivers.isco.registers import Registers
from drivers.roles import InstrumentError, LinkError
from drivers.wire import Wire

_SHORTEST_FLOW = 2.0
"""A flow lasts at least so many seconds, or the time that commands take would spoil its volume."""


class Isco(Polled[isco.Isco]):
    def __init__(self, name: str, settings: isco.Isco, wire: Wire) -> None:
        super().__init__(name, settings, wire)
        dialect = Dasnet if settings.protocol == "dasnet" else Registers
        self._pump: Dasnet | Registers = dialect(name, settings, wire)
        self._doing: Literal["pressure", "flow"] | None = None
        self._end_of_flow: asyncio.Task[None] | None = None
        self._commanding = asyncio.Lock()

    async def identify(self) -> str:
        if self._doing == "pressure":
            self._doing = None
        return await self._pump.identify()

    async def run(self) -> None:
        if self._doing == "flow" and not self._end_of_flow:  # The link was lost before it could be stopped.
            await self.stop()
        await super().run()

    async def read(self) -> dict[str, float]:
        status = await self._pump.status()
        if status.problem:
            self.trouble("fault", status.problem)
        else:
            self.recovered()
        if self._doing == "pressure" and not status.running and not self._commanding.locked():
            self._doing = None
        pressure = math.nan if NO_TRANSDUCER in status.problem else await self._pump.pressure()
        return {"pressure": pressure, "volume": status.volume}

    async def let_go(self) -> None:
        if self._doing == "flow":
            await self.stop()

    async def volume(self) -> float:
        return (await self._pump.status()).volume

    async def set_pressure(self, kpa: float) -> None:
        self.permit(kpa)
        if kpa < 0:
            raise self.refusal("it cannot hold a suction of {:g} kPa", kpa)
        async with self._commanding:
            if self._doing == "flow":
                await self._halt()
            if self._doing is None:
                await self._gain_control()
            await self._pump.hold_pressure(kpa, start=self._doing is None)
            self._doing = "pressure"

    async def set_volume(self, cm3: float, rate: float) -> None:
        self.permit(cm3, speed=rate)
        if not 0 <= cm3 <= self.settings.capacity:
            raise self.refusal("{:g} cm3 is outside its cylinder, 0 to {:g} cm3", cm3, self.settings.capacity)
        async with self._commanding:
            await self._gain_control()
            await self._halt()
            if abs(surplus := await self.volume() - cm3) > 1e-4:
                seconds = max(abs(surplus) / rate, _SHORTEST_FLOW)
                self._doing = "flow"
                await self._pump.flow(surplus / seconds)  # A negative flow refills.
                self._end_of_flow = asyncio.create_task(self._stop_after(seconds))

    async def stop(self) -> None:
        self.require_connection()
        async with self._commanding:
            await self._halt()

    async def _halt(self) -> None:
        if self._end_of_flow:
            self._end_of_flow.cancel()
            self._end_of_flow = None
        try:
            await self._pump.stop()
        except LinkError:
            raise
        except InstrumentError:
            # Under panel control, as after a power cut, it refuses even a stop that it does not need.
            self._doing = None
            if (await self._pump.status()).running:
                raise
        self._doing = None

    async def _stop_after(self, seconds: float) -> None:
        await asyncio.sleep(seconds)
        try:
            async with self._commanding:
                self._end_of_flow = None
                await self._halt()
        except Exception as error:
            self.failed(error)

    async def _gain_control(self) -> None:
        status = await self._pump.status()
        if not status.remote:
            if status.any_running:
                raise self.refusal(
                    "a pump runs under panel control, and taking over would stop it: stop it there"
                )
            await self._pump.take_control()  # This stops every motor of the controller.
