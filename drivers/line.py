"""Any instrument that speaks in lines of text, from the command and the pattern in the rig file."""

import math
import re

from config.instruments import generic
from config.units import NUMBER, factor
from drivers.base import LinePolled
from drivers.wire import Wire
from messages import Message


def decode(settings: generic.Line, line: str) -> dict[str, float] | None:
    """The numbers in a reply, in the instrument's units. A group that took no part is NaN."""
    if not (found := re.fullmatch(settings.pattern, line) or re.fullmatch(settings.pattern, line.strip())):
        return None
    values = dict.fromkeys(found.groupdict(), math.nan)
    for name, text in found.groupdict().items():
        if text is not None:
            other_mark = "," if settings.decimal == "." else "."
            number = re.sub(r"^([-+]) +", r"\1", text.strip()).replace(settings.decimal, ".")
            if other_mark in text or not re.fullmatch(NUMBER, number) or math.isinf(float(number)):
                return None
            values[name] = float(number)
    return values


class Line(LinePolled[generic.Line]):
    def __init__(self, name: str, settings: generic.Line, wire: Wire) -> None:
        super().__init__(name, settings, wire)
        units = settings.own_units()
        self._factors = {output: factor(units[output], unit) for output, unit in settings.outputs().items()}

    def _bytes(self, command: str) -> bytes:
        return (command + self.settings.terminator).encode("latin-1")

    def _decode(self, line: str) -> dict[str, float] | None:
        values = decode(self.settings, line)
        return values and {name: value * self._factors[name] for name, value in values.items()}

    async def identify(self) -> str:
        identity: str = Message("an instrument whose replies match the pattern")
        if not self.settings.query:
            # The port may have been opened in the middle of a line.
            await self.wire.overhear(self.name, self.wire.lines(str), self.settings.timeout)
        if self.settings.identify:
            identity = await self.agreed(
                self._bytes(self.settings.identify), lambda line: None if self._decode(line) else line.strip()
            )
            if not re.search(self.settings.identity, identity):
                raise self.refusal('another device answers: "{}"', identity[:80])
        await self.read()
        return identity

    async def read(self) -> dict[str, float]:
        if self.settings.query:
            return await self.query(self._bytes(self.settings.query), self._decode)
        timeout = self.settings.timeout
        return await self.wire.overhear(self.name, self.wire.lines(self._decode), timeout)

    async def set_pressure(self, kpa: float) -> None:
        self.permit(kpa)
        if not self.settings.set_pressure:
            raise self.refusal("the rig file gives it no set_pressure")

        def written(field: re.Match[str]) -> str:
            return format(kpa / self._factors["pressure"], field[1]).replace(".", self.settings.decimal)

        await self._order(re.sub(r"\{value:([^}]*)\}", written, self.settings.set_pressure))

    async def volume(self) -> float:
        if "volume" not in self._factors:
            raise self.refusal("its pattern has no group named volume")
        return (await self.read())["volume"]

    async def set_volume(self, cm3: float, rate: float) -> None:
        raise self.refusal("a controller that a rig file describes takes pressures only, not volumes")

    async def stop(self) -> None:
        self.require_connection()
        if not self.settings.stop:
            raise self.refusal("the rig file gives it no stop, so it goes on regulating")
        await self._order(self.settings.stop)

    async def _order(self, command: str) -> None:
        if not (pattern := self.settings.acknowledgement):
            await self.wire.tell(self._bytes(command))
            return

        def answer(line: str) -> str | None:
            return line if re.fullmatch(pattern, line.strip()) or not self._decode(line) else None

        if not re.fullmatch(pattern, (reply := await self.command(self._bytes(command), answer)).strip()):
            raise self.refusal('"{}" was answered with "{}"', command, reply[:80])
