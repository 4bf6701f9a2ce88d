"""Judges an alarm which says that the rig cannot do the test: does the true state bear it out?"""

import copy

from config.families.triaxial.stages import CyclicStage
from daq.cli.launch import Test
from simulators.families.triaxial.truth import Truth
from tests.support.campaign.conduct import cycled
from tests.support.campaign.twin import Cycles, Twin

# A rig may give up this close to a limit.
_NEAR = 0.85
_MOST_STRAIN = 0.1


def is_beyond_rig(code: str, test: Test, truth: Truth, twin: Twin | None, stage: int) -> bool:
    limits = test.rig.limits
    assert limits.load and limits.travel and test.specimen
    match code:
        case "load_limit":
            return _comes_near(truth.load_range, limits.load)
        case "travel_limit":
            return _comes_near(truth.travel_range, limits.travel)
        case "strain_limit":
            return abs(1 - truth.height / test.specimen.height) >= _NEAR * _MOST_STRAIN
        case "load_range" if twin:
            low, high = _needed(test, twin, stage).q_range
            return _comes_near((low * truth.area / 1000, high * truth.area / 1000), limits.load)
        case "too_fast" | "lost_control" if twin:
            return _needed(test, twin, stage).top_speed >= _NEAR * test.rig.simulation.servo_speed
    return False


def _needed(test: Test, twin: Twin, last: int) -> Cycles:
    """What that stage would have taken of a perfect rig."""
    twin, found, stages = copy.deepcopy(twin), Cycles(), test.procedure.stages
    for index, stage in enumerate(stages[:last], 1):
        if isinstance(stage, CyclicStage):
            found = twin.cycle(stage, *cycled(stages, index))
    return found


def _comes_near(reached: tuple[float, float], limits: tuple[float, float]) -> bool:
    return reached[0] <= _NEAR * limits[0] or reached[1] >= _NEAR * limits[1]
