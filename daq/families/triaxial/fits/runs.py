"""What the fits of monotonic tests take from a run, as columns of the kind's first table."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from analysis.errors import DataError
from config.units import parse
from daq.core.plot import Series
from daq.fits.kind import Column
from daq.fits.runs import Columns, FittedRun, Json, known
from daq.importers.lexicon import plain
from messages import Message


def radial_stress(tested: FittedRun, point: Json, effective: bool = True) -> float:
    if effective and point.get("radial_stress_eff_kpa") is not None:
        return float(point["radial_stress_eff_kpa"])
    if point.get("cell_pressure_kpa") is None:
        raise DataError("it does not give the cell pressure")
    if effective:
        tested.note(Message("it gives no pore pressure, so σ3 is a total stress"))
    return float(point["cell_pressure_kpa"])


def _strongest_shears(tested: FittedRun) -> list[Json]:
    """One for each consolidation and direction: unloading and reloading are not further specimens."""
    consolidations = [stage["index"] for stage in tested.run.summary.stages if stage["kind"] == "consolidate"]
    best: dict[tuple[int, bool], Json] = {}
    for stage in sorted(tested.having("failure", "shear", "path"), key=lambda s: abs(s["failure"]["q_kpa"])):
        best[sum(index < stage["index"] for index in consolidations), stage["failure"]["q_kpa"] < 0] = stage
    return sorted(best.values(), key=lambda stage: stage["index"])


def failure_points(tested: FittedRun, effective: bool) -> Columns:
    radial, qf, total = [], [], []
    for stage in _strongest_shears(tested):
        failure = stage["failure"]
        # A total-stress circle of a consolidated test starts from the back pressure.
        consolidated = any(each["kind"] == "consolidate" for each in tested.run.summary.stages)
        datum = stage["first"].get("pore_pressure_kpa") if consolidated and not effective else None
        radial.append(radial_stress(tested, failure, effective) - (datum or 0))
        qf.append(failure["q_kpa"])
        total.append(not effective or failure.get("radial_stress_eff_kpa") is None)
        if not failure["has_peak"] and failure["criterion"] != "strain":
            tested.note(
                Message(
                    "there is no peak, so failure is taken at {:.1f}% strain", failure["strain_in_stage_pct"]
                )
            )
    return {"sigma3'": radial, "qf": qf, "total": total}


def shear_curve(tested: FittedRun) -> Columns:
    stage, *later = _strongest_shears(tested)
    if later:
        tested.note(
            Message("only its first shear is used, since the later ones are of a specimen already sheared")
        )
    if stage["drained"] is False:
        raise DataError("it was sheared undrained, and the model's parameters come from drained tests")
    if stage["failure"]["q_kpa"] < 0:
        raise DataError("it was sheared in extension, and the model's parameters come from compression")
    if stage["kind"] == "path":
        raise DataError("it followed a stress path, and the hyperbola is that of a constant σ3")
    names = [name for name in ("axial_strain", "q", "volumetric_strain") if name in tested.run.units]
    channels = tested.run.channels(*names, stage=stage["index"])
    names = [name for name in names if np.isfinite(channels[name]).any()]
    whole = np.all([np.isfinite(channels[name]) for name in names], axis=0)
    columns = {name.replace("_", " "): channels[name][whole] for name in names}
    counted = {name: values - (0 if name == "q" else values[0]) for name, values in columns.items()}
    limit = parse(tested.run.summary.facts["analysis"]["failure_strain"], "")
    return {**counted, "sigma3": radial_stress(tested, stage["failure"]), "failure strain": limit}


def _properties(tested: FittedRun, wanted: Sequence[Column]) -> dict[str, float]:
    """What the specimen's masses give, and over that whatever its `[properties]` state."""
    state, specimen = tested.run.summary.facts["specimen"] or {}, tested.run.specimen
    found = {
        "water content": known(state.get("water_content_pct"), 0.01),
        "dry density": known(state.get("dry_density_g_cm3")),
        "void ratio": known(state.get("void_ratio")),
    }
    columns = {plain(name): column for column in wanted for name in (column.name, *column.other_names)}
    for key, text in (specimen.properties if specimen else {}).items():
        if column := columns.get(plain(key)):
            try:
                found[column.name] = parse(text, column.unit) * (0.01 if column.unit == "%" else 1)
            except ValueError as error:
                raise DataError("specimen.properties.{}: {}", key, error) from None
    return found


def tensile_failure(tested: FittedRun, properties: Sequence[Column]) -> Columns:
    stage = max(tested.having("tensile_strength_kpa", "tension"), key=lambda s: s["tensile_strength_kpa"])
    found = {"tensile strength": stage["tensile_strength_kpa"], **_properties(tested, properties)}
    start, end = (point["axial_strain_pct"] for point in (stage["first"], stage["failure"]))
    if stage.get("size") and start is not None and end is not None:
        found["failure displacement"] = (start - end) / 100 * stage["size"]["height_mm"]
        channels, records = (
            tested.run.channels("axial_strain", "q", stage=stage["index"]),
            tested.result.records,
        )
        strain = start - 100 * channels["axial_strain"]
        records.append(Series(strain, -channels["q"], "thin", Path(tested.file).stem, len(records)))
    return found
