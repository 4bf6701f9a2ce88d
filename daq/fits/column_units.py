"""The unit of a column: stated, the only one that its numbers allow, or asked for."""

import re
from dataclasses import replace

import numpy as np

from analysis.values import Floats
from config.errors import InputError
from daq import importers
from daq.fits.columns import Told, unit_of
from daq.fits.kind import Column
from daq.fits.result import Result
from daq.importers import Question, Table
from daq.importers.lexicon import plain
from daq.importers.units import conversion, inside_unit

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
_SHARE, _STRESS = (0.015, 1.05), (1.0, 2e6)
# The range of a column's larger values, in inside units.
_BELIEVABLE = {
    **dict.fromkeys(("passing", "passing before", "passing after", "theta", "additive by volume"), _SHARE),
    **dict.fromkeys(("sigma3", "sigma3'", "q", "qf"), _STRESS),
    **dict.fromkeys(("water content", "paper water content"), (0.012, 20.0)),
    "axial strain": (0.001, 0.8),
    "volumetric strain": (0.0, 0.5),
    "damping": (0.005, 0.7),
    "cement content": (0.005, 0.8),
    "Mr": (1.0, 5e4),
    "Ed": (0.5, 2e5),
    "dry density": (0.05, 5.0),
    "density": (0.05, 6.0),
    "phi": (2.0, 80.0),
    "phi mean": (2.0, 80.0),
}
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
    low, high = _BELIEVABLE.get(wanted.name, (0.0, np.inf))
    size = _larger(in_inside_unit(values, unit, wanted))
    return size == 0 or low <= size <= high


def believable_units(values: Floats, wanted: Column) -> list[str]:
    choices = _CHOICES.get(wanted.unit, (wanted.unit,))
    found = [unit for unit in choices if is_believable(values, unit, wanted)]
    # Peat holds several times its weight in water, but nobody writes that as a fraction.
    return (
        found[:1]
        if found == ["%", "fraction"] and "water" in wanted.name and _larger(values) > 1.5
        else found
    )


def unit_question(wanted: Column, given: importers.Column, values: Floats, told: Told) -> Question | None:
    """None if the unit is known and believable, or can be only one."""
    unit, key = unit_of(given), f"unit.{wanted.key}"
    if plain(wanted.name) in told.units or not wanted.unit or (unit is None and wanted.unstated == "own"):
        return None
    likely = believable_units(values, wanted)
    choices = tuple(dict.fromkeys([*likely, *_CHOICES.get(wanted.unit, ())]))
    if unit is None:
        settled = len(likely) == 1 and wanted.unit in _SETTLED_BY_SIZE and wanted.unstated != "refuse"
        text = f'"{given.header}" has no unit; which is it in?'
        return None if settled else Question("setting", key, text, choices)
    if not likely or is_believable(values, unit, wanted):
        return None
    text = f'{_larger(values):.3g} is not believable in "{given.header}"; which unit is it in?'
    return Question("setting", key, text, choices)


def read_amounts(
    table: Table, wanted: Column, given: importers.Column, told: Told, result: Result
) -> tuple[Floats, str | None] | Question:
    """The column in its inside unit, and the unit that it was in; None for the file's own."""
    unit = unit_of(given)
    values = table.numbers(replace(given, unit=unit))
    scale = re.match(r"(?i)(ln|lg|log)(?![a-z])", given.name)
    if scale and wanted.name.endswith("suction") and plain(unit or "") != "pf":
        values = (np.e if scale[1].lower() == "ln" else 10.0) ** np.minimum(values, 20)
    try:
        if told.several and unit and not unit_question(wanted, given, values, Told()):
            told = Told()
        if question := unit_question(wanted, given, values, told):
            return question
        unit = told.units.get(plain(wanted.name), unit if wanted.unit else unit or "-")
        start = f'{table.name}: "{given.header}" has no unit'
        if unit is None and wanted.unstated == "own":
            fix = f"--set unit.{wanted.key}="
            result.note(
                f"{start}, so it is fitted in the file's own. For kPa say what that is, as in {fix}cm."
            )
            return as_suction(values), None
        if unit is None:
            unit = believable_units(values, wanted)[0]
            result.note(
                f"{start}, and by the size of its values is taken as {'a fraction' if unit == 'fraction' else unit}."
            )
        return in_inside_unit(values, unit or "-", wanted), "%" if "%" in unit else unit or "-"
    except ValueError as error:
        raise InputError(f'{table.name}: column "{given.header}": {error}') from None
