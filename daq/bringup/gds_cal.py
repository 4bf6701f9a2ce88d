"""Reads GDSLAB's .cal transducer files, as calibrations of the serial pad's counts."""

import csv
import math
import re
from pathlib import Path

from config.calibration import Calibration
from config.documents import validate
from config.errors import InputError
from config.text import decode
from config.units import NUMBER
from daq.bringup.calibrating import check_unit
from drivers.gds.pad import FULL_SCALE
from messages import Message

MAX_BYTES = 100_000
_KINDS = {1: Message("a look-up table"), 2: Message("a dummy"), 3: Message("kept by the machine")}
_UNITS = {"degc": "°C", "deg c": "°C"}


def cal_text(path: Path) -> str:
    with path.open("rb") as file:
        raw = file.read(MAX_BYTES + 1)
    if len(raw) > MAX_BYTES:
        raise InputError("{}: larger than the limit of {} kB for a .cal file", path, MAX_BYTES // 1000)
    return decode(raw, str(path))[0].replace("\0", "")


def read_cal(path: Path) -> Calibration:
    text = cal_text(path)
    if not (title := re.search(r"\[Transducer:([^\r\n]*)\]", text)):
        raise InputError('{}: not a GDS calibration file: it has no "[Transducer: ...]" line', path)
    fields = _Fields(path, text)
    if kind := fields.number("CaliType"):
        what = _KINDS.get(int(kind), Message("of type {:g}", kind))
        raise InputError("{}: CaliType: only a straight line can be imported, and this one is {}", path, what)
    if fields.number("ZeroOffset"):
        raise InputError("{}: ZeroOffset: its effect is not known, so it must be 0", path)
    slope = fields.number("CalculatedSpan") * fields.number("Sensitivity") / FULL_SCALE
    unit = _UNITS.get(fields.text("EngUnits").lower(), fields.text("EngUnits"))
    check_unit(unit, f"{path}: EngUnits")
    document = {
        "unit": unit,
        "coefficients": [fields.number("SoftZero"), slope],
        "serial": title[1].rpartition(" SN ")[2].strip(),
        "reference": "imported from a GDS .cal file",
    }
    return validate(Calibration, document, str(path))


class _Fields:
    def __init__(self, path: Path, text: str) -> None:
        self._path = path
        self._rows: dict[str, list[tuple[int, list[str]]]] = {}
        for number, line in enumerate(text.splitlines(), 1):
            if start := re.match(r'\s*"?H"?\s*([,;\t])', line):
                row = next(csv.reader([line.strip(" ")], delimiter=start[1], skipinitialspace=True))
                cells = [cell.strip() for cell in row]
                self._rows.setdefault(cells[1].lower(), []).append((number, cells))

    def _find(self, key: str) -> tuple[int, str]:
        rows = self._rows.get(key.lower())
        if not rows:
            raise InputError("{}: {} is missing", self._path, key)
        line, cells = rows[-1]
        if len(cells) < 4 or any(cells[4:]):
            raise InputError('{}: line {}: expected "H", a key, a comment and a value', self._path, line)
        if any(other[3:4] != cells[3:4] for _, other in rows):
            raise InputError("{}: line {}: {} is given twice, with different values", self._path, line, key)
        return line, cells[3]

    def text(self, key: str) -> str:
        return self._find(key)[1]

    def number(self, key: str) -> float:
        line, text = self._find(key)
        # A program wrote it, in its PC's locale and with no thousands separator.
        number = text.replace(",", ".")
        if not (re.fullmatch(NUMBER, number) and math.isfinite(float(number))):
            raise InputError('{}: line {}: {}: "{}" is not a number', self._path, line, key, text[:40])
        return float(number)
