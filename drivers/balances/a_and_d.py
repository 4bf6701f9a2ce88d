"""A&D's standard format."""

import re

from config.instruments import balances
from drivers.balances.base import BUSY, NUMBER, OVERLOAD, UNDERLOAD, Balance, NoWeight, Reading, weight
from drivers.base import NO_SERIAL
from messages import Message

_ACKNOWLEDGEMENT = "\x06"
_LENGTH = 15
_WEIGHT = re.compile(rf"(ST|US|QT),([-+]{NUMBER}) *([^\d\s]\S*) *")
_ERROR = re.compile(r"EC,E(\d\d?)")
_ERRORS = {0: NoWeight(Message("the command reached it damaged"), passing=True), 2: BUSY}
_CAUSES = {
    1: Message("unknown command"),
    4: Message("command too long"),
    6: Message("bad format"),
    7: Message("out of range"),
}


def decode(line: str) -> Reading | None:
    line = line.lstrip(_ACKNOWLEDGEMENT)
    # An overload's digits would pass for a weight.
    if line.startswith("OL,"):
        return UNDERLOAD if line[3:4] == "-" else OVERLOAD
    if len(line) == _LENGTH and (found := _WEIGHT.fullmatch(line)):
        return weight(found[2], "pieces" if found[1] == "QT" else found[3], found[1] == "ST")
    if found := _ERROR.fullmatch(line):
        cause = _CAUSES.get(code := int(found[1]), Message("see its manual"))
        return _ERRORS.get(code) or NoWeight(Message("it reports error {}: {}", code, cause))
    return None


def decode_serial(line: str) -> str | None:
    line = line.lstrip(_ACKNOWLEDGEMENT)
    if _ERROR.fullmatch(line):
        return NO_SERIAL
    return line[3:].strip() if line.startswith("SN,") else None


class AAndD(Balance[balances.AndBalance]):
    """Whether it acknowledges commands depends on its menu, so nothing here relies on that."""

    weigh_now = b"SI\r\n"

    def decode(self, line: str) -> Reading | None:
        return decode(line)

    async def identify(self) -> str:
        return Message("A&D balance {}", await self.serial_number(b"?SN\r\n", decode_serial))
