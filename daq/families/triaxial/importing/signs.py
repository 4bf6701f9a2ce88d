"""Brings a record to our signs: compression is positive, and so is water that leaves the specimen."""

import math

import numpy as np

from config.families.triaxial.specimen import TriaxialSpecimen
from daq.core.records import Floats
from daq.families.triaxial.importing.stresses import CELL, CONFINING, NOISE_KPA, STRAINS, STRESSES, U, loading
from daq.families.triaxial.importing.vocabulary import VOCABULARY
from daq.importers.column_map import ColumnMap
from daq.importers.grid import Chunk
from daq.importers.questions import Question
from daq.importers.sample import Values, first_of, values_of
from daq.importers.shapes import (
    ENOUGH_ROWS,
    correlation,
    has_cycles,
    is_smooth,
    known,
    lead,
    paired,
    percentile,
    span,
)
from messages import Message

_LOADS = ("q", "load", "net_load")
_TRAVELS = ("displacement", "displacement_2", "total_strain", *STRAINS)
_PORE_PRESSURES = ("pore_pressure", "back_pressure", "excess_pore_pressure")
_VACUUM_KPA = -105.0
_NEGATIVE = "import.compression=negative"


def _turn(mapping: ColumnMap, *names: str) -> list[str]:
    """Turns those whose sign is not settled yet, and says which they were."""
    turned = [name for name in names if name in mapping.taken and not mapping.taken[name].sign_given]
    mapping.taken |= {name: mapping.taken[name].turned() for name in turned}
    return turned


def _rise(q: Floats) -> slice | None:
    """The rows of the rise to the largest load, unless the record only unloads."""
    moved = np.abs(q - q[0])
    end = int(moved.argmax())
    if abs(q[end]) <= abs(q[0]):
        return None
    return slice(int(np.flatnonzero(moved[:end] < 0.3 * moved[end])[-1]), end + 1)


