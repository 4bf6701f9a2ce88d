"""How the stresses hang together: which stress a column is, and what must agree among them."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from daq.core.records import Floats
from daq.families.triaxial.importing.vocabulary import meaning_of
from daq.importers.column_map import ColumnMap
from daq.importers.lexicon import parts, plain
from daq.importers.sample import ENOUGH_ROWS, Values, known, percentile, span
from daq.importers.units import conversion

Q, U, CELL, RADIAL, P = "q", "pore_pressure", "cell_pressure", "radial_stress_eff", "p_eff"
AXIAL, AXIAL_EFF, MEAN, EXCESS = "axial_stress", "axial_stress_eff", "mean_stress", "excess_pore_pressure"
# The terms of each add up to nothing. Where they do not, the first is the first to be doubted.
RELATIONS: dict[str, dict[str, float]] = {
    "σ1 = σ3 + q": {AXIAL: -1, CELL: 1, Q: 1},
    "σ1' = σ3' + q": {AXIAL_EFF: -1, RADIAL: 1, Q: 1},
    "p' = σ3' + q/3": {P: -1, RADIAL: 1, Q: 1 / 3},
    "p' = σ1' − 2q/3": {P: -1, AXIAL_EFF: 1, Q: -2 / 3},
    "σ3' = σ3 − u": {RADIAL: -1, CELL: 1, U: -1},
    "σ1' = σ1 − u": {AXIAL_EFF: -1, AXIAL: 1, U: -1},
    "σ1' = σ3 + q − u": {AXIAL_EFF: -1, CELL: 1, U: -1, Q: 1},
    "p' = σ3 + q/3 − u": {P: -1, CELL: 1, U: -1, Q: 1 / 3},
    "p = σ3 + q/3": {MEAN: -1, CELL: 1, Q: 1 / 3},
    "p' = p − u": {MEAN: 1, P: -1, U: -1},
}
HELPERS = (AXIAL, MEAN)
"""These are no channels, and are read only for what follows from them."""
NOISE_KPA = 5.0


def gives_q(names: Collection[str]) -> bool:
    return any(
        Q in terms and all(name in names for name in terms if name != Q) for terms in RELATIONS.values()
    )


def _rename(mapping: ColumnMap, name: str, other: str) -> None:
    mapping.taken[other] = replace(mapping.taken.pop(name), quantity=other)


def settle_axial_stress(mapping: ColumnMap, values: Values) -> None:
    """Laboratories call both σ1 and q the axial stress."""
    if AXIAL not in mapping.taken:
        return
    taken, header = mapping.taken[AXIAL], mapping.header(AXIAL)
    confined = mapping.has(CELL) or (mapping.has(RADIAL) and mapping.has(U))
    if mapping.has(Q) or (mapping.has("load") and (taken.vague or not confined)):
        if taken.vague or not mapping.has(Q):
            del mapping.taken[AXIAL]
        return
    start, cell = (known(values.get(name, np.full(1, np.nan)))[:1] for name in (AXIAL, CELL))
    answers = {"q": mapping.answer(AXIAL, taken_for=Q)}
    raised = start.size and start[0] > 0.2 * span(values.get(AXIAL, start)) + NOISE_KPA
    if gives_q({*mapping.taken} - {AXIAL}):
        del mapping.taken[AXIAL]
    elif not confined and taken.vague and (mapping.profiled or not raised):
        _rename(mapping, AXIAL, Q)
        mapping.warnings.append(
            f'column "{header}" was taken for the deviator stress q, as no column gives a cell pressure'
        )
    elif not confined:
        if start.size and start[0] > NOISE_KPA:
            answers = {
                "σ1, which starts at the cell pressure": f"import.cell_pressure={start[0]:.6g} kPa"
            } | answers
        mapping.ask(Q, f'no column gives the cell pressure; is "{header}" σ1 or q?', answers)
    elif not taken.typed and start.size and cell.size and start[0] < (0.8 if taken.vague else 0.2) * cell[0]:
        text = f'"{header}" starts below the cell pressure; is it σ1 or q?'
        mapping.ask(Q, text, answers | {"σ1": mapping.answer(AXIAL)})


def settle_ub(mapping: ColumnMap, values: Values) -> None:
    """The symbol is used for the back pressure, which is held, and for the pore pressure at the base."""
    back = mapping.taken.get("back_pressure")
    free = not mapping.has(U, EXCESS) and not {U, "back_pressure"} & mapping.told.keys()
    if (
        back
        and free
        and plain(back.heading.name) == "ub"
        and span(values.get("back_pressure", np.zeros(1))) > NOISE_KPA
    ):
        _rename(mapping, "back_pressure", U)


def settle_mean_stress(mapping: ColumnMap, values: Values) -> None:
    """A p with no prime is often effective. It is total if it leaves a steady cell pressure."""
    if MEAN not in mapping.taken or (meaning_of(mapping.taken[MEAN].heading) or ("",))[0] != MEAN:
        return
    if (
        not {MEAN, Q} <= values.keys()
        or mapping.has(RADIAL, AXIAL_EFF)
        or (mapping.has(CELL) and mapping.has(U, P))
    ):
        del mapping.taken[MEAN]
        return
    radial = values[MEAN] - values[Q] / 3
    if P in values:
        total, effective = percentile(np.abs(values[MEAN] - values[P]), 90) > NOISE_KPA, False
    elif U in values and known(values[U]).any():
        moved = 0.2 * span(values[U])
        total, effective = span(radial) < moved, span(radial + values[U]) < moved
    elif CELL in values:
        total, effective = False, percentile(np.abs(values[CELL] - radial), 90) > NOISE_KPA
    else:
        # Nobody keeps the total stress alone of a drained test, or of one whose cell pressure seems to move.
        total = "total" in parts(mapping.header(MEAN))
        drained = span(values.get("volumetric_strain", np.zeros(1))) > 1e-3
        effective = not total and (drained or span(radial) > 0.1 * percentile(radial, 90))
    if effective and P not in mapping.told:
        mapping.warnings.append(f'column "{mapping.header(MEAN)}" was taken for the effective stress p\'')
        _rename(mapping, MEAN, P)
    elif not total:
        del mapping.taken[MEAN]


def _miss(terms: dict[str, Floats]) -> float:
    """By how much the terms usually fail to cancel, or 0 if corrections and rounding could explain it."""
    miss = percentile(np.abs(np.sum(list(terms.values()), axis=0)), 75)
    return miss if miss > 2 + 0.05 * max(percentile(np.abs(each), 75) for each in terms.values()) else 0.0


def _ways_out(mapping: ColumnMap, terms: dict[str, Floats]) -> dict[str, str]:
    """Each change of one column's sign or unit that makes the terms cancel, and then leaving one out."""
    ways = {}
    for name, term in terms.items():
        header = mapping.header(name)
        if not _miss(terms | {name: -term}):
            ways[f'"{header}" has the opposite sign'] = mapping.answer(name, turn=True)
        for unit in ("kPa", "MPa", "Pa", "psi", "bar"):
            if not _miss(terms | {name: term * conversion(unit, "kPa") / abs(mapping.taken[name].scale)}):
                ways[f'"{header}" is in {unit}'] = mapping.answer(name, unit)
    # An effective stress that never moves is only what the test was meant to have.
    for name in sorted(
        terms.keys() - {Q}, key=lambda name: (name != RADIAL or span(terms[name]) > 0, [*terms].index(name))
    ):
        ways[f'leave out "{mapping.header(name)}"'] = f"{name}="
    return ways


