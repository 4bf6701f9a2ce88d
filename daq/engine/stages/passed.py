"""Refuses an amended end that the stage has passed already: a slip of the hand would end it for good."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from config.channels import channel_units
from config.errors import InputError
from config.expression import Condition
from config.families.triaxial.stages import AnyStage
from daq.engine.stages.base import Stage


def refuse_passed(stage: Stage[Any], new: AnyStage) -> None:
    for key in (*stage.passed(new), *_passed_by_any(stage, new)):
        if getattr(new, key) != getattr(stage.spec, key):
            raise InputError(f"{key}: the stage is past that already. To end it now, skip it")


def _passed_by_any(stage: Stage[Any], new: AnyStage) -> Iterator[str]:
    recorder = stage.recorder
    if stage.elapsed >= new.time_limit + stage.memory.get("time_allowed", 0.0):
        yield "time_limit"
    if new.until:
        units = channel_units(stage.apparatus.rig, recorder.header.procedure)
        if np.all(Condition(new.until, units)({name: np.array([stage.value(name)]) for name in units})):
            yield "until"
