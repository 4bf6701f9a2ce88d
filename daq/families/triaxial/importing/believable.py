"""What the sizes and shapes of a triaxial record's readings show: a wrong unit, creep, a pore pressure."""

import math
from collections.abc import Iterator

import numpy as np

from config.families.triaxial.specimen import TriaxialSpecimen
from daq.core.records import Floats
from daq.families.triaxial.importing.stresses import AXIAL, CELL, EXCESS, PORE, U, loading
from daq.families.triaxial.importing.vocabulary import UNITS, VOCABULARY, all_parts
from daq.importers.column_map import MOST_COLUMNS, ColumnMap
from daq.importers.headings import Heading
from daq.importers.lexicon import is_part, parts
from daq.importers.likely_units import ask_unit
from daq.importers.questions import Question
from daq.importers.sample import Indices, Sample, Values, first_of
from daq.importers.shapes import (
    ENOUGH_ROWS,
    correlation,
    has_cycles,
    is_smooth,
    known,
    paired,
    percentile,
    span,
    swings,
)
from daq.importers.units import inside_unit
from messages import Message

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
    goes_on = rising >= 2 and strain[-1] - strain[0] > 0.95 * span(strain)
    return bool(goes_on and q[late].min() > 0.7 * q.max() and q[late][0] > 0.85 * q.max())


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


def check_sizes(mapping: ColumnMap, values: Values, specimen: TriaxialSpecimen | None, staged: bool) -> None:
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


def _is_shear(q: Floats, strain: Floats) -> bool:
    q, steps = np.abs(known(q)), np.diff(known(strain))
    one_way = len(steps) >= 5 and max(np.mean(steps >= 0), np.mean(steps <= 0)) > 0.85
    return bool(one_way and len(q) > 5 and q[0] < 0.3 * q.max())


def are_shears(values: Values, starts: Indices) -> bool:
    stress, travel = first_of(values, "q", "load", AXIAL), loading(values)[1]
    if not stress or span(values[travel]) < (0.01 if travel == "axial_strain" else 0.7):
        return False
    q = values[stress] - values.get(CELL, 0.0) * (stress == AXIAL)
    return all(map(_is_shear, np.split(q, starts), np.split(values[travel], starts)))


def ask_if_creep(mapping: ColumnMap, values: Values) -> None:
    """A shear is driven at a steady rate. Under a held load the rate finds itself, and a strain limit is no failure."""
    names = "time", *loading(values)
    if not all(name in values for name in names):
        return
    rows = np.array([values[name] for name in names])
    time, q, strain = rows[:, ~np.isnan(rows).any(axis=0)]
    if len(time) < 2 * ENOUGH_ROWS or swings(q) > 2 or (np.diff(time) < 0).any():
        return
    moments = np.linspace(time[0], time[-1], 41)
    q, steps = np.interp(moments, time, q), np.diff(np.interp(moments, time, strain))
    crept = steps[(np.abs(np.diff(q)) < 0.01 * q.max()) & (q[1:] > 0.05 * q.max())]
    slow = (crept > 0) & (crept < 0.3 * steps.max())
    if len(crept) > 28 and slow.sum() > 20 and crept.sum() > 0.03 * span(strain):
        text = Message("the load is held while the strain grows; which kind of test is it?")
        mapping.questions.append(Question("setting", "import.stages", text, ("creep", "shear")))


def _suggests_pore_pressure(heading: Heading) -> bool:
    found = all_parts(heading)
    if "pore" in found:
        return "pressure" in found or found.isdisjoint({"ratio", "volume"})
    return "u" in found and inside_unit(heading.unit or "kPa") in ("kPa", "other")


def mention_pore_pressures(mapping: ColumnMap, sample: Sample) -> None:
    """Without a pore pressure there is no r_u and no effective stress, so what may be one is named."""
    if mapping.has(U, EXCESS) or PORE & set(mapping.told):
        return
    for heading in mapping.unused()[:MOST_COLUMNS]:
        if heading.position not in mapping.layout.numeric or mapping.warns_of(heading):
            continue
        said = set(filter(is_part, parts(heading.name)))
        bare = VOCABULARY.says_nothing(heading) or said <= {"pressure", "water"}
        is_pressure = heading.measures == "kPa"
        unnamed = is_pressure and bare
        if _suggests_pore_pressure(heading) or (unnamed and span(sample.column(heading.position))):
            answer = mapping.reference(heading) + ("" if is_pressure else ":kPa")
            mapping.warn(
                'column "{}" may be a pore pressure, and is not used; if it is one, add --column "pore_pressure={}"',
                heading.header,
                answer,
            )
