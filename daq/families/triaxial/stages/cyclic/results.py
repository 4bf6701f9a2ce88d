"""Results of cyclic loading, from its cycles."""

import numpy as np

from analysis.cycles.summary import stage_doubts, summarise_cycles
from analysis.cycles.table import CycleColumns
from daq.families.triaxial.quantities import FREQUENCY
from daq.families.triaxial.results.stage import TriaxialLog
from daq.results.stages import Json, reported


def analyse(stage: TriaxialLog) -> Json:
    choices = stage.setup.analysis
    chosen = [getattr(choices, key) or stage.spec.get(key) for key in ("modulus_cycles", "damping_cycles")]
    results = summarise_cycles(stage.cycles, *chosen)
    return {
        "cut_by": stage.cut_by,
        "drift_removed": choices.remove_drift,
        "poisson": choices.poisson,
        **reported({FREQUENCY: frequency(stage.cycles)}),
        **results,
        "cycle_flags": results["flags"],
        "flags": stage_doubts(results),
    }


def frequency(cycles: CycleColumns) -> float | None:
    """From the median period of the whole cycles."""
    whole = np.isfinite(cycles["damping_pct"] + cycles["end_s"])
    periods = (cycles["end_s"] - cycles["start_s"])[whole if whole.any() else slice(1, -1)]
    period = float(np.median(periods)) if len(periods) else 0.0
    return 1 / period if period > 0 else None
