"""When a running test will next need a person, and when it will end. What the readings do not support is None."""

import math
from collections.abc import Iterator
from typing import Any

from analysis.forecast import Span
from config.families.triaxial import stages as kinds
from config.families.triaxial.stages import AnyStage
from config.stages import HoldStage, PromptStage, ZeroStage
from daq.core import clock
from daq.engine.apparatus import Apparatus
from daq.families.triaxial.control.durations import ConsolidationPace, SaturationPace
from daq.families.triaxial.control.plan import Step, plan

_NOW = Span(0.0, 0.0, 0.0)
_FRESH_FOR = 5.0
# These take a minute or two that the plan knows only roughly.
_BRIEF = (ZeroStage, kinds.DockStage, kinds.UnloadStage)


def _json(span: Span | None) -> dict[str, Any] | None:
    """In a person's seconds, which a rehearsal outruns."""
    speed = clock.speed()
    if span is None or speed is None:
        return None
    return dict(zip(("earliest_s", "likely_s", "latest_s"), (each / speed for each in span), strict=True))


def _may_end_early(stage: AnyStage) -> bool:
    match stage:
        case kinds.CyclicStage():
            early = any(criterion.action != "mark" for criterion in stage.criteria)
        case kinds.ShearStage():
            early = bool(stage.drop_from_peak or stage.strain_past_peak or stage.no_longer_rising)
        case _:
            early = False
    return early or stage.until is not None


def _drain_first(stage: AnyStage) -> bool | None:
    """How the drain must stand as the stage begins."""
    if isinstance(stage, kinds.ConsolidateStage):
        return stage.k0
    if isinstance(stage, kinds.SaturateStage | kinds.PermeabilityStage):
        return True
    if isinstance(stage, kinds.UnloadStage):
        return False if stage.pressures else None
    return getattr(stage, "drained", None)


class Outlook:
    """Its times leave out how long a person takes to answer."""

    def __init__(self, apparatus: Apparatus) -> None:
        self._apparatus = apparatus
        self._recorder = apparatus.recorder
        self._history = apparatus.recorder.history
        self._consolidation = ConsolidationPace(apparatus)
        self._saturation = SaturationPace(apparatus)
        self._cycle = 0
        self._made: tuple[float, dict[str, Any]] | None = None
        self._recorder.on_event.append(self._outdate)

    def _outdate(self, _: object) -> None:
        self._made = None

    def to_json(self, progress: dict[str, Any], shortage: float | None) -> dict[str, Any]:
        """`progress` is what the present stage says of itself. In `shortage` s, a stroke or the disk runs out."""
        now, self._cycle = self._recorder.now(), progress.get("cycle", 0)
        if self._made is None or now - self._made[0] > _FRESH_FOR:
            self._made = now, self._make(shortage)
        return self._made[1]

    def _make(self, shortage: float | None) -> dict[str, Any]:
        lengths = list(self._lengths())
        ends: list[Span | None] = []
        for length in lengths:
            before = ends[-1] if ends else _NOW
            ends.append(before and length and before.plus(length))
        purpose, when = self._next_need(ends)
        if shortage is not None and (when is None or shortage < when.likely):
            purpose, when = "shortage", Span.about(shortage, 0.9, 1.5)
        person = _json(when)
        return {
            "person": person and person | {"for": purpose},
            "stage_end": _json(ends[0]),
            "end": _json(ends[-1]),
        }

    def _lengths(self) -> Iterator[Span | None]:
        """What is left of the present stage, and the length of each later one."""
        history = self._history
        may_stop = False
        steps = plan(history.stages, self._recorder.header.specimen)
        for stage, step in list(zip(history.stages, steps, strict=True))[history.index - 1 :]:
            begun = step.index == history.index and history.started is not None
            length = self._left(stage, step) if begun else self._whole(stage, step)
            yield length and (length._replace(least=0.0) if may_stop or _may_end_early(stage) else length)
            may_stop |= any(criterion.action == "stop" for criterion in getattr(stage, "criteria", ()))

    def _whole(self, stage: AnyStage, step: Step) -> Span | None:
        match stage:
            case kinds.ConsolidateStage():
                return self._consolidation.another(stage)
            case kinds.ShearStage(rate_from=str()):
                return self._consolidation.shear(stage)
            case kinds.ShearStage(stress_rate=float()) | HoldStage(duration=None):
                return None
            case kinds.SaturateStage() | kinds.PermeabilityStage() | kinds.TensionStage():
                return None
            case kinds.ShearStage() if stage.loops:
                return Span.about(step.duration_s, above=1.5)
            case kinds.PathStage():
                return Span.about(step.duration_s, above=3.0)
        return (
            Span.about(step.duration_s, 0.0, 4.0)
            if isinstance(stage, _BRIEF)
            else Span.about(step.duration_s)
        )

    def _left(self, stage: AnyStage, step: Step) -> Span | None:
        history = self._history
        assert history.started is not None
        match stage:
            case kinds.ConsolidateStage():
                return self._consolidation.left(stage)
            case kinds.SaturateStage():
                return self._saturation.left(stage)
            case kinds.ShearStage(stress_rate=None):
                height = self._recorder.pipeline.geometry.height
                speed = stage.speed or (stage.strain_rate or history.memory.get("rate", math.nan)) * height
                strain = self._recorder.value("axial_strain") * (
                    1 if stage.direction == "compression" else -1
                )
                seconds = max(stage.max_strain - strain, 0.0) * height / speed
                return Span.about(seconds, 0.97, 1.5 if stage.loops else 1.05) if seconds >= 0 else None
            case kinds.CyclicStage():
                whole_cycles = max(stage.cycles - self._cycle, 0)
                return Span(whole_cycles, whole_cycles + 1, whole_cycles + 2).times(
                    Span.about(1 / stage.frequency)
                )
        whole = self._whole(stage, step)
        left = whole and whole.less(self._recorder.now() - history.started)
        return left if left and left.most else None

    def _next_need(self, ends: list[Span | None]) -> tuple[str, Span | None]:
        history, apparatus = self._history, self._apparatus
        asks = apparatus.prompts.answering is None
        by_hand = (
            asks
            and bool(apparatus.pumps.drains)
            and (apparatus.bench.valves is None or apparatus.rig.simulated)
        )
        present, *later = history.stages[history.index - 1 :]
        drain = history.valves.get("drain")
        if by_hand and isinstance(present, kinds.SaturateStage):
            if turn := self._saturation.next_turn(present):
                return "valve", turn
        elif by_hand and isinstance(present, kinds.ConsolidateStage) and "opened" not in history.memory:
            return "valve", self._consolidation.opening(present)
        for before, stage, begins in zip([present, *later], later, ends, strict=False):
            if before.pause_after:
                return "pause", begins
            if asks and (isinstance(stage, PromptStage) or getattr(stage, "rate_from", None)):
                return "answer", begins
            if by_hand and _drain_first(stage) not in (None, drain):
                return "valve", begins
            if by_hand and isinstance(stage, kinds.SaturateStage | kinds.ConsolidateStage):
                return "valve", begins and begins._replace(most=begins.most + 900)
        return "end", ends[-1]
