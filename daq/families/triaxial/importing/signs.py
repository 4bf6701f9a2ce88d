"""Brings a record to our signs: compression is positive, and so is water that leaves the specimen."""

import math

import numpy as np

from config.specimen import Specimen
from daq.core.records import Floats
from daq.families.triaxial.importing.stresses import NOISE_KPA
from daq.importers.column_map import ColumnMap
from daq.importers.grid import Chunk
from daq.importers.questions import Question
from daq.importers.sample import (
    ENOUGH_ROWS,
    Values,
    correlation,
    first_of,
    is_cyclic,
    is_smooth,
    known,
    lead,
    paired,
    percentile,
    span,
    values_of,
)

_LOADS = ("q", "load", "net_load")
_TRAVELS = (
    "axial_strain",
    "displacement",
    "displacement_2",
    "total_strain",
    "radial_strain",
    "volumetric_strain",
)
_CONFINING = ("cell_pressure", "radial_stress_eff", "p_eff")
_STRESSES = (*_CONFINING, "axial_stress", "axial_stress_eff", "mean_stress")
_PORE_PRESSURES = ("pore_pressure", "back_pressure", "excess_pore_pressure")
_VACUUM_KPA = -105.0
_NEGATIVE = "import.compression=negative"


def _turn(mapping: ColumnMap, *names: str) -> list[str]:
    """Turns those whose sign is not settled yet, and says which they were."""
    turned = [name for name in names if name in mapping.taken and not mapping.taken[name].sign_given]
    mapping.taken |= {name: mapping.taken[name].turned() for name in turned}
    return turned


def _pair(values: Values) -> tuple[str, str]:
    return first_of(values, "q", "load"), first_of(values, "axial_strain", "displacement")


def _loading(q: Floats) -> slice | None:
    """The rows of the rise to the largest load, unless the record only unloads."""
    moved = np.abs(q - q[0])
    end = int(moved.argmax())
    if abs(q[end]) <= abs(q[0]):
        return None
    return slice(int(np.flatnonzero(moved[:end] < 0.3 * moved[end])[-1]), end + 1)


def _opposed(values: Values) -> bool:
    """Whether the specimen would lengthen as it is pushed."""
    if not all(names := _pair(values)):
        return False
    q, strain = paired(*(values[name] for name in names))
    steady = len(q) > 3 and abs(np.sign(np.diff(strain)).mean()) == 1
    if not (steady or is_smooth(q) or is_smooth(strain)) or not span(strain):
        return False
    if is_cyclic(q):
        # By the rows' votes, so that neither the gaps in a sample nor a last collapse decide.
        lag = max(
            1, min(len(q), 600) // (8 * max(1, int(np.count_nonzero(np.diff(q[:600] > q[:600].mean())))))
        )
        return float(np.mean(np.sign(q[lag:] - q[:-lag]) * np.sign(strain[lag:] - strain[:-lag]))) < -0.3
    if not span(q) or not (rows := _loading(q)):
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


def settle_pressures(mapping: ColumnMap, values: Values, compression: str | None) -> str | None:
    """Gives the sign of compression in the file, if that is said or shown."""
    negative = [name for name in _STRESSES if name in values and percentile(values[name], 50) < -NOISE_KPA]
    if compression is None and set(_CONFINING) & set(negative):
        header = mapping.header(negative[0])
        if _shows_compression(values):
            compression = "negative"
            mapping.warnings.append(
                f'column "{header}" is negative, so the file counts compression as negative'
            )
        else:
            text = f'column "{header}" is negative; which sign has compression?'
            mapping.questions.append(
                Question("setting", "import.compression", text, ("negative", "positive"))
            )
    if compression == "negative" and negative:
        _turn(
            mapping,
            *negative,
            *(name for name in _PORE_PRESSURES if name in values and percentile(values[name], 50) < 0),
        )
    elif "pore_pressure" in values and percentile(values["pore_pressure"], 10) < _VACUUM_KPA > percentile(
        values["pore_pressure"], 90
    ):
        _confirm(
            mapping,
            "pore_pressure",
            f'"{mapping.header("pore_pressure")}" is below a vacuum; does it have the opposite sign?',
        )
    return compression


def _as_it_stands(mapping: ColumnMap, name: str) -> str:
    column, _, unit = mapping.answer(name).rpartition(":")
    return f"{column}:{unit if unit.startswith('-') else '+' + unit}"


def _confirm(mapping: ColumnMap, name: str, text: str) -> None:
    if name in mapping.taken and mapping.taken[name].typed[:1] not in ("+", "-") and not mapping.questions:
        mapping.ask(name, text, {"yes": mapping.answer(name, turn=True), "no": _as_it_stands(mapping, name)})


