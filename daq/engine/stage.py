"""What every stage has. A stage may be interrupted at any wait, and is then started again.

So `drive` always works from the rig's present state toward the stage's goal. What it must know of
its own past is either `remember`ed as an event or gathered by `observe`, which sees the stored rows
again after a restart.
"""

from collections.abc import Iterator
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from config.channels import channel_units
from config.errors import InputError
from config.expression import Condition
from config.family import loaded
from config.stages import BaseStage
from daq.core.events import Checkpoint, Invalidated
from daq.core.family import Family
from daq.engine.acquisition import IDLE_RATE
from daq.engine.apparatus import Apparatus
from daq.engine.faults import Fault
from daq.results import Frame
from daq.results.pipeline import LatestStage

S = TypeVar("S", bound=BaseStage)


class StopTest(Exception):
    """Ends the stage and the test with it."""


class Stage(Generic[S]):
    usual_rate: ClassVar[float] = IDLE_RATE
    fixed_keys: ClassVar[set[str]] = {"kind", "drained"}
    """Changing these once it has started would make its rows so far mean something else."""
    passive_keys: ClassVar[set[str]] = {"name", "until", "schedule", "pause_after", "criteria"}
    """Changing only these does not start `drive` again."""

    def __init__(self, spec: S, apparatus: Apparatus) -> None:
        self.spec = spec
        self.apparatus = apparatus
        self.recorder = apparatus.recorder
        self.history = apparatus.recorder.history
        self.pumps = apparatus.pumps
        self.value = apparatus.recorder.value
        self._rows_so_far = LatestStage(self.recorder.header.family, spec.kind)

    def sample_rate(self) -> float:
        return self.spec.sample_rate or self.usual_rate

    def drained(self) -> bool | None:
        """How the drain must stand before the stage starts; None leaves it to `drive`."""
        return getattr(self.spec, "drained", None)

    def take_ram(self) -> None:
        """Is called first of all, before any pressure is restored."""

    async def prepare(self) -> None:
        await self.apparatus.acquisition.set_rate(self.sample_rate())
        if (drained := self.drained()) is not None:
            await self.apparatus.need_valve("drain", drained)

    async def drive(self) -> str:
        """Does the stage's work, and says why it is over."""
        raise NotImplementedError

    def observe(self, frame: Frame) -> None:
        """Sees each of the stage's rows once, whether it is running or held."""
        self._rows_so_far.observe(frame)

    def guard(self) -> None:
        """Raises a Fault if the ram must not go on keeping its load."""

    def interrupted(self) -> None:
        """Called when `drive` has ended, for whatever reason."""

    def progress(self) -> dict[str, Any]:
        """What is known so far, to steer by and for the live page: by default, what its kind's `analyse` says."""
        return self._rows_so_far.results(self.recorder.setup)

    def reached_ends(self, spec: S) -> Iterator[str]:
        """The keys of `spec` whose end the stage has reached by now."""
        if self.elapsed >= spec.time_limit + self.memory.get("time_allowed", 0.0):
            yield "time_limit"
        if spec.until:
            units = channel_units(self.apparatus.rig, self.recorder.header.procedure)
            if np.all(Condition(spec.until, units)({name: np.array([self.value(name)]) for name in units})):
                yield "until"

    def check_amended(self, spec: S) -> None:
        """Refuses an end that it has passed already: a slip of the hand would end it for good."""
        for key in self.reached_ends(spec):
            if getattr(spec, key) != getattr(self.spec, key):
                raise InputError("{}: the stage is past that already. To end it now, skip it", key)

    @property
    def elapsed(self) -> float:
        assert self.history.started is not None
        return self.recorder.now() - self.history.started

    @property
    def memory(self) -> dict[str, Any]:
        return self.history.memory

    def remember(self, **facts: Any) -> None:
        self.recorder.event(Checkpoint(facts))

    def recall(self, key: str, first_value: float) -> float:
        """What was remembered under `key`, which the first time is `first_value`."""
        if key not in self.memory:
            self.remember(**{key: first_value})
        return float(self.memory[key])

    def spoiled(self, fault: Fault) -> Fault:
        """Stores that the stage's results are not valid, as the rig could not do what was asked."""
        self.recorder.event(Invalidated(self.history.index, "lost_control", str(fault)))
        return fault


def stage_type(family: Family, kind: str) -> type[Stage[Any]]:
    return loaded(family.kinds[kind].drive, Stage)
