"""DASNET: checksummed lines of text on RS-232. A damaged frame gets no reply."""

import asyncio
import math
import re
from typing import NamedTuple

from config.instruments import isco
from drivers.isco import dialect
from drivers.isco.dialect import KPA_IN, Status
from drivers.roles import InstrumentError
from drivers.wire import NoReply, Wire
from messages import Message

_REPLY = re.compile(r"([RB])(?: |\d([0-9A-F]{2})(.*))([0-9A-F]{2})")
_PROBLEMS = {"E": dialect.EMPTY, "O": dialect.OVER_PRESSURE, "U": dialect.UNDER_PRESSURE}
_PROBLEMS |= {"M": dialect.MOTOR, "N": dialect.NO_TRANSDUCER}
_ML_PER_MIN_IN = {"ML/MIN": 1.0, "ML/HR": 1 / 60, "UL/MIN": 1e-3, "UL/HR": 1e-3 / 60}
_STATUS_FIELDS, _FIRST_PUMP, _PER_PUMP = 27, 9, 5
_UNITS_LAST = 10.0


class Reply(NamedTuple):
    busy: bool
    message: str


def _checksum(text: str) -> str:
    return f"{-sum(text.encode('latin-1')) % 256:02X}"


def frame(unit: int, message: str = "") -> bytes:
    """With no message it is a poll."""
    text = f"{unit}R0{len(message) % 256:02X}{message}" if message else f"{unit}R "
    return f"{text}{_checksum(text)}\r".encode()


def decode(line: str) -> Reply | None:
    if not (found := _REPLY.fullmatch(line)) or found[4] != _checksum(line[:-2]):
        return None
    if found[2] and int(found[2], 16) != len(found[3]) % 256:
        return None
    return Reply(found[1] == "B", found[3] or "")


def status(message: str, pump: str) -> Status:
    """From the answer to G&. Raises ValueError if it is not one."""
    fields = [field.strip() for field in message.partition("=")[2].rstrip(", ").split(",")]
    if len(fields) != _STATUS_FIELDS:
        raise ValueError(message)
    pumps = {name: fields[_FIRST_PUMP + _PER_PUMP * place :][:_PER_PUMP] for place, name in enumerate("ABC")}
    _, nanolitres, state, control, problem = pumps[pump]
    any_running = any(other[2] != "S" for other in pumps.values())
    cause = _PROBLEMS.get(problem, "")
    return Status(int(nanolitres) / 1e6, state != "S", any_running, control == "R", cause)


class Dasnet:
    def __init__(self, name: str, settings: isco.Isco, wire: Wire) -> None:
        self._name, self._settings, self._wire = name, settings, wire
        self._letter = settings.pump.strip("A")
        self._kpa = self._ml_per_min = self._last_pressure = math.nan
        self._units_read = -math.inf

    async def _ask(self, message: str, *, query: bool = False) -> str:
        # The pumps of one controller have one address, so replies cannot be told apart.
        for _ in range(5):
            request, parse = b"\r" + frame(self._settings.unit_id, message), self._wire.lines(decode)
            reply = await self._wire.ask(self._name, request, parse, self._settings.timeout, repeatable=query)
            if "PROBLEM=" in reply.message:
                raise InstrumentError("{}: {} was refused: {}", self._name, message, reply.message)
            if not reply.busy:  # A busy pump has not taken the command, so it can be sent again.
                return reply.message
            await asyncio.sleep(0.2)
        raise NoReply("{}: it stays busy", self._name)

    async def _read_units(self) -> None:
        """Values are in whichever units are chosen on the panel, and those can change at any time."""
        answer = await self._ask(f"UNITS{self._settings.pump}", query=True)
        words = re.findall(r"[A-Z/]+", answer.upper().replace(" ", ""))
        self._kpa = next((KPA_IN[word] for word in words if word in KPA_IN), math.nan)
        self._ml_per_min = next((_ML_PER_MIN_IN[word] for word in words if word in _ML_PER_MIN_IN), math.nan)
        self._units_read = asyncio.get_running_loop().time()
        if math.isnan(self._kpa):
            raise InstrumentError('{}: its pressure unit is not known: "{}"', self._name, answer)

    async def identify(self) -> str:
        identity = await self._ask("IDENTIFY", query=True)
        await self._read_units()
        return Message("ISCO pump {}: {}", self._settings.pump, identity)

    async def status(self) -> Status:
        try:
            return status(await self._ask("G&", query=True), self._settings.pump)
        except ValueError:
            raise NoReply("{}: its status makes no sense", self._name) from None

    async def pressure(self) -> float:
        """Asked for by itself, since the status has it only in steps of 1.4 kPa."""
        answer = await self._ask(f"PRESS{self._settings.pump}", query=True)
        try:
            number = float(answer.partition("=")[2].rstrip(", "))
        except ValueError:
            raise NoReply('{}: "{}" is not a pressure', self._name, answer) from None
        jumped = not math.isclose(number, self._last_pressure, rel_tol=0.5)
        if jumped or asyncio.get_running_loop().time() > self._units_read + _UNITS_LAST:
            await self._read_units()
        self._last_pressure = number
        return number * self._kpa

    async def take_control(self) -> None:
        await self._ask("REMOTE")

    async def hold_pressure(self, kpa: float, *, start: bool) -> None:
        await self._read_units()
        if start:
            await self._ask(f"CONST PRESS{self._letter}")
        await self._ask(f"PRESS{self._letter}={_decimal(kpa / self._kpa)}")
        if start:
            await self._ask(f"RUN{self._letter}")

    async def flow(self, cm3_per_s: float) -> None:
        if cm3_per_s < 0:
            raise InstrumentError(
                "{}: DASNET has no known way to set the refill rate: use Modbus", self._name
            )
        await self._read_units()
        if math.isnan(self._ml_per_min):
            raise InstrumentError("{}: its flow unit is not known: choose mL/min on its panel", self._name)
        await self._ask(f"CONST FLOW{self._letter}")
        await self._ask(f"FLOW{self._letter}={_decimal(cm3_per_s * 60 / self._ml_per_min)}")
        await self._ask(f"RUN{self._letter}")

    async def stop(self) -> None:
        await self._ask(f"STOP{self._letter}")


def _decimal(number: float) -> str:
    return re.sub(r"(?<=\.\d)(\d*?)0*$", r"\1", f"{number:.5f}")
