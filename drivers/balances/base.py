"""What all balances do alike, once their lines are decoded."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar, TypeVar

from config.instruments import balances
from drivers.base import NO_SERIAL, LinePolled
from drivers.roles import Weight
from drivers.wire import NoReply
from messages import Message

B = TypeVar("B", bound=balances.Balance)
NUMBER = r"\d+(?:\.\d+)?"
SETTLING = 30.0
"""How long a tare or a zero may wait for the pan to settle."""
_GRAMS = {"g": 1.0, "kg": 1000.0, "mg": 0.001}
_POLL_GAP = 0.2


@dataclass(frozen=True)
class NoWeight:
    cause: str
    over_range: bool = False
    passing: bool = False
    """It is only busy, and will have a weight soon."""


OVERLOAD = NoWeight(Message("it is overloaded"), over_range=True)
UNDERLOAD = NoWeight(Message("it is under its range: is the pan on?"), over_range=True)
BUSY = NoWeight(Message("it is busy"), passing=True)
Reading = Weight | NoWeight


def weight(number: str, unit: str, stable: bool) -> Reading:
    if unit not in _GRAMS:
        return NoWeight(Message('it weighs in "{}": set it to g', unit))
    decimals = len(number.partition(".")[2])
    return Weight(float(number) * _GRAMS[unit], stable, _GRAMS[unit] / 10**decimals)


class Balance(LinePolled[B]):
    """It is asked for its present weight until that is stable: its own waiting would block the line."""

    weigh_now: ClassVar[bytes]

    def decode(self, line: str) -> Reading | None:
        raise NotImplementedError

    async def reading(self) -> Reading:
        return await self.query(self.weigh_now, self.decode)

    async def serial_number(self, request: bytes, decode: Callable[[str], str | None]) -> str:
        """For a make whose older models meet the question with silence, which must not be just bad luck."""
        for _ in range(2):
            await self.reading()
            with suppress(NoReply):
                return await self.agreed(request, decode)
        await self.reading()
        return NO_SERIAL

    async def read(self) -> dict[str, float]:
        reading = await self.reading()
        if isinstance(reading, Weight):
            self.recovered("mass")
            return {"mass": reading.grams}
        if not reading.passing:
            self.trouble("over_range" if reading.over_range else "fault", reading.cause, "mass")
        return {}

    async def weigh(self, *, stable: bool = True, timeout: float = 30.0) -> Weight:
        self.require_connection()
        loop = asyncio.get_running_loop()
        deadline = loop.time() + timeout
        while True:
            reading = await self.reading()
            if isinstance(reading, NoWeight) and not reading.passing:
                raise self.refusal(reading.cause)
            if isinstance(reading, Weight) and (reading.stable or not stable):
                return reading
            if loop.time() >= deadline:
                if isinstance(reading, Weight):
                    reading = NoWeight(Message("it last read {:g} g", reading.grams))
                text = Message("no stable weight within {:g} s ({}): shield it from draughts")
                raise self.refusal(text, timeout, reading.cause)
            await asyncio.sleep(_POLL_GAP)

    async def tare(self) -> None:
        await self.bring_to_zero(b"T\r\n")

    async def zero(self) -> None:
        await self.bring_to_zero(b"Z\r\n")

    async def bring_to_zero(self, command: bytes) -> None:
        """For a tare or a zero that is not acknowledged: only the weight shows that it was done."""
        old = (await self.weigh(timeout=SETTLING)).grams
        await self.wire.tell(command)
        deadline = asyncio.get_running_loop().time() + 5
        while True:
            await asyncio.sleep(_POLL_GAP)
            after = await self.weigh(timeout=SETTLING)
            if abs(after.grams) <= 3.5 * after.resolution:
                return
            if asyncio.get_running_loop().time() >= deadline:
                raise self.refusal("it did not go to zero: it read {:g} g, and now {:g} g", old, after.grams)
