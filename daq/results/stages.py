"""One stage as the summary collects it, and the JSON values that several kinds share."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from analysis.membrane import Burst
from analysis.specimen import Cylinder, specimen_state
from config.family import measured_units
from config.specimen import Specimen
from daq.core.records import Floats
from daq.families.triaxial.results.geometry import LOADING, State
from daq.results.trace import Trace

Json = dict[str, Any]
Columns = Mapping[str, Floats]

_SHOW_A_BURST = ("cell_pressure", "pore_pressure", "q", "axial_strain")
_ZERO_AT_DATUM = {"axial_strain", "volumetric_strain", "membrane_correction", "filter_correction"}
_POINT = {
    "time": ("time_s", 1),
    "q": ("q_kpa", 1),
    "axial_strain": ("axial_strain_pct", 100),
    "volumetric_strain": ("volumetric_strain_pct", 100),
    "cell_pressure": ("cell_pressure_kpa", 1),
    "back_pressure": ("back_pressure_kpa", 1),
    "pore_pressure": ("pore_pressure_kpa", 1),
    "radial_stress_eff": ("radial_stress_eff_kpa", 1),
    "membrane_correction": ("membrane_correction_kpa", 1),
    "filter_correction": ("filter_correction_kpa", 1),
}


@dataclass
class StageLog:
    index: int
    start: float
    spec: Mapping[str, Any]
    end: float | None = None
    ending: Mapping[str, Any] = field(default_factory=dict)
    state: State | None = None
    """At its last row."""
    trace: Trace = field(default_factory=Trace)
    since_opening: Trace | None = None
    b_checks: list[tuple[float, Mapping[str, Any]]] = field(default_factory=list)
    burst: Burst = field(default_factory=Burst)
    over_range: set[str] = field(default_factory=set)

    @property
    def kind(self) -> str:
        return str(self.spec.get("kind", "unknown"))

    def add(self, time: Floats, channels: Columns, rows: slice, state: State) -> None:
        self.state = state
        self.trace.add(time, channels, rows)
        may_load = self.kind in LOADING or self.kind == "unknown"
        if may_load and not state.is_drained and all(name in channels for name in _SHOW_A_BURST):
            self.burst.feed(time[rows], *(channels[name][rows] for name in _SHOW_A_BURST))
        if state.drain_opened is not None and self.kind == "consolidate":
            self.since_opening = self.since_opening or Trace()
            self.since_opening.add(time, channels, rows)


def with_opening(columns: Columns, state: State) -> Columns:
    """The rows, after one for the moment at which the stage began: a slow first row is already loaded."""
    row = {name: column.item(0) for name, column in columns.items()}
    began = {
        name: value for name, value in state.opening.items() if name in row and name in measured_units(None)
    }
    if (
        state.stage_start >= row["time"]
        or not {"load", "displacement"} <= began.keys()
        or "height" not in row
    ):
        return columns
    start = row | began | {"time": state.stage_start}
    moved = {name: row[name] - value for name, value in began.items()}
    start["q"] -= 1000 * moved["load"] / row["area"]
    start["axial_strain"] -= moved["displacement"] / state.datum.height
    if "radial_stress_eff" in row:
        start["radial_stress_eff"] -= moved.get("cell_pressure", 0.0) - moved.get("pore_pressure", 0.0)
    if state.set_datum:
        start["q"] += row.get("membrane_correction", 0.0) + row.get("filter_correction", 0.0)
        start |= dict.fromkeys(row.keys() & _ZERO_AT_DATUM, 0.0)
    return {name: np.concatenate([[start[name]], column]) for name, column in columns.items()}


def scaled(value: float | np.floating | None, factor: float = 1.0) -> float | None:
    return float(value) * factor if value is not None and math.isfinite(value) else None


def point(row: Mapping[str, float | None]) -> Json:
    """A row of channels with units in its keys; q and the strain are always among them."""
    values = {key: scaled(row[name], factor) for name, (key, factor) in _POINT.items() if name in row}
    q, radial = values.get("q_kpa"), values.get("radial_stress_eff_kpa")
    if q is not None and radial is not None:
        values["p_eff_kpa"] = radial + q / 3
    return {"q_kpa": None, "axial_strain_pct": None} | values


def edge(columns: Columns, name: str, side: int, rows: int = 1) -> float:
    """A channel's first (`side` 0) or last (-1) known value, or the median of that many; NaN if none."""
    known = columns[name][np.isfinite(columns[name])] if name in columns else np.empty(0)
    return float(np.median(known[-rows:] if side else known[:rows])) if len(known) else math.nan


def change(columns: Columns, name: str) -> float:
    return edge(columns, name, -1) - edge(columns, name, 0)


def size_json(size: Cylinder, specimen: Specimen | None) -> Json:
    """A later size of the specimen, with what follows from its dry mass."""
    state = specimen_state(
        size,
        dry_mass=specimen.dry_mass if specimen else None,
        specific_gravity=specimen.specific_gravity if specimen else None,
        e_max=specimen.max_void_ratio if specimen else None,
        e_min=specimen.min_void_ratio if specimen else None,
    )
    return {
        "height_mm": size.height,
        "diameter_mm": size.diameter,
        "area_mm2": size.area,
        "volume_cm3": size.volume,
        "void_ratio": state.void_ratio,
        "dry_density_g_cm3": state.dry_density,
        "relative_density_pct": scaled(state.relative_density, 100),
        "flags": list(size.flags),
    }
