"""What an imported record leaves unsaid: each stage's kind, and the specimen's size when loading began."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from analysis.errors import DataError
from analysis.specimen import Cylinder, consolidated_size
from config.specimen import Specimen
from daq.families.triaxial.results.geometry import LOADING
from daq.families.triaxial.stages.saturate import results as water
from daq.results.setup import Setup
from daq.results.stages import Columns, StageLog, edge, scaled


class Start(NamedTuple):
    """The specimen when its loading began; for an import's consolidation, at its end."""

    size: Cylinder | None = None
    effective_stress: float | None = None


def loading_starts(logs: list[StageLog], kinds: list[str], setup: Setup) -> list[Start]:
    """For each stage. An import's kinds may be known only now, so its sizes are worked out here."""
    if setup.native:
        datums = [log.state.datum if log.state and log.state.datum.loading else None for log in logs]
        return [Start(datum.size, datum.consolidation_stress) if datum else Start() for datum in datums]
    starts, start, drained = [], None, 0.0
    for log, kind in zip(logs, kinds, strict=True):
        if kind == "consolidate":
            start, drained = None, drained + float(np.nan_to_num(_outflow(log.trace.columns())))
        elif kind in LOADING and start is None:
            stress = scaled(edge(log.trace.columns(), "radial_stress_eff", 0))
            start = Start(_drained_size(setup.specimen, drained), stress)
        starts.append(start or Start(_drained_size(setup.specimen, drained)))
    return starts


def _drained_size(specimen: Specimen | None, drained: float) -> Cylinder | None:
    if specimen is None:
        return None
    initial = Cylinder(specimen.height, specimen.diameter)
    try:
        return consolidated_size(initial, drained) if drained else initial
    except DataError:
        return None


def stage_kinds(logs: list[StageLog], cycle_counts: list[int]) -> list[str]:
    """Each stage's kind, judged from its rows where the record does not say."""
    kinds = [
        "cyclic" if count else _likely_kind(log.trace.columns()) if log.kind == "unknown" else log.kind
        for log, count in zip(logs, cycle_counts, strict=True)
    ]
    for i, (log, following) in enumerate(pairwise(logs)):
        # Drained loading that leads on to an undrained test is anisotropic consolidation.
        if log.kind == "unknown" and kinds[i] == "shear" and kinds[i + 1] in ("shear", "cyclic"):
            outflow, later = (_outflow(each.trace.columns()) for each in (log, following))
            kinds[i] = "consolidate" if outflow > 0.1 and abs(later) < 0.1 * outflow else "shear"
    return kinds


def _likely_kind(columns: Columns) -> str:
    """What an imported stage was, from what moved in it."""
    q, strain, cell, back, pumped = (
        _spread(columns, name)
        for name in ("q", "axial_strain", "cell_pressure", "back_pressure", "back_volume")
    )
    if q > 5 and strain > 5e-4 and cell < q:
        return "shear"
    outflow = _outflow(columns)
    if "cell_pressure" not in columns:
        return "unknown"
    if cell >= 5 and pumped < 0.02 and "back_volume" in columns and _spread(columns, "pore_pressure") >= 2.5:
        return "b_check"
    if outflow < -0.02 and back > 10:
        return "saturate"
    return "consolidate" if outflow > 0.1 else "unknown"


def _spread(columns: Columns, name: str) -> float:
    known = columns[name][np.isfinite(columns[name])] if name in columns else ()
    return float(np.ptp(known)) if len(known) else 0.0


def _outflow(columns: Columns) -> float:
    drained = water.drained_volume(columns)
    return math.nan if drained is None else edge({"volume": drained}, "volume", -1)
