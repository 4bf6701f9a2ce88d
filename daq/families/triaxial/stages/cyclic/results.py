"""Results of cyclic loading, from its cycles."""

from analysis.cycles.summary import frequency, stage_doubts, summarise_cycles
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