def _opposed(values: Values) -> bool:
    """Whether the specimen would lengthen as it is pushed."""
    if not all(names := loading(values)):
        return False
    q, strain = paired(*(values[name] for name in names))
    steady = len(q) > 3 and abs(np.sign(np.diff(strain)).mean()) == 1
    if not (steady or is_smooth(q) or is_smooth(strain)) or not span(strain):
        return False
    if has_cycles(q):
        # By the rows' votes, so that neither the gaps in a sample nor a last collapse decide.
        crossings = int(np.count_nonzero(np.diff(q[:600] > q[:600].mean())))
        lag = max(1, min(len(q), 600) // (8 * max(1, crossings)))
        return float(np.mean(np.sign(q[lag:] - q[:-lag]) * np.sign(strain[lag:] - strain[:-lag]))) < -0.3
    if not span(q) or not (rows := _rise(q)):
        return False
    way, moved = np.sign(q[rows][-1] - q[0]), strain - strain[0]
    during = way * (strain[rows][-1] - strain[rows][0])
    return bool(during < -0.002 * span(strain) and way * moved[np.abs(moved).argmax()] < 0)


def _shows_compression(values: Values) -> bool:
    """A negative p' that grows by a third of a positive q can only be a drained compression."""
    if not {"p_eff", "q"} <= values.keys():
        return False
    p, q = paired(values["p_eff"], values["q"])
    return len(q) >= ENOUGH_ROWS and lead(q) > 0 and span(p + q / 3) < 0.25 * span(q / 3)


def _ask_sign(mapping: ColumnMap, name: str) -> None:
    text = Message('column "{}" is negative; which sign has compression?', mapping.header(name))
    mapping.questions.append(Question("setting", "import.compression", text, ("negative", "positive")))


def settle_pressures(mapping: ColumnMap, values: Values, compression: str | None) -> str | None:
    """Gives the sign of compression in the file, if that is said or shown."""
    negative = [name for name in STRESSES if name in values and percentile(values[name], 50) < -NOISE_KPA]
    if compression is None and set(CONFINING) & set(negative):
        header = mapping.header(negative[0])
        if _shows_compression(values):
            compression = "negative"
            mapping.warn('column "{}" is negative, so the file counts compression as negative', header)
        else:
            _ask_sign(mapping, negative[0])
    pore = values.get("pore_pressure", np.zeros(1))
    if compression == "negative" and negative:
        below = (name for name in _PORE_PRESSURES if name in values and percentile(values[name], 50) < 0)
        _turn(mapping, *negative, *below)
    elif percentile(pore, 90) < _VACUUM_KPA:
        text = Message('"{}" is below a vacuum; does it have the opposite sign?', mapping.header(U))
        _confirm(mapping, "pore_pressure", text)
    return compression


def _as_it_stands(mapping: ColumnMap, name: str) -> str:
    column, _, unit = mapping.answer(name).rpartition(":")
    return f"{column}:{unit if unit.startswith('-') else '+' + unit}"


def _confirm(mapping: ColumnMap, name: str, text: str) -> None:
    if name in mapping.taken and mapping.taken[name].typed[:1] not in ("+", "-") and not mapping.questions:
        turned, kept = mapping.answer(name, turn=True), _as_it_stands(mapping, name)
        mapping.ask(name, text, {Message("yes"): turned, Message("no"): kept})


def _ask_which(mapping: ColumnMap, values: Values, compression: str | None) -> None:
    stress, travel = loading(values)
    if any(mapping.taken[name].typed.startswith("+") for name in (stress, travel) if name in mapping.taken):
        return
    falling, rising = (travel, stress) if lead(values[stress]) > 0 else (stress, travel)
    read = (name for name in (falling, rising) if name in mapping.taken)
    ways = {f'"{mapping.header(name)}"': mapping.answer(name, turn=True) for name in read}
    if compression is None and falling in mapping.taken and not mapping.taken[falling].sign_given:
        ways[f'"{mapping.header(falling)}"'] = _NEGATIVE
    if "q" in mapping.derived and CELL in mapping.taken and span(values[CELL]) > span(values["q"]) / 2:
        # In extension the major stress is the cell's.
        swapped = mapping.answer("cell_pressure", taken_for="axial_stress")
        ways = {Message('"{}" is the axial stress', mapping.header(CELL)): swapped, **ways}
    text = Message(
        '"{}" rises while "{}" falls; which of them has the opposite sign, and counts compression as negative?',
        mapping.header(rising),
        mapping.header(falling),
    )
    mapping.ask("import.compression", text, ways | {Message("neither"): _as_it_stands(mapping, travel)})


def _check_extension(mapping: ColumnMap, values: Values, specimen: TriaxialSpecimen | None) -> None:
    stress, travel = loading(values)
    signed = any(name in mapping.taken and mapping.taken[name].sign_given for name in (stress, travel))
    if signed or not (stress and travel):
        return
    load, moved = known(values[stress]), known(values[travel]) - known(values[travel])[0]
    if -load.min() <= 10 * abs(load.max()) or -moved.min() <= (2 if has_cycles(load) else 10) * moved.max():
        return
    confining = percentile(values.get(first_of(values, *CONFINING, "mean_stress"), np.zeros(1)), 95)
    pull = -load.min() * (1 if stress == "q" else 4000 / (math.pi * specimen.diameter**2) if specimen else 0)
    # A soil bears no tension, and most testing machines count compression as negative.
    # With no pressure to show the file's convention, extension and such a compression look alike.
    bearable = 1.2 if first_of(values, "cell_pressure", "radial_stress_eff") else 1.8
    unclear = (stress == "load" or (pull > NOISE_KPA and len(load) > 2)) and not mapping.profiled
    if pull > bearable * confining if confining > NOISE_KPA else unclear:
        _ask_sign(mapping, stress)
    else:
        mapping.warn(
            "stress and strain are negative, which is read as extension; if the file counts compression as negative, add --set import.compression=negative"
        )


def settle_loading(
    mapping: ColumnMap, chunk: Chunk, compression: str | None, specimen: TriaxialSpecimen | None
) -> None:
    values = values_of(mapping, chunk)
    if compression == "negative":
        loads, travels = _turn(mapping, *_LOADS), _turn(mapping, *_TRAVELS)
        if _opposed(values := values_of(mapping, chunk)):
            # Many files give q, or the travel, as a positive size whatever their convention.
            back = loads if lead(values[loading(values)[0]]) < 0 else travels
            mapping.taken |= {name: mapping.taken[name].turned() for name in back}
            values = values_of(mapping, chunk)
    if _opposed(values):
        _ask_which(mapping, values, compression)
    elif compression is None:
        _check_extension(mapping, values, specimen)
    for name, raw in VOCABULARY.raw.items():
        both = {name, raw} <= values.keys() and raw not in mapping.told
        if both and correlation(values[name], values[raw]) < -0.9:
            mapping.taken[raw] = mapping.taken[raw].turned()


def settle_volume(mapping: ColumnMap, values: Values) -> None:
    """As a compression begins, a drained specimen gives off water."""
    name = first_of(values, "volumetric_strain", "volume_change", "back_volume")
    stress, travel = loading(values)
    if not (name and stress and travel) or mapping.taken[name].typed[:1] in ("+", "-"):
        return
    q, volume = paired(values[stress], values[name])
    noticeable = span(volume) > (1e-3 if name == "volumetric_strain" else 0.2)
    if not (noticeable and is_smooth(volume)) or has_cycles(q) or q.max() <= 2 * abs(q[0]) or lead(q) <= 0:
        return
    start = int(np.flatnonzero(q[: q.argmax()] - q[0] < 0.1 * (q.max() - q[0]))[-1])
    moved = volume[start:] - volume[start]
    early = moved[1 : 1 + int(np.argmax(q[start:] > 0.6 * q.max()))]
    if not len(early) or early.min() > -0.01 * span(moved) or early.max() > -0.2 * early.min():
        return
    header = mapping.header(name)
    swells = Message('by "{}" the specimen swells as soon as it is compressed', header)
    if name != "volumetric_strain" and volume[0] > 0.8 * span(volume) and mapping.taken[name].scale > 0:
        mapping.taken[name] = mapping.taken[name].turned()
        mapping.warn(
            'column "{}" falls like a burette, so its fall was taken for water that left the specimen', header
        )
    elif not mapping.profiled and (stress == "load" or moved[-1] > moved.min() + 0.2 * span(moved)):
        _confirm(mapping, name, Message("{}; does it have the opposite sign?", swells))
    else:
        turned = mapping.answer(name, turn=True)
        mapping.warn('{}; if it has the opposite sign, add --column "{}"', swells, turned)
