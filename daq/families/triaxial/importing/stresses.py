"""How the stresses hang together: which stress a column is, and what must agree among them."""

from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np

from daq.core.records import Floats
from daq.families.triaxial.importing.vocabulary import VOCABULARY
from daq.importers.column_map import ColumnMap
from daq.importers.lexicon import parts, plain
from daq.importers.questions import quoted
from daq.importers.sample import Values, first_of
from daq.importers.shapes import ENOUGH_ROWS, known, percentile, span
from daq.importers.units import conversion
from messages import Message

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
STRAINS = ("axial_strain", "radial_strain", "volumetric_strain")
PORE = {U, EXCESS, "ru"}
CONFINING = (CELL, RADIAL, P)
STRESSES = (*CONFINING, AXIAL, AXIAL_EFF, MEAN)
NOISE_KPA = 5.0


def loading(values: Values) -> tuple[str, str]:
    """What gives the stress and what the strain; "" for one that is not there."""
    return first_of(values, Q, "load"), first_of(values, "axial_strain", "displacement")


def gives_q(names: Collection[str]) -> bool:
    return any(Q in terms and terms.keys() <= {Q, *names} for terms in RELATIONS.values())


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
        mapping.warn(
            'column "{}" was taken for the deviator stress q, as no column gives a cell pressure', header
        )
    elif not confined:
        if start.size and start[0] > NOISE_KPA:
            level = f"import.cell_pressure={start[0]:.6g} kPa"
            answers = {Message("σ1, which starts at the cell pressure"): level, **answers}
        mapping.ask(Q, Message('no column gives the cell pressure; is "{}" σ1 or q?', header), answers)
    elif not taken.typed and start.size and cell.size and start[0] < (0.8 if taken.vague else 0.2) * cell[0]:
        text = Message('"{}" starts below the cell pressure; is it σ1 or q?', header)
        mapping.ask(Q, text, answers | {"σ1": mapping.answer(AXIAL)})


def settle_ub(mapping: ColumnMap, values: Values) -> None:
    """The symbol is used for the back pressure, which is held, and for the pore pressure at the base."""
    back = mapping.taken.get("back_pressure")
    free = not mapping.has(U, EXCESS) and not {U, "back_pressure"} & mapping.told.keys()
    moves = "back_pressure" in values and span(values["back_pressure"]) > NOISE_KPA
    if back and free and moves and plain(back.heading.name) == "ub":
        _rename(mapping, "back_pressure", U)


def settle_mean_stress(mapping: ColumnMap, values: Values) -> None:
    """A p with no prime is often effective. It is total if it leaves a steady cell pressure."""
    if MEAN not in mapping.taken or VOCABULARY.quantity_of(mapping.taken[MEAN].heading) != MEAN:
        return
    needless = mapping.has(RADIAL, AXIAL_EFF) or (mapping.has(CELL) and mapping.has(U, P))
    if needless or not {MEAN, Q} <= values.keys():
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
        mapping.warn('column "{}" was taken for the effective stress p\'', mapping.header(MEAN))
        _rename(mapping, MEAN, P)
    elif not total:
        del mapping.taken[MEAN]


def _miss(terms: dict[str, Floats]) -> float:
    """By how much the terms usually fail to cancel, or 0 if corrections and rounding could explain it."""
    miss = percentile(np.abs(np.sum(list(terms.values()), axis=0)), 75)
    return miss if miss > 2 + 0.05 * max(percentile(np.abs(each), 75) for each in terms.values()) else 0.0


def _leaving_out(mapping: ColumnMap, names: Iterable[str]) -> dict[str, str]:
    return {Message('leave out "{}"', mapping.header(name)): f"{name}=" for name in names}


def _ways_out(mapping: ColumnMap, terms: dict[str, Floats]) -> dict[str, str]:
    """Each change of one column's sign or unit that makes the terms cancel, and then leaving one out."""
    ways: dict[str, str] = {}
    for name, term in terms.items():
        header = mapping.header(name)
        if not _miss(terms | {name: -term}):
            ways[Message('"{}" has the opposite sign', header)] = mapping.answer(name, turn=True)
        for unit in ("kPa", "MPa", "Pa", "psi", "bar"):
            if not _miss(terms | {name: term * conversion(unit, "kPa") / abs(mapping.taken[name].scale)}):
                ways[Message('"{}" is in {}', header, unit)] = mapping.answer(name, unit)
    # An effective stress that never moves is only what the test was meant to have.
    names = sorted((key for key in terms if key != Q), key=lambda key: key != RADIAL or span(terms[key]) > 0)
    return ways | _leaving_out(mapping, names)


def check_agreement(mapping: ColumnMap, values: Values) -> None:
    read = {name for name in values.keys() & mapping.taken.keys() if len(known(values[name])) >= ENOUGH_ROWS}
    for relation, shares in RELATIONS.items():
        if not shares.keys() <= read:
            continue
        terms = {name: share * values[name] for name, share in shares.items()}
        if not (miss := _miss(terms)):
            continue
        left = np.sum(list(terms.values()), axis=0)
        steady = percentile(left, 95) - percentile(left, 5) < NOISE_KPA and percentile(left, 50) > 0
        if U in terms and steady and abs(known(values[U])[0]) < NOISE_KPA and U not in mapping.told:
            mapping.warn(
                'column "{}" was taken for the excess pore pressure, as it counts from the back pressure',
                mapping.header(U),
            )
            _rename(mapping, U, EXCESS)
            read.remove(U)
            continue
        headers = quoted(map(mapping.header, terms))
        text = Message("columns {} miss {} by {:.4g} kPa; what is wrong?", headers, relation, miss)
        mapping.ask(next(iter(terms)), text, _ways_out(mapping, terms))
        return
    if U in read and CELL in values and CELL in mapping.taken:
        cell, pore = values[CELL], values[U]
        if percentile(pore - cell, 90) > 2 * NOISE_KPA + 0.1 * percentile(cell, 90):
            header, effective = mapping.header(CELL), mapping.answer(CELL, taken_for=RADIAL)
            ways: dict[str, str] = {Message('"{}" is an effective stress', header): effective}
            ways |= _leaving_out(mapping, (CELL, U))
            text = Message('the pore pressure "{}" is above the cell pressure "{}"; what is wrong?')
            mapping.ask(CELL, text.format(mapping.header(U), header), ways)
