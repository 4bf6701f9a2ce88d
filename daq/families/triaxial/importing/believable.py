"""The sizes that readings have in a laboratory, and so the units that a column can be in."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from config.specimen import Specimen
from daq.core.records import Floats
from daq.families.triaxial.importing.vocabulary import UNITS
from daq.importers.column_map import ColumnMap
from daq.importers.questions import Question
from daq.importers.sample import (
    Values,
    correlation,
    first_of,
    is_cyclic,
    is_smooth,
    known,
    paired,
    percentile,
    span,
)
from daq.importers.units import conversion, inside_unit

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
_PRESSURES = ("cell_pressure", "radial_stress_eff", "p_eff", "pore_pressure", "back_pressure")
_SIZES = ((50, 100), (100, 200), (300, 600))
_LEAST_STRESS, _MOST_FOR_SOIL, _MOST_FOR_ROCK, _MOST_PRESSURE = 1.5, 5e4, 1e6, 1.5e5  # kPa


def oddness(column: Floats, unit: str) -> float:
    """By how many powers of ten the readings would be unusual in this unit."""
    inside = inside_unit(unit)
    if inside is None or inside not in _USUAL or not len(column) or not column.any():
        return 0.0
    low, high = (_USUAL_IN_CYCLES if is_cyclic(column) else _USUAL)[inside]
    size = percentile(np.abs(column), 98) if inside in ("kPa", "N") else span(column)
    size = (size or float(np.abs(column).max())) * conversion(unit, inside)
    return max(0.0, math.log10(low / size), math.log10(size / high))


def likely_units(column: Floats, units: Iterable[str]) -> tuple[str, ...]:
    """The likeliest first. An uncommon unit must fit much better than a common one."""
    return tuple(sorted(units, key=lambda unit: oddness(column, unit) + 0.5 * (unit not in _COMMON_UNITS)))


def example_size(values: Values) -> dict[str, str]:
    """A usual size of specimen in which the readings are believable."""
    travel, load = (span(values.get(name, np.zeros(1))) for name in ("displacement", "load"))
    fitting = (
        size
        for size in _SIZES
        if travel < 0.4 * size[1] and 1000 * load < 0.6 * _MOST_FOR_SOIL * size[0] ** 2
    )
    diameter, height = next(fitting, _SIZES[0])
    return {"diameter": f"{diameter} mm", "height": f"{height} mm"}


def _fails_too_soon(q: Floats, strain: Floats) -> bool:
    """No soil yields and then flows within a third of a percent."""
    q, strain = paired(q, strain)
    if not 4e-4 < span(strain) < 3.5e-3 or is_cyclic(q) or not is_smooth(q) or not 10 < q.max() < 5000:
        return False
    late = np.maximum.accumulate(strain - strain[0]) > span(strain) / 2
    rising = np.count_nonzero((q > 0.05 * q.max()) & (q < 0.9 * q.max()))
    return bool(
        strain[-1] - strain[0] > 0.95 * span(strain)
        and rising >= 2
        and q[late].min() > 0.7 * q.max()
        and q[late][0] > 0.85 * q.max()
    )


def _doubts(values: Values, specimen: Specimen | None, staged: bool) -> Iterator[tuple[str, bool]]:
    """Each quantity whose size is in doubt, and whether it is impossible."""
    stress, travel = first_of(values, "q", "load"), first_of(values, "axial_strain", "displacement")
    q, strain = values.get(stress), values.get(travel)
    if stress == "load":
        q = values[stress] * 4000 / (math.pi * specimen.diameter**2) if specimen else None
    if travel == "displacement":
        strain = (values[travel] - known(values[travel])[0]) / specimen.height if specimen else None
    for name, column in ((travel, strain), ("volumetric_strain", values.get("volumetric_strain"))):
        if column is not None and (largest := percentile(np.abs(column), 95)) > 0.6:
            yield name, largest > 1
    if q is not None and strain is not None and is_smooth(q):
        top = percentile(np.abs(q), 98)
        loaded = abs(correlation(q, strain)) > 0.3 and span(strain) > (1e-4 if is_cyclic(q) else 5e-3)
        if (
            top > _MOST_FOR_ROCK
            or (top > _MOST_FOR_SOIL and span(strain) > 0.03)
            or (top < _LEAST_STRESS and loaded)
        ):
            yield stress, False
        elif travel == "axial_strain" and not staged and _fails_too_soon(q, strain):
            yield travel, False
    for name in _PRESSURES:
        if name in values and len(known(values[name])) > 2:
            low, high = percentile(values[name], 25), percentile(values[name], 75)
            confining = "pore" not in name and "back" not in name
            if high > _MOST_PRESSURE or (confining and 0.01 < high < _LEAST_STRESS and low > 0.3 * high):
                yield name, False
    if "ru" in values and percentile(values["ru"], 90) > 5:
        yield "ru", False


def check_sizes(mapping: ColumnMap, values: Values, specimen: Specimen | None, *, staged: bool) -> None:
    """A unit that the user has typed stands, unless it is impossible."""
    doubts = list(_doubts(values, specimen, staged))
    if "pore_pressure" in values and (pore := mapping.taken.get("pore_pressure")):
        mislabelled = {each.heading.unit for each in mapping.taken.values() if each.unit != each.heading.unit}
        if pore.unit in mislabelled and 0.01 < percentile(values["pore_pressure"], 75) < _LEAST_STRESS:
            doubts.append(("pore_pressure", False))
    for name, impossible in doubts:
        for each in [name] if name in mapping.taken else mapping.derived[name].terms:
            if each in mapping.taken and (impossible or not mapping.taken[each].typed):
                _ask(mapping, each, known(values[each]), impossible)


def _ask(mapping: ColumnMap, name: str, readings: Floats, impossible: bool) -> None:
    taken, inside = mapping.taken[name], UNITS[name] or ""
    column = readings / taken.scale
    others = [
        unit for unit in UNIT_CHOICES[inside] if not math.isclose(conversion(unit, inside), abs(taken.scale))
    ]
    units = (
        *likely_units(column, others),
        *([] if impossible else [mapping.answer(name).rpartition(":")[2].lstrip("-")]),
    )
    header, top = taken.heading.header, float(column[np.abs(column).argmax()])
    text = f'"{header}" reaches {top:.4g}, which is not believable in {taken.unit}; which unit is it in?'
    answers = tuple(mapping.answer(name, unit) for unit in units)
    mapping.questions.append(
        Question("unit", name, text, units, mapping.reference(taken.heading), answers=answers)
    )
