"""How much longer the test needs the rig. What runs out after that is no news."""

import math

from config.families.triaxial.stages import ShearStage
from daq.engine.apparatus import Apparatus
from daq.families.triaxial.control.plan import plan


def stage_time_left(apparatus: Apparatus) -> float:
    """With no stage left, the pressures stay on for as long as nobody comes."""
    recorder, history = apparatus.recorder, apparatus.recorder.history
    if (stage := history.stage) is None:
        return math.inf
    elapsed = 0.0 if history.started is None else recorder.now() - history.started
    if isinstance(stage, ShearStage) and (rate := history.memory.get("rate")):
        stage = stage.model_copy(update={"strain_rate": stage.strain_rate or rate})
    planned = plan([*history.stages[: history.index - 1], stage], recorder.header.specimen)[-1].duration_s
    # One that has outlasted its plan may take as long again.
    return planned - elapsed if elapsed < 1.1 * planned else elapsed


def time_left(apparatus: Apparatus) -> float:
    history = apparatus.recorder.history
    later = plan(history.stages, apparatus.recorder.header.specimen)[history.index :]
    return stage_time_left(apparatus) + sum(step.duration_s for step in later)
