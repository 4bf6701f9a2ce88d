"""The JSON of a stage and of a run, as far as any family has it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any, Generic, TypeVar

import numpy as np

from daq.core.events import Event, Invalidated
from daq.core.quantity import COMMON, TIME
from daq.core.records import Header
from daq.results.setup import Setup
from daq.results.stages import Json, StageLog, edge, reported
from daq.results.validity import Spoilage
from messages import Message, term

L = TypeVar("L", bound=StageLog)


class Describer(Generic[L]):
    """A family overrides the methods from `infer` on."""

    def __init__(self, header: Header, setup: Setup) -> None:
        self.header, self.setup = header, setup

    def entries(self, stage: L) -> list[Json]:
        """One entry, or one for each amplitude that was found in a record without stages."""
        last_row = stage.columns["time"].item(-1) if stage.columns else None
        entry = {
            "index": stage.index,
            "kind": stage.kind,
            "name": stage.spec.get("name", ""),
            "start_s": stage.start,
            "end_s": last_row if stage.end is None else stage.end,
            "samples": stage.trace.count,
        } | self.stage_facts(stage)
        if len(steps := np.flatnonzero(np.diff(stage.cycles["stage"])) + 1):
            edges = pairwise([0, *steps, len(stage.cycles)])
            entries = [_found(entry, stage.snapshot(self.setup, stage.cycles[a:b])) for a, b in edges]
        else:
            entries = [entry | (stage.analyse() if self.can_analyse(stage) else {})]
        over_range = [Message("{} was over range", term(name)) for name in sorted(stage.over_range)]
        return [each | {"flags": each["flags"] + over_range} for each in entries]

    def infer(self, stages: Sequence[L]) -> None:
        """Sets what only the stages together show, such as the `kind` of an imported one."""

    def keeps_curve(self, kind: str) -> bool:
        """Whether a stage's results need more than its ends and its peak."""
        return True

    def can_analyse(self, stage: L) -> bool:
        return bool(stage.columns)

    @staticmethod
    def specimen(specimen: Any) -> Json:
        return {"name": specimen.name, "flags": [], "reasons": {}}

    def point(self, row: Mapping[str, float | None]) -> Json:
        channels = (TIME, *COMMON, *self.setup.family.measured, *self.setup.family.derived)
        return reported({each: row[each.key] for each in channels if each.key in row})

    def stage_facts(self, stage: L) -> Json:
        columns, ending = stage.columns, stage.ending
        return {
            "ended": ending and {"how": ending.how, "reason": ending.reason, "results": ending.results},
            "first": self.point({name: edge(columns, name, 0) for name in columns}),
            "last": self.point({name: edge(columns, name, -1) for name in columns}),
            "flags": [],
            "reasons": {},
        }

    def run_facts(self, stages: Sequence[L], entries: list[Json], is_left_out: Callable[[int], bool]) -> Json:
        """A table among them that names a `stage` makes the run only as valid as that stage."""
        return {"reasons": {}}

    def telling(self, entries: list[Json]) -> list[Json]:
        """The stages that the run's results rest on."""
        return entries

    @staticmethod
    def stored_spoilage(event: Event, stage: int) -> Spoilage | None:
        """What an event in that stage says."""
        if isinstance(event, Invalidated):
            return Spoilage(event.stage, event.flag, event.reason, event.onward, event.time)
        return None

    def seen_spoilages(self, stages: Sequence[L], entries: list[Json]) -> Iterable[Spoilage]:
        """What the readings show without an event."""
        return ()


def _found(entry: Json, stage: StageLog) -> Json:
    cycles = stage.cycles
    span = {"start_s": cycles["start_s"].item(0), "end_s": cycles["end_s"].item(-1)}
    of_the_whole = dict.fromkeys(entry.keys() & {"first", "last", "peak"})
    return entry | stage.analyse() | span | {"samples": int(cycles["points"].sum())} | of_the_whole


def stage_at(entries: list[Json], time: float | None) -> int | None:
    return None if time is None else max((e["index"] for e in entries if e["start_s"] <= time), default=1)
