"""The unit of a column: stated, the only one that its numbers allow, or asked for."""

import re

import numpy as np

from analysis.values import Floats
from daq import importers
from daq.fits.columns import ask_unit, numbers, unit_of
from daq.fits.kind import Column, Overrides
from daq.fits.result import Result
from daq.importers import Question, Table
from daq.importers.lexicon import plain
from daq.importers.units import conversion, inside_unit
from messages import Message

_CHOICES = {
    "kPa": ("kPa", "MPa", "psi", "kgf/cm2", "Pa"),
    "MPa": ("MPa", "kPa", "GPa", "psi", "ksi"),
    "%": ("%", "fraction"),
    "mm": ("mm", "cm", "in"),
    "N": ("N", "kN", "kgf"),
    "g": ("g", "mg"),
    "g/cm3": ("g/cm3", "kg/m3"),
    "deg": ("deg", "rad"),
    "day": ("day", "h"),
}
_SETTLED_BY_SIZE = ("%", "g/cm3", "deg")
"""Their units lie so far apart that often only one is possible. A stress may be in any of several."""
_KPA_PER_MM = 0.00980665
_OTHER_SPELLINGS = {"°": "deg", "度": "deg", "j/kg": "kPa", "v/v": "-", "l/l": "-", "w/w": "-"}


def in_inside_unit(values: Floats, unit: str, wanted: Column) -> Floats:
    """Raises ValueError with the cause."""
    unit = "%" if "%" in unit else _OTHER_SPELLINGS.get(unit.lower(), unit)
    if not wanted.name.endswith("suction"):
        return values * conversion(unit, "" if wanted.unit == "%" else wanted.unit)
    if plain(unit) == "pf":
        return np.asarray(10 ** np.minimum(values, 20) * 10 * _KPA_PER_MM)
    unit = unit.removeprefix("-").strip()
    scale = conversion(unit, "mm") * _KPA_PER_MM if inside_unit(unit) == "mm" else conversion(unit, "kPa")
    return as_suction(values * scale)


def as_suction(values: Floats) -> Floats:
    """A pressure head or a potential is below zero throughout."""
    return values if (values > 0).any() else np.abs(values)


def _larger(values: Floats) -> float:
    """The second largest, so that one slip is refused with its line and does not rescale all the rest."""
    sizes = np.sort(np.abs(values[np.isfinite(values)]))
    return float(sizes[-2 if len(sizes) > 3 and sizes[-2] else -1]) if len(sizes) else 0.0


def is_believable(values: Floats, unit: str, wanted: Column) -> bool:
    low, high = wanted.believable
    size = _larger(in_inside_unit(values, unit, wanted))
    return size == 0 or low <= size <= high


def believable_units(values: Floats, wanted: Column) -> list[str]:
    choices = _CHOICES.get(wanted.unit, (wanted.unit,))
    found = [unit for unit in choices if is_believable(values, unit, wanted)]
    # Peat holds several times its weight in water, but nobody writes that as a fraction.
    peat = found == ["%", "fraction"] and "water" in wanted.name and _larger(values) > 1.5
    return found[:1] if peat else found


def unit_question(
    wanted: Column, given: importers.Column, values: Floats, told: Overrides
) -> Question | None:
    """None if the unit is known and believable, or can be only one."""
    unit = unit_of(given)
    if plain(wanted.name) in told.units or not wanted.unit or (unit is None and wanted.unstated == "own"):
        return None
    likely = believable_units(values, wanted)
    choices = [*likely, *_CHOICES.get(wanted.unit, ())]
    if unit is None:
        settled = len(likely) == 1 and wanted.unit in _SETTLED_BY_SIZE and wanted.unstated != "refuse"
        return None if settled else ask_unit(wanted.key, given, choices)
    if not likely or is_believable(values, unit, wanted):
        return None
    return ask_unit(wanted.key, given, choices, f"{_larger(values):.3g}")


def read_amounts(
    table: Table, wanted: Column, given: importers.Column, told: Overrides, result: Result
) -> tuple[Floats, str | None] | Question:
    """The column in its inside unit, and the unit that it was in; None for the file's own."""
    unit = unit_of(given)
    values = numbers(table, given)
    scale = re.match(r"(?i)(ln|lg|log)(?![a-z])", given.name)
    if scale and wanted.name.endswith("suction") and plain(unit or "") != "pf":
        values = (np.e if scale[1].lower() == "ln" else 10.0) ** np.minimum(values, 20)
    try:
        if told.several and unit and not unit_question(wanted, given, values, Overrides()):
            told = Overrides()
        if question := unit_question(wanted, given, values, told):
            return question
        unit = told.units.get(plain(wanted.name), unit if wanted.unit else unit or "-")
        if unit is None and wanted.unstated == "own":
            text = Message(
                '{}: "{}" has no unit, so it is fitted in the file\'s own. For kPa say what that is, as in --set unit.{}=cm.'
            )
            result.note(text.format(table.name, given.header, wanted.key))
            return as_suction(values), None
        if unit is None:
            unit = believable_units(values, wanted)[0]
            text = Message('{}: "{}" has no unit, and by the size of its values is taken as {}.')
            named = Message("a fraction") if unit == "fraction" else unit
            result.note(text, table.name, given.header, named)
        return in_inside_unit(values, unit or "-", wanted), "%" if "%" in unit else unit or "-"
    except ValueError as error:
        raise table.fault(given, error) from None