def _ask_which(mapping: ColumnMap, values: Values, compression: str | None) -> None:
    stress, travel = _pair(values)
    if any(mapping.taken[name].typed.startswith("+") for name in (stress, travel) if name in mapping.taken):
        return
    falling, rising = (travel, stress) if lead(values[stress]) > 0 else (stress, travel)
    ways = {
        f'"{mapping.header(name)}"': mapping.answer(name, turn=True)
        for name in (falling, rising)
        if name in mapping.taken
    }
    if compression is None and falling in mapping.taken and not mapping.taken[falling].sign_given:
        ways[f'"{mapping.header(falling)}"'] = _NEGATIVE
    if (
        "q" in mapping.derived
        and "cell_pressure" in mapping.taken
        and span(values["cell_pressure"]) > span(values["q"]) / 2
    ):
        # In extension the major stress is the cell's.
        swapped = mapping.answer("cell_pressure", taken_for="axial_stress")
        ways = {f'"{mapping.header("cell_pressure")}" is the axial stress': swapped} | ways
    text = f'"{mapping.header(rising)}" rises while "{mapping.header(falling)}" falls; which of them has the opposite sign, and counts compression as negative?'
    mapping.ask("import.compression", text, ways | {"neither": _as_it_stands(mapping, travel)})


def _check_extension(mapping: ColumnMap, values: Values, specimen: Specimen | None) -> None:
    stress, travel = _pair(values)
    if not (stress and travel) or any(
        name in mapping.taken and mapping.taken[name].sign_given for name in (stress, travel)
    ):
        return
    load, moved = known(values[stress]), known(values[travel]) - known(values[travel])[0]
    if -load.min() <= 10 * abs(load.max()) or -moved.min() <= (2 if is_cyclic(load) else 10) * moved.max():
        return
    confining = percentile(values.get(first_of(values, *_CONFINING, "mean_stress"), np.zeros(1)), 95)
    pull = -load.min() * (1 if stress == "q" else 4000 / (math.pi * specimen.diameter**2) if specimen else 0)
    # A soil bears no tension, and most testing machines count compression as negative.
    # With no pressure to show the file's convention, extension and such a compression look alike.
    bearable = 1.2 if first_of(values, "cell_pressure", "radial_stress_eff") else 1.8
    unclear = (stress == "load" or (pull > NOISE_KPA and len(load) > 2)) and not mapping.profiled
    if pull > bearable * confining if confining > NOISE_KPA else unclear:
        text = f'column "{mapping.header(stress)}" is negative; which sign has compression?'
        mapping.questions.append(Question("setting", "import.compression", text, ("negative", "positive")))
    else:
        mapping.warnings.append(
            "stress and strain are negative, which is read as extension; if the file counts compression as negative, add --set import.compression=negative"
        )


def settle_loading(
    mapping: ColumnMap, chunk: Chunk, compression: str | None, specimen: Specimen | None
) -> None:
    values = values_of(mapping, chunk)
    if compression == "negative":
        loads, travels = _turn(mapping, *_LOADS), _turn(mapping, *_TRAVELS)
        if _opposed(values := values_of(mapping, chunk)):
            # Many files give q, or the travel, as a positive size whatever their convention.
            back = loads if lead(values[_pair(values)[0]]) < 0 else travels
            mapping.taken |= {name: mapping.taken[name].turned() for name in back}
            values = values_of(mapping, chunk)
    if _opposed(values):
        _ask_which(mapping, values, compression)
    elif compression is None:
        _check_extension(mapping, values, specimen)
    for name, raw in (("q", "load"), ("axial_strain", "displacement")):
        if (
            {name, raw} <= values.keys()
            and raw not in mapping.told
            and correlation(values[name], values[raw]) < -0.9
        ):
            mapping.taken[raw] = mapping.taken[raw].turned()


def settle_volume(mapping: ColumnMap, values: Values) -> None:
    """As a compression begins, a drained specimen gives off water."""
    name, (stress, travel) = (
        first_of(values, "volumetric_strain", "volume_change", "back_volume"),
        _pair(values),
    )
    if not (name and stress and travel) or mapping.taken[name].typed[:1] in ("+", "-"):
        return
    q, volume = paired(values[stress], values[name])
    noticeable = span(volume) > (1e-3 if name == "volumetric_strain" else 0.2)
    if not (
        noticeable and is_smooth(volume) and not is_cyclic(q) and q.max() > 2 * abs(q[0]) and lead(q) > 0
    ):
        return
    start = int(np.flatnonzero(q[: q.argmax()] - q[0] < 0.1 * (q.max() - q[0]))[-1])
    moved = volume[start:] - volume[start]
    early = moved[1 : 1 + int(np.argmax(q[start:] > 0.6 * q.max()))]
    if not len(early) or early.min() > -0.01 * span(moved) or early.max() > -0.2 * early.min():
        return
    header = mapping.header(name)
    if name != "volumetric_strain" and volume[0] > 0.8 * span(volume) and mapping.taken[name].scale > 0:
        mapping.taken[name] = mapping.taken[name].turned()
        mapping.warnings.append(
            f'column "{header}" falls like a burette, so its fall was taken for water that left the specimen'
        )
    elif not mapping.profiled and (stress == "load" or moved[-1] > moved.min() + 0.2 * span(moved)):
        _confirm(
            mapping,
            name,
            f'by "{header}" the specimen swells as soon as it is compressed; does it have the opposite sign?',
        )
    else:
        mapping.warnings.append(
            f'by "{header}" the specimen swells as soon as it is compressed; if it has the opposite sign, add --column "{mapping.answer(name, turn=True)}"'
        )
