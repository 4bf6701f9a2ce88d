"""Checks a mapping against the numbers, and completes it from them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from config.specimen import Specimen
from daq.families.triaxial.importing import derived, gdslab, signs, stresses
from daq.families.triaxial.importing.believable import check_sizes
from daq.families.triaxial.importing.vocabulary import is_logarithmic
from daq.importers.column_map import ColumnMap, Formula
from daq.importers.grid import Chunk
from daq.importers.questions import Question
from daq.importers.sample import ENOUGH_ROWS, Values, first_of, known, percentile, span, swings, values_of
from daq.importers.settings import ImportSettings

_STRAINS = ("axial_strain", "radial_strain", "volumetric_strain")
_DIGITSHOW = {"e(a)", "e(r)", "s(a)"}
"""The names in DigitShowBasic's file of parameters, whose strains are logarithmic."""


def drop_false_columns(mapping: ColumnMap, values: Values) -> None:
    """A "step" or an "N" may be the number of the row, and a "phase" an angle. An absent sensor reads 0."""
    for name in {"stage", "cycle"} & values.keys() - mapping.told.keys():
        steps = np.abs(np.diff(known(values[name])))
        if len(steps) >= 20 and np.mean(steps >= 0.5 if name == "cycle" else steps > 0) > 0.5:
            header = mapping.taken.pop(name).heading.header
            mapping.warnings.append(
                f'column "{header}" changes with nearly every row, so it was not taken for the {name}'
            )
    cell, effective = (values.get(name, np.ones(1)) for name in ("cell_pressure", "radial_stress_eff"))
    if not known(cell).any() and percentile(np.abs(effective), 50) > stresses.NOISE_KPA:
        for name in {"cell_pressure", "pore_pressure", "axial_stress", "mean_stress"} - mapping.told.keys():
            mapping.taken.pop(name, None)  # DigitShow works these out even with no sensor on the cell.
    for name in gdslab.OPTIONAL if gdslab.is_gdslab(mapping.layout) else ():
        # With a cell pressure on, the pore pressure and the cell's volume cannot stay exactly 0.
        settled = name not in ("pore_pressure", "cell_volume") or len(values.get(name, ())) > 100
        if name in values and name not in mapping.told and not known(values[name]).any() and settled:
            mapping.taken.pop(name, None)


def ask_if_creep(mapping: ColumnMap, values: Values) -> None:
    """A shear is driven at a steady rate. Under a held load the rate finds itself, and a strain limit is no failure."""
    names = "time", first_of(values, "q", "load"), first_of(values, "axial_strain", "displacement")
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
        text = "the load is held while the strain grows; which kind of test is it?"
        mapping.questions.append(Question("setting", "import.stages", text, ("creep", "shear")))


def _mark_logarithms(mapping: ColumnMap, said: str | None) -> None:
    digitshow = {each.name for each in mapping.layout.headings} >= _DIGITSHOW
    for name in mapping.taken.keys() & _STRAINS:
        taken = mapping.taken[name]
        if said == "logarithmic" or (said is None and (digitshow or is_logarithmic(taken.heading))):
            mapping.taken[name] = replace(taken, logarithmic=True)


def judge(
    mapping: ColumnMap,
    chunk: Chunk,
    settings: ImportSettings,
    specimen: Specimen | None,
    stated: dict[str, float],
) -> None:
    """Stops at the first step that asks something, as the later ones rest on its answer."""
    if settings.cell_pressure is not None:
        mapping.taken.pop("cell_pressure", None)
        mapping.derived["cell_pressure"] = Formula({}, settings.cell_pressure)
    compression = signs.settle_pressures(mapping, values_of(mapping, chunk), settings.compression)
    steps: list[Callable[[Values], None]] = [
        lambda values: stresses.settle_ub(mapping, values),
        lambda values: stresses.settle_axial_stress(mapping, values),
        lambda _: derived.derive_q(mapping),
        lambda values: check_sizes(mapping, values, specimen, staged=bool(settings.stages)),
        lambda _: signs.settle_loading(mapping, chunk, compression, specimen),
        lambda values: stresses.settle_mean_stress(mapping, values),
    ]
    if not gdslab.is_gdslab(mapping.layout):  # Its columns are known to agree.
        steps += [
            lambda values: stresses.check_agreement(mapping, values),
            lambda values: signs.settle_volume(mapping, values),
            lambda _: derived.derive_pressures(mapping, chunk, stated),
        ]
    for step in steps:
        if mapping.questions:
            return
        step(values_of(mapping, chunk))
    derived.drop_helpers(mapping)
    _mark_logarithms(mapping, settings.strains)
