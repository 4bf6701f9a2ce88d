"""When a running test will next need a person, and when it will end. What the readings do not support is None."""

from collections.abc import Iterator
from typing import Any

from analysis.forecast import Span
from daq.core import clock
from daq.engine.apparatus import Apparatus
from daq.engine.plan import Plan, Running, plan_types, plans_left

_NOW = Span(0.0, 0.0, 0.0)
_FRESH_FOR = 5.0


def _json(span: Span | None) -> dict[str, Any] | None:
    """In a person's seconds, which a rehearsal outruns."""
    speed = clock.speed()
    if span is None or speed is None:
        return None
    return dict(zip(("earliest_s", "likely_s", "latest_s"), (each / speed for each in span), strict=True))


class Outlook:
    """Its times leave out how long a person takes to answer."""

    def __init__(self, apparatus: Apparatus) -> None:
        self._apparatus = apparatus
        self._recorder = apparatus.recorder
        self._history = apparatus.recorder.history
        plans = plan_types(self._recorder.header.family).values()
        self._run = Running(apparatus, [each.pace_type for each in plans if each.pace_type])
        self._made: tuple[float, dict[str, Any]] | None = None
        self._recorder.on_event.append(self._outdate)

    def _outdate(self, _: object) -> None:
        self._made = None

    def to_json(self, progress: dict[str, Any], shortage: float | None) -> dict[str, Any]:
        """`progress` is what the present stage says of itself. In `shortage` s, a stroke or the disk runs out."""
        now, self._run.progress = self._recorder.now(), progress
        if self._made is None or now - self._made[0] > _FRESH_FOR:
            self._made = now, self._make(shortage)
        return self._made[1]

    def _make(self, shortage: float | None) -> dict[str, Any]:
        steps = plans_left(self._apparatus)
        ends: list[Span | None] = []
        for length in self._lengths(steps):
            before = ends[-1] if ends else _NOW
            ends.append(before and length and before.plus(length))
        purpose, when = self._next_need(steps, ends)
        if shortage is not None and (when is None or shortage < when.likely):
            purpose, when = "shortage", Span.about(shortage, 0.9, 1.5)
        person = _json(when)
        return {
            "person": person and person | {"for": purpose},
            "stage_end": _json(ends[0]),
            "end": _json(ends[-1]),
        }

    def _lengths(self, steps: list[Plan[Any]]) -> Iterator[Span | None]:
        """What is left of the present stage, and the length of each later one."""
        started, may_stop = self._history.started, False
        for step in steps:
            if step is steps[0] and started is not None:
                length = step.left(self._run, self._recorder.now() - started)
            else:
                length = step.whole(self._run)
            yield length and (length._replace(least=0.0) if may_stop or step.may_end_early else length)
            may_stop |= any(criterion.action == "stop" for criterion in getattr(step.spec, "criteria", ()))

    def _next_need(self, steps: list[Plan[Any]], ends: list[Span | None]) -> tuple[str, Span | None]:
        apparatus, drain = self._apparatus, self._history.valves.get("drain")
        asks = apparatus.prompts.answering is None
        by_hand = asks and apparatus.pumps.drains and (not apparatus.bench.valves or apparatus.rig.simulated)
        if by_hand and (turn := steps[0].next_turn(self._run)):
            return "valve", turn
        for before, step, begins in zip(steps, steps[1:], ends, strict=False):
            if before.spec.pause_after:
                return "pause", begins
            if asks and step.asks:
                return "answer", begins
            if by_hand and step.drain_at_start not in (None, drain):
                return "valve", begins
            if by_hand and step.turns_drain:
                return "valve", begins and begins._replace(most=begins.most + 900)
        return "end", ends[-1]
