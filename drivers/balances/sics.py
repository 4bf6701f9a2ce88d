"""Mettler Toledo's MT-SICS, and Kern's KCP, which has the same core. `@` is never sent: it clears the tare."""

import asyncio
import re
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from config.instruments import balances
from drivers.balances import base
from drivers.balances.base import BUSY, NUMBER, OVERLOAD, UNDERLOAD, Balance, NoWeight, Reading, weight
from drivers.base import NO_SERIAL
from messages import Message, joined

T = TypeVar("T")
_WEIGHT = re.compile(rf"S +([SD]) +([-+]?{NUMBER}) +([^\d\s]\S*) *")
_COMPOUND = re.compile(r"S +[SD] +[-+]?\d+:[\d.]+ +(\S+) *")
_STATUSES = {"I": BUSY, "+": OVERLOAD, "-": UNDERLOAD, "L": NoWeight(Message("it refused the command"))}
_ERRORS = {
    "ES": NoWeight(Message("it does not know the command: choose MT-SICS or KCP in its menu")),
    "ET": NoWeight(Message("the command reached it damaged"), passing=True),
    "EL": NoWeight(Message("it cannot do that now")),
}
_KCP_GAP = 0.11


def decode(line: str) -> Reading | None:
    if found := _WEIGHT.fullmatch(line):
        return weight(found[2], found[3], found[1] == "S")
    if found := _COMPOUND.fullmatch(line):
        return NoWeight(Message('it weighs in "{}": set it to g', found[1]))
    match line.split():
        case ["S", status] if status in _STATUSES:
            return _STATUSES[status]
        case ["S", _, "Error", *code]:
            return NoWeight(Message("it reports error {}", joined(" ", code)))
    return _ERRORS.get(line.strip())


def decode_answer(command: str, line: str) -> str | NoWeight | None:
    """What follows the status in the answer to any other command."""
    match line.split(maxsplit=2):
        case [name, status, *rest] if name == command:
            return _STATUSES.get(status) or "".join(rest).strip('" ')
    return _ERRORS.get(line.strip())


class Sics(Balance[balances.Balance]):
    weigh_now = b"SI\r\n"
    protocol = "MT-SICS"

    def decode(self, line: str) -> Reading | None:
        return decode(line)

    async def identify(self) -> str:
        serial = await self.agreed(b"I4\r\n", partial(decode_answer, "I4"))
        if isinstance(serial, NoWeight):
            if serial.passing:
                raise self.refusal(serial.cause)
            if await self.reading() == _ERRORS["ES"]:
                raise self.refusal(_ERRORS["ES"].cause)
            serial = NO_SERIAL
        return Message("{} balance {}", self.protocol, serial)

    async def tare(self) -> None:
        await self._do("T", "tare")

    async def zero(self) -> None:
        await self._do("Z", "zero")

    async def _do(self, command: str, verb: str) -> None:
        self.permit()
        answer = await self.command(f"{command}\r\n".encode(), partial(decode_answer, command), base.SETTLING)
        if isinstance(answer, NoWeight):
            cause = Message("the weight is outside the range for that") if answer.over_range else answer.cause
            cause = Message("it is busy or never settled") if answer == BUSY else cause
            raise self.refusal("cannot {}: {}", verb, cause)


class Kcp(Sics):
    """Some Kern indicators miss a command that follows within 100 ms."""

    protocol = "KCP"
    _free_at = 0.0

    async def _keep_distance(self) -> None:
        now = asyncio.get_running_loop().time()
        turn = max(now, self._free_at, self.wire.arrival + _KCP_GAP)
        self._free_at = turn + _KCP_GAP + 0.05
        await asyncio.sleep(turn - now)

    async def query(self, request: bytes, decode: Callable[[str], T | None]) -> T:
        await self._keep_distance()
        return await super().query(request, decode)

    async def command(self, request: bytes, decode: Callable[[str], T | None], timeout: float = 0.0) -> T:
        await self._keep_distance()
        return await super().command(request, decode, timeout)
