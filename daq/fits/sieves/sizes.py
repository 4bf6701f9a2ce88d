"""Sizes as sieve sheets give them: 0.425, 425 µm, No. 40, 3/8", 2-0.5, <0.075, phi, or the pan."""

import math
import re
from dataclasses import dataclass

import numpy as np

from analysis.values import Floats
from daq import importers
from daq.fits.columns import ask_unit, column_words, words_of
from daq.fits.kind import Overrides
from daq.fits.result import Result
from daq.importers import Question, Table
from daq.importers.numbers import NumberStyle, is_missing
from daq.importers.units import conversion, inside_unit, tidy
from messages import Message

# ASTM E11's openings, in mm.
_NUMBERED = {
    3.5: 5.6, 4: 4.75, 5: 4.0, 6: 3.35, 7: 2.8, 8: 2.36, 10: 2.0, 12: 1.7, 14: 1.4, 16: 1.18, 18: 1.0, 20: 0.85,
    25: 0.71, 30: 0.6, 35: 0.5, 40: 0.425, 45: 0.355, 50: 0.3, 60: 0.25, 70: 0.212, 80: 0.18, 100: 0.15, 120: 0.125,
    140: 0.106, 170: 0.09, 200: 0.075, 230: 0.063, 270: 0.053, 325: 0.045, 400: 0.038, 450: 0.032, 500: 0.025, 635: 0.02,
}  # fmt: skip
_INCHES = {
    0.25: 6.3, 0.3125: 8.0, 0.375: 9.5, 0.5: 12.5, 0.625: 16.0, 0.75: 19.0, 0.875: 22.4, 1: 25.0, 1.25: 31.5,
    1.5: 37.5, 2: 50.0, 2.5: 63.0, 3: 75.0, 3.5: 90.0, 4: 100.0,
}  # fmt: skip
_LARGEST = 3000
_FINES = {0.075, 0.074, 0.063, 0.0625}
_OTHER_OPENINGS = {0.1, 0.149, 0.2, 0.297, 0.42, 0.63, 0.84, 4.76, 5, 10, 20}
_OPENINGS = {*_NUMBERED.values(), *_INCHES.values(), *_FINES} | _OTHER_OPENINGS
_NUMBER = r"\d*[.,]?\d+(?:e[-+]?\d\d?)?"
_ONE = re.compile(
    rf"(?P<number>#|n[or°º]?\.?°?|№)? ?(?:(?P<whole>\d+[ -])?(?P<over>\d+)[/⁄](?P<under>[1-9]\d?)|(?P<value>-?{_NUMBER}))"
    r"""[ -]?(?P<unit>"|''|′′|”|[^\W\d]+\.?|#)?"""
)
_RANGE = re.compile(
    r"(?P<one>.*?\d[^\d/⁄]*?) ?(?:(?<!e)-|—|~|to|bis|à|a|\.{2,}|÷|\+) ?(?P<other>[^\d/]{0,4}\d[^/⁄]*)"
)
_BOUND = re.compile(r"(?P<over>>=?|≥|\+|大于|более)|<=?|≤|小于|менее")
_SCALES = dict.fromkeys(("phi", "φ", "ϕ", "ф"), "phi") | dict.fromkeys(("mesh", "目", "#", "no"), "mesh")
_SCALES |= dict.fromkeys(('"', "''", "′′", "”", "pulg"), "in") | {"μ": "um"}
Size = tuple[float, str]
"""A number with the unit that its cell gives, if any."""


@dataclass(frozen=True)
class Sizes:
    """In mm, and NaN in a row that gives no size."""

    held: Floats
    """The sieve that the row's soil lies on; 0 for the pan."""
    passed: Floats
    """The sieve that "passing" refers to: the same, but a range's upper end."""


def _unit(text: str) -> str | None:
    text = text.lower().rstrip(".")
    return _SCALES.get(text) or (text if inside_unit(text) == "mm" else None)


def _one(text: str, style: NumberStyle) -> Size | None:
    if not (found := _ONE.fullmatch(text.strip())) or (found["unit"] and not _unit(found["unit"])):
        return None
    unit = "mesh" if found["number"] else _unit(found["unit"] or "") or ""
    if found["over"]:
        return float((found["whole"] or "0 ")[:-1]) + int(found["over"]) / int(found["under"]), unit or "in"
    grouped = style.grouped and style.decimal not in found["value"]
    return style.read(found["value"]) if grouped else float(found["value"].replace(",", ".")), unit


def is_pan(cell: str) -> bool:
    return "pan" in words_of(cell) and not re.search(r"\d", cell)


def parse_size(cell: str, style: NumberStyle) -> tuple[Size | None, Size | None] | None:
    """What the soil of a row passed and what holds it. A plain size is both; the pan is neither."""
    cell = re.sub(r"(?<=\d)[\s'’](?=\d{3}\b)", "", cell)
    text = tidy(re.sub(r"(?<=\d)(?=[¼½¾⅜⅝])", " ", cell)).lower()[:60]
    if is_pan(text):
        return None, None
    if both := re.fullmatch(r"(.+?) ?\((.+)\)", text):  # "No. 4 (4.75 mm)"
        sizes = [size for each in both.groups() if (size := _one(each, style))]
        size = min(sizes, key=lambda each: each[1] in ("", "mesh", "in"), default=None)
        return size and (size, size)
    if size := _one(text, style):
        return size, size
    if (bound := _BOUND.match(text)) and (size := _one(text[bound.end() :], style)):
        return (None, size) if bound["over"] else (size, None)
    if ends := _RANGE.fullmatch(text.removeprefix("-") if "+" in text else text):
        one, other = _one(ends["one"], style), _one(ends["other"], style)
        if one and other:
            return (one[0], one[1] or other[1]), (other[0], other[1] or one[1])
    return None


