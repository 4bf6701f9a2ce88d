"""The sizes that readings have in a laboratory, and so the units that a column can be in."""

import math
from collections.abc import Iterable

import numpy as np

from daq.core.records import Floats
from daq.importers.column_map import ColumnMap
from daq.importers.questions import Question
from daq.importers.shapes import has_cycles, percentile, span
from daq.importers.units import conversion, inside_unit
from messages import Message

UNIT_CHOICES = {
    "s": ("s", "ms", "min", "h"),
    "kPa": ("kPa", "MPa", "Pa", "psi"),
    "": ("%", "fraction", "microstrain"),
    "N": ("kN", "N", "kgf", "lbf"),
    "mm": ("mm", "0.01mm", "um", "m", "in"),
    "cm3": ("cm3", "mm3"),
}
_COMMON_UNITS = {"s", "kPa", "MPa", "%", "fraction", "kN", "N", "mm", "cm3", "mm3"}
# What the largest reading usually is, in inside units. Cycles may be much smaller.
_USUAL = {"kPa": (8, 3000), "": (0.008, 0.28), "N": (50, 5e4), "mm": (0.5, 60), "cm3": (0.2, 200)}
_USUAL_IN_CYCLES = _USUAL | {"": (1e-4, 0.28), "N": (10, 5e4), "mm": (0.01, 30)}


def oddness(column: Floats, unit: str) -> float:
    """By how many powers of ten the readings would be unusual in this unit."""
    inside = inside_unit(unit)
    if inside is None or inside not in _USUAL or not len(column) or not column.any():
        return 0.0
    low, high = (_USUAL_IN_CYCLES if has_cycles(column) else _USUAL)[inside]
    size = percentile(np.abs(column), 98) if inside in ("kPa", "N") else span(column)
    size = (size or float(np.abs(column).max())) * conversion(unit, inside)
    return max(0.0, math.log10(low / size), math.log10(size / high))


def likely_units(column: Floats, units: Iterable[str]) -> tuple[str, ...]:
    """The likeliest first. An uncommon unit must fit much better than a common one."""
    return tuple(sorted(units, key=lambda unit: oddness(column, unit) + 0.5 * (unit not in _COMMON_UNITS)))


def ask_unit(mapping: ColumnMap, name: str, inside: str, readings: Floats, impossible: bool) -> None:
    """Of a column whose readings are not believable in the unit that it has."""
    taken = mapping.taken[name]
    column = readings / taken.scale
    others = [u for u in UNIT_CHOICES[inside] if not math.isclose(conversion(u, inside), abs(taken.scale))]
    own = "fraction" if taken.unit == "-" else taken.unit or ""
    units = likely_units(column, others) + (() if impossible else (own,))
    header, top = taken.header, float(column[np.abs(column).argmax()])
    text = Message('"{}" reaches {:.4g}, which is not believable in {}; which unit is it in?')
    answers = tuple(mapping.answer(name, unit) for unit in units)
    text, named = text.format(header, top, taken.unit), mapping.reference(taken.heading)
    mapping.questions.append(Question("unit", name, text, units, named, answers=answers))
