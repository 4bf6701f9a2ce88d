"""What each fit takes from a run, as columns of the kind's first table."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from analysis.errors import DataError
from config.units import parse
from daq.figures import Series
from daq.fits.result import Result
from daq.fits.rows import Rows
from daq.importers.lexicon import plain

if TYPE_CHECKING:
    from daq.fits.kind import Column
    from daq.results import Run

Json = dict[str, Any]
Columns = Mapping[str, ArrayLike]


class LeftOutError(DataError):
    """The run is of the right kind, but has no valid result: the fit goes on without it."""


@dataclass(frozen=True)
class FittedRun:
    """An open run, and the result that takes remarks about it."""

    run: "Run"
    file: str
    result: Result

    def rows(self, take: Callable[["FittedRun"], Columns], together: bool = False) -> Rows | None:
        """What `take` finds, under the name of its sample; None if the run is left out."""
        self.result.simulated |= self.run.header.simulated
        facts = self.run.summary.facts
        try:
            if not facts["valid"] and not any(stage["valid"] for stage in self.run.summary.stages):
                raise LeftOutError(facts["reasons"]["valid"])
            found = take(self)
        except LeftOutError as error:
            self.leave_out(str(error))
            return None
        values = np.broadcast_arrays(
            *(np.atleast_1d(np.asarray(each, np.float64)) for each in found.values())
        )
        count, sample = len(values[0]), "" if together else self._sample()
        names, files = (np.full(count, text, dtype=object) for text in (sample, self.file))
        return Rows(dict(zip(found, values, strict=True)), names, files, np.zeros(count, np.int64))

    def _sample(self) -> str:
        """One material from two places is two soils."""
        if (specimen := self.run.specimen) is None:
            return ""
        place = [each.strip() for each in (specimen.project, specimen.borehole, specimen.sample)]
        while place and not place[-1]:
            place.pop()
        return ", ".join(filter(None, [specimen.material, " / ".join(each or "–" for each in place)]))

    def note(self, text: str) -> None:
        self.result.note(f"{self.file}: {text}.")

    def leave_out(self, reason: str, stage: int | None = None) -> None:
        self.result.leave_out(self.file, reason, stage)

    def having(self, key: str, *kinds: str, upto: float = math.inf) -> list[Json]:
        """The valid stages of these kinds that gave this result, up to the stage of that number."""
        stages = [each for each in self.run.summary.stages if each["kind"] in kinds and each["index"] <= upto]
        if not stages:
            raise DataError(f"it has no {kinds[0]} stage")
        causes = {
            stage["index"]: stage["reasons"].get(key if stage["valid"] else "valid", "it gave no such result")
            for stage in stages
            if not stage["valid"] or stage.get(key) is None
        }
        if len(causes) == len(stages):
            # What spoiled a stage says more than that another had no result.
            raise LeftOutError(causes[min(reversed(stages), key=lambda stage: stage["valid"])["index"]])
        for stage in stages:
            if stage["index"] in causes:
                self.leave_out(causes[stage["index"]], stage["index"])
            else:
                for flag in stage["flags"]:
                    self.note(flag)
        return [stage for stage in stages if stage["index"] not in causes]

    def radial_stress(self, point: Json, effective: bool = True) -> float:
        if effective and point.get("radial_stress_eff_kpa") is not None:
            return float(point["radial_stress_eff_kpa"])
        if point.get("cell_pressure_kpa") is None:
            raise DataError("it does not give the cell pressure")
        if effective:
            self.note("it gives no pore pressure, so σ3 is a total stress")
        return float(point["cell_pressure_kpa"])


def known(value: float | None, scale: float = 1.0) -> float:
    return np.nan if value is None else value * scale


def _strongest_shears(tested: FittedRun) -> list[Json]:
    """One for each consolidation and direction: unloading and reloading are not further specimens."""
    consolidations = [stage["index"] for stage in tested.run.summary.stages if stage["kind"] == "consolidate"]
    best: dict[tuple[int, bool], Json] = {}
    for stage in sorted(tested.having("failure", "shear", "path"), key=lambda s: abs(s["failure"]["q_kpa"])):
        best[sum(index < stage["index"] for index in consolidations), stage["failure"]["q_kpa"] < 0] = stage
    return sorted(best.values(), key=lambda stage: stage["index"])


def failure_points(tested: FittedRun, effective: bool) -> Columns:
    radial, qf = [], []
    for stage in _strongest_shears(tested):
        failure = stage["failure"]
        # A total-stress circle of a consolidated test starts from the back pressure.
        consolidated = any(each["kind"] == "consolidate" for each in tested.run.summary.stages)
        datum = stage["first"].get("pore_pressure_kpa") if consolidated and not effective else None
        radial.append(tested.radial_stress(failure, effective) - (datum or 0))
        qf.append(failure["q_kpa"])
        if not failure["has_peak"] and failure["criterion"] != "strain":
            tested.note(
                f"there is no peak, so failure is taken at {failure['strain_in_stage_pct']:.1f}% strain"
            )
    return {"sigma3'": radial, "qf": qf}


def shear_curve(tested: FittedRun) -> Columns:
    stage, *later = _strongest_shears(tested)
    if later:
        tested.note("only its first shear is used, since the later ones are of a specimen already sheared")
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
    return {**counted, "sigma3": tested.radial_stress(stage["failure"]), "failure strain": limit}


def _properties(tested: FittedRun, wanted: Sequence["Column"]) -> dict[str, float]:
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
                raise DataError(f"specimen.properties.{key}: {error}") from None
    return found


def tensile_failure(tested: FittedRun, properties: Sequence["Column"]) -> Columns:
    stage = max(tested.having("tensile_strength_kpa", "tension"), key=lambda s: s["tensile_strength_kpa"])
    found = {"tensile strength": stage["tensile_strength_kpa"], **_properties(tested, properties)}
    start, end = (point["axial_strain_pct"] for point in (stage["first"], stage["failure"]))
    if stage.get("size") and start is not None and end is not None:
        found["failure displacement"] = (start - end) / 100 * stage["size"]["height_mm"]
        channels, records = (
            tested.run.channels("axial_strain", "q", stage=stage["index"]),
            tested.result.records,
        )
        records.append(
            Series(
                start - 100 * channels["axial_strain"],
                -channels["q"],
                "thin",
                Path(tested.file).stem,
                len(records),
            )
        )
    return found