def _in_mm(size: Size, unit: str) -> float:
    value, unit = size[0], size[1] or unit
    if unit == "phi":
        return float(2.0 ** -min(max(value, -50), 50))
    if unit == "mesh" and abs(value) not in _NUMBERED:
        raise ValueError(Message("there is no sieve No. {:g}; give its opening", value))
    if unit == "mesh":
        return math.copysign(_NUMBERED[abs(value)], value)
    return _INCHES[value] if unit == "in" and value in _INCHES else value * conversion(unit, "mm")


def _likely_units(values: list[float]) -> dict[str, int]:
    """The units in which these could be sizes, with how many are then openings of sieves; the best first."""
    counts = {}
    for unit in ("mm", "um", "mesh", "phi", "cm", "in"):
        if (unit == "mesh" and set(values) - {0, *_NUMBERED}) or (unit == "phi" and max(values) > 14):
            continue
        sizes = {float(f"{_in_mm((value, ''), unit):.3g}") for value in values if value or unit == "phi"}
        negative = sum(value < 0 for value in values) > 1 or (min(values) < 0 and -min(values) not in values)
        largest = sorted(sizes)[3 * (len(sizes) - 1) // 4] if sizes else 0  # A few may be slips.
        if 0.002 <= largest <= 1000 and (unit == "phi" or not negative):
            counts[unit] = len(sizes & _OPENINGS) + 2 * len(sizes & _FINES) if unit != "phi" else 0
    return dict(sorted(counts.items(), key=lambda each: -each[1]))


def _stated_unit(column: importers.Column) -> str | None:
    words = column_words(column)
    if column.unit not in (None, "-"):
        return _unit(column.unit or "") or column.unit
    return "phi" if "phi" in words else "mesh" if "mesh" in words or {"sieve", "number"} <= words else None


def _settle_unit(
    table: Table, column: importers.Column, bare: list[float], told: Overrides, result: Result
) -> str | Question:
    if "size" in told.units:
        if told.several and isinstance(own := _settle_unit(table, column, bare, Overrides(), result), str):
            return own
        return _unit(told.units["size"]) or told.units["size"]
    stated, likely = _stated_unit(column), _likely_units(bare)
    choices, smallest = [*likely, "mm", "um"], min(filter(None, bare), default=0)
    microns = stated == "mm" and smallest >= 20 and likely.get("um", 0) > likely.get("mm", 0) + 2
    unlikely = stated in ("mm", "um", "μm") and stated.replace("μ", "u") not in likely
    if microns or (unlikely and likely and min(bare) >= 0):
        return ask_unit("size", column, choices, f"{max(bare):.4g}")
    if stated:
        return stated
    counts = [*likely.values(), 0, 0]
    if choices[0] == "mm" and counts[0] >= max(3, counts[1] + 2) and any(0 < value < 0.5 for value in bare):
        result.note(
            '{}: "{}" has no unit, but holds the openings of sieves in mm.', table.name, column.header
        )
        return "mm"
    return ask_unit("size", column, choices)


def read_sizes(table: Table, column: importers.Column, told: Overrides, result: Result) -> Sizes | Question:
    parsed = [parse_size(cell, table.style) for cell in column.cells]
    sizes = [size for ends in parsed for size in set(ends or ()) if size]
    bare = [value for value, own in sizes if not own]
    unit = _settle_unit(table, column, bare, told, result) if bare else ""
    if isinstance(unit, Question):
        return unit
    if any((own or unit) == "mesh" for _, own in sizes):
        result.note("{}: sieve numbers are taken as those of ASTM E11.", table.name)
    held, passed = np.full((2, len(table)), math.nan)
    for row, (cell, ends) in enumerate(zip(column.cells, parsed, strict=True)):
        try:
            if ends is None and not is_missing(cell):
                raise ValueError(Message('"{}" is not a size', cell[:40]))
            if ends is None:
                continue
            sized = (end if end and (end[0] or (end[1] or unit) == "phi") else None for end in ends)
            upper, lower = (_in_mm(end, unit) if end else None for end in sized)
            if max(upper or 0, lower or 0) > _LARGEST and "size" not in told.units:
                raise ValueError(Message('"{}" is not a size', cell[:40]))
        except ValueError as error:
            raise table.fault(column, error, row) from None
        if unit == "phi" and None in ends:  # Phi rises as the size falls.
            upper, lower = lower, upper
        if upper and lower and upper < 0 and row == len(table) - 1:  # "-0.075" is what passed it.
            upper, lower = -upper, None
        if upper and lower:
            held[row], passed[row] = sorted((upper, lower))
        elif None not in ends:  # "0", or a range that ends at 0.
            held[row], passed[row] = 0.0, upper or lower or 0.0
        else:
            held[row], passed[row] = lower or 0.0, upper or (math.inf if lower else 0.0)
    return Sizes(held, passed)
