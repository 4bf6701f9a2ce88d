"""How much longer the test needs the rig. What runs out after that is no news."""

import math
from typing import Any

from daq.engine.apparatus import Apparatus
from daq.engine.plan import Plan, plan


def plans_left(apparatus: Apparatus) -> list[Plan[Any]]:
    """Of the present stage and the later ones."""
    history = apparatus.recorder.history
    return (
        plan(history.stages, apparatus.recorder.header.specimen)[history.index - 1 :] if history.stage else []
    )


def time_left(apparatus: Apparatus, *, of_flow: bool = False) -> float:
    """With no stage left, the pressures stay on for as long as nobody comes."""
    history, steps = apparatus.recorder.history, plans_left(apparatus)
    if not steps or any(math.isnan(step.duration_s) for step in steps):
        return math.inf
    present, *later = steps
    elapsed = 0.0 if history.started is None else apparatus.recorder.now() - history.started
    planned = present.revised_duration(history.memory)
    # One that has outlasted its plan may take as long again.
    left = planned - elapsed if elapsed < 1.1 * planned else elapsed
    return left if of_flow and present.loads else left + sum(step.duration_s for step in later)
