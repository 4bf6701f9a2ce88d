"""What the shapes of a triaxial record's readings show: whole shears, creep, a pore pressure with no name."""

import numpy as np

from daq.core.records import Floats
from daq.families.triaxial.importing.stresses import AXIAL, CELL, EXCESS, U, loading
from daq.families.triaxial.importing.vocabulary import VOCABULARY, suggests_pore_pressure
from daq.importers.column_map import MOST_COLUMNS, ColumnMap
from daq.importers.lexicon import is_part, parts
from daq.importers.questions import Question
from daq.importers.sample import ENOUGH_ROWS, Indices, Sample, Values, first_of, known, span, swings
from messages import Message

PORE = {U, EXCESS, "ru"}


def _is_shear(q: Floats, strain: Floats) -> bool:
    q, steps = np.abs(known(q)), np.diff(known(strain))
    return bool(
        len(steps) >= 5
        and len(q) > 5
        and max(np.mean(steps >= 0), np.mean(steps <= 0)) > 0.85
        and q[0] < 0.3 * q.max()
    )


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
        if suggests_pore_pressure(heading) or (
            is_pressure and bare and span(sample.column(heading.position))
        ):
            answer = mapping.reference(heading) + ("" if is_pressure else ":kPa")
            mapping.warn(
                'column "{}" may be a pore pressure, and is not used; if it is one, add --column "pore_pressure={}"',
                heading.header,
                answer,
            )