def check_agreement(mapping: ColumnMap, values: Values) -> None:
    for relation, shares in RELATIONS.items():
        if not all(
            name in mapping.taken and len(known(values.get(name, np.zeros(0)))) >= ENOUGH_ROWS
            for name in shares
        ):
            continue
        terms = {name: share * values[name] for name, share in shares.items()}
        if not (miss := _miss(terms)):
            continue
        left = np.sum(list(terms.values()), axis=0)
        steady = percentile(left, 95) - percentile(left, 5) < NOISE_KPA and percentile(left, 50) > 0
        if U in terms and steady and abs(known(values[U])[0]) < NOISE_KPA and U not in mapping.told:
            mapping.warnings.append(
                f'column "{mapping.header(U)}" was taken for the excess pore pressure, as it counts from the back pressure'
            )
            _rename(mapping, U, EXCESS)
            continue
        headers = ", ".join(f'"{mapping.header(name)}"' for name in terms)
        text = f"columns {headers} miss {relation} by {miss:.4g} kPa; what is wrong?"
        mapping.ask(next(iter(terms)), text, _ways_out(mapping, terms))
        return
    if {CELL, U} <= values.keys() & mapping.taken.keys() and len(known(values[U])) >= ENOUGH_ROWS:
        cell, pore = values[CELL], values[U]
        if percentile(pore - cell, 90) > 2 * NOISE_KPA + 0.1 * percentile(cell, 90):
            header = mapping.header(CELL)
            ways = {f'"{header}" is an effective stress': mapping.answer(CELL, taken_for=RADIAL)}
            ways |= {f'leave out "{mapping.header(name)}"': f"{name}=" for name in (CELL, U)}
            text = f'the pore pressure "{mapping.header(U)}" is above the cell pressure "{header}"; what is wrong?'
            mapping.ask(CELL, text, ways)
