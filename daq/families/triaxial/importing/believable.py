"""The values that are believable in a triaxial test."""

import math
from collections.abc import Iterator

import numpy as np

from config.families.triaxial.specimen import TriaxialSpecimen
from daq.core.records import Floats
from daq.families.triaxial.importing.stresses import loading
from daq.families.triaxial.importing.vocabulary import UNITS
from daq.importers.column_map import ColumnMap
from daq.importers.likely_units import ask_unit
from daq.importers.sample import Values, correlation, has_cycles, is_smooth, known, paired, percentile, span

_PRESSURES = ("cell_pressure", "radial_stress_eff", "p_eff", "pore_pressure", "back_pressure")
_SIZES = ((50, 100), (100, 200), (300, 600))
_LEAST_STRESS, _MOST_FOR_SOIL, _MOST_FOR_ROCK, _MOST_PRESSURE = 1.5, 5e4, 1e6, 1.5e5  # kPa


def example_size(values: Values) -> dict[str, str]:
    """A usual size of specimen in which the readings are believable."""
    travel, load = (span(values.get(name, np.zeros(1))) for name in ("displacement", "load"))
    fitting = ((d, h) for d, h in _SIZES if travel < 0.4 * h and 1000 * load < 0.6 * _MOST_FOR_SOIL * d**2)
    diameter, height = next(fitting, _SIZES[0])
    return {"diameter": f"{diameter} mm", "height": f"{height} mm"}


def _fails_too_soon(q: Floats, strain: Floats) -> bool:
    """No soil yields and then flows within a third of a percent."""
    q, strain = paired(q, strain)
    if not 4e-4 < span(strain) < 3.5e-3 or has_cycles(q) or not is_smooth(q) or not 10 < q.max() < 5000:
        return False
    late = np.maximum.accumulate(strain - strain[0]) > span(strain) / 2
    rising = np.count_nonzero((q > 0.05 * q.max()) & (q < 0.9 * q.max()))
    return bool(
        strain[-1] - strain[0] > 0.95 * span(strain)
        and rising >= 2
        and q[late].min() > 0.7 * q.max()
        and q[late][0] > 0.85 * q.max()
    )


def _doubts(values: Values, specimen: TriaxialSpecimen | None, staged: bool) -> Iterator[tuple[str, bool]]:
    """Each quantity whose size is in doubt, and whether it is impossible."""
    stress, travel = loading(values)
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
        loaded = abs(correlation(q, strain)) > 0.3 and span(strain) > (1e-4 if has_cycles(q) else 5e-3)
        most = _MOST_FOR_SOIL if span(strain) > 0.03 else _MOST_FOR_ROCK
        if top > most or (top < _LEAST_STRESS and loaded):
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


def check_sizes(
    mapping: ColumnMap, values: Values, specimen: TriaxialSpecimen | None, *, staged: bool
) -> None:
    """A unit that the user has typed stands, unless it is impossible."""
    doubts = list(_doubts(values, specimen, staged))
    if "pore_pressure" in values and (pore := mapping.taken.get("pore_pressure")):
        mislabelled = {each.heading.unit for each in mapping.taken.values() if each.unit != each.heading.unit}
        if pore.unit in mislabelled and 0.01 < percentile(values["pore_pressure"], 75) < _LEAST_STRESS:
            doubts.append(("pore_pressure", False))
    for name, impossible in doubts:
        for each in [name] if name in mapping.taken else mapping.derived[name].terms:
            if each in mapping.taken and (impossible or not mapping.taken[each].typed):
                ask_unit(mapping, each, UNITS[each] or "", known(values[each]), impossible)
