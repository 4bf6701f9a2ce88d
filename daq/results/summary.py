"""A run's results, gathered while its records pass through a pipeline."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from pydantic_core import to_json

from analysis.cycles.table import CycleColumns, CycleTable, cycle_dicts
from daq.core.events import Event
from daq.core.records import Header, Record, Source
from daq.families.triaxial.results.geometry import LOADING
from daq.families.triaxial.results.inferred import Start, loading_starts, stage_kinds
from daq.families.triaxial.stages.shear.results import recomputed
from daq.results.cycle_lines import cycle_lines
from daq.results.cycle_store import Shelf, as_table
from daq.results.deriver import Frame
from daq.results.describe import describe_specimen, describe_stage, peak_of
from daq.results.marks import Mark, placed
from daq.results.pipeline import Pipeline, Update
from daq.results.stages import Json, StageLog, point
from daq.results.trace import Trace
from daq.results.validity import Spoilage, Validity, burst_at, stored_spoilage, unkept_pressures

FORMAT = 1
_CYCLES_AT_ONCE = 1000
_TIMED = ("_s", "_hz", "_min", "_year")


@dataclass(frozen=True)
class Summary:
    facts: Json
    """Everything but the stages, the cycles and the marks."""
    stages: list[Json]
    _cycles: CycleColumns
    marks: list[Json]

    @cached_property
    def cycles(self) -> CycleTable:
        """All of them in memory, at about 200 bytes each."""
        return as_table(self._cycles)

    def to_json(self, cycles: bool = True) -> Json:
        results: Json = self._timed(self.facts | {"stages": self.stages, "marks": self.marks})
        return results | {"cycles": self._timed(cycle_dicts(self.cycles))} if cycles else results

    def json_text(self, **more: Any) -> Iterator[bytes]:
        """`to_json` as UTF-8 in pieces, so that a million cycles need little memory; `more` goes first."""
        yield (
            to_json(more | self.to_json(cycles=False), indent=2, inf_nan_mode="null")[:-2]
            + b',\n  "cycles": ['
        )
        for start in range(0, len(self._cycles), _CYCLES_AT_ONCE):
            lines = cycle_lines(self._cycles[start : start + _CYCLES_AT_ONCE], self.facts["timed"])
            yield (b",\n    " if start else b"\n    ") + b",\n    ".join(lines)
        yield b"\n  ]\n}"

    def _timed(self, value: Any) -> Any:
        return value if self.facts["timed"] else _without_times(value)


class _Described(NamedTuple):
    kind: str
    start: Start
    cycles: int
    entries: list[Json]
    peak: Json


class Summariser:
    """A pipeline that remembers. `summary` may be asked for at any moment."""

    def __init__(
        self, header: Header, events: Iterable[Event] = (), settings: Mapping[str, Any] | None = None
    ) -> None:
        self._header = header
        self._amendments = [event for event in events if event.kind == "amendment"]
        self.pipeline = Pipeline(header, self._amendments, settings)
        self._setup = self.pipeline.deriver.setup
        self._amendments_fed = 0
        self._counts = dict.fromkeys(header.sources, 0)
        self._span = [math.inf, -math.inf]
        self._logs: dict[int, StageLog] = {}
        self._described: dict[int, _Described] = {}
        self._current = 0
        self._filling: Trace | None = None
        self._shelf = Shelf()
        self._marks: list[Mark] = []
        self._ending: Mapping[str, Any] = {}
        self._spoilages: list[Spoilage] = []
        self._validity = Validity(self._setup.left_out, self._amendments)

    @property
    def outdated(self) -> bool:
        """Whether an amendment has come since it was made: a new one must then be fed from the start."""
        return self._amendments_fed > len(self._amendments)

    def feed(self, record: Record) -> Update:
        if isinstance(record, Event):
            self._note(record)
        elif len(record.time):
            self._counts[record.source] = self._counts.get(record.source, 0) + len(record.time)
            self._span = [min(self._span[0], record.time.item(0)), max(self._span[1], record.time.item(-1))]
        return self._keep(self.pipeline.feed(record))

    def finish(self) -> Update:
        return self._keep(self.pipeline.finish())

    def _note(self, event: Event) -> None:
        data, log = event.data, self._logs.get(event.data.get("index", self._current))
        if event.kind == "stage_started":
            self._current = data["index"]
            spec = data.get("stage") or {}
            trace = Trace(curve=not (self._setup.native and spec.get("kind") == "cyclic"))
            self._logs.setdefault(
                self._current, StageLog(self._current, event.time, spec, trace=trace)
            ).end = None
        elif event.kind == "stage_ended" and log:
            log.end, log.ending = event.time, data
        elif event.kind == "stage_amended" and log:
            log.spec = data["stage"]
        elif event.kind == "b_check" and log:
            log.b_checks.append((event.time, data))
        elif event.kind in ("run_ended", "resumed"):
            self._ending = data if event.kind == "run_ended" else {}
        elif event.kind == "amendment":
            self._amendments_fed += 1
        elif spoilage := stored_spoilage(event, self._current):
            self._spoilages.append(spoilage)
        if log:
            self._described.pop(log.index, None)

    def _keep(self, update: Update) -> Update:
        if update.frame is not None:
            self._keep_rows(update.frame)
        if len(update.table):
            self._shelf.add(update.table)
        self._marks += update.marks
        return update

    def _keep_rows(self, frame: Frame) -> None:
        for rows, state in frame.parts:
            if not state.stage:
                continue
            if state.stage not in self._logs:
                self._logs[state.stage] = StageLog(state.stage, state.stage_start, state.spec)
            log = self._logs[state.stage]
            if self._filling and self._filling is not log.trace:
                self._filling.thin()
            self._filling = log.trace
            channels, clipped = frame.channels, self._setup.clipped(frame.channels, rows, state.datum.offsets)
            log.over_range |= clipped.keys()
            if "load" in clipped and "q" in channels:
                channels = channels | {"q": channels["q"].copy()}
                channels["q"][rows][clipped["load"]] = np.nan
            log.add(frame.time, channels, rows, state)
            self._described.pop(log.index, None)

    def summary(self) -> Summary:
        cycles = self._shelf.cycles()
        logs, stages = list(self._logs.values()), []
        edges = np.searchsorted(cycles["start_s"], [*(log.start for log in logs), math.inf])
        kinds = stage_kinds(logs, np.diff(edges).tolist())
        starts, found = loading_starts(logs, kinds, self._setup), 0
        for log, kind, start, (first, stop) in zip(logs, kinds, starts, pairwise(edges), strict=True):
            known = self._described.get(log.index)
            if known is None or known[:3] != (kind, start, stop - first):
                cut_by = self.pipeline.cut_by.get(log.index)
                entries = describe_stage(log, kind, start, cycles[first:stop], cut_by, self._setup)
                peak = entries[0].get("peak") or peak_of(log, kind, {}, cycles[first:stop])
                known = self._described[log.index] = _Described(kind, start, stop - first, entries, peak)
            stages += [entry | {"index": log.index + found + i} for i, entry in enumerate(known.entries)]
            found += len(known.entries) - 1
        validity = self._validity
        spoilages = [*self._spoilages, *self._seen_spoilages(stages), *self.pipeline.spoilages]
        stages = [validity.judge_stage(each, spoilages) for each in stages]
        marks = [
            validity.judge_mark(placed(mark, cycles) | self._row_of(mark), stages)
            for mark in sorted(self._marks, key=lambda m: (m.time, m.name))
        ]
        return Summary(validity.judge_run(self._facts(stages), stages, marks), stages, cycles, marks)

    def _seen_spoilages(self, stages: list[Json]) -> Iterator[Spoilage]:
        """What the record shows without an event."""
        for log in self._logs.values():
            if self._described[log.index].kind in LOADING and (time := log.burst.found()) is not None:
                yield burst_at(_stage_at(stages, time) or log.index, time)
        if self._setup.native:
            yield from filter(None, map(unkept_pressures, stages))
        if stages and not stages[-1]["ended"] and (missing := self._header.notes.get("end_missing")):
            yield Spoilage(stages[-1]["index"], "end_missing", missing)

    def _row_of(self, mark: Mark) -> Json:
        """A record without times counts its rows in their place."""
        return {} if self._header.notes.get("timed", True) else {"row": round(mark.time)}

    def _facts(self, stages: list[Json]) -> Json:
        header, setup = self._header, self._setup
        loaded = [log for log in self._logs.values() if self._described[log.index].kind in LOADING]
        is_out = self._validity.is_left_out
        loaded = [log for log in loaded if not is_out(log.index)] or loaded
        peaks = {log.index: self._described[log.index].peak for log in loaded}
        strongest = max(loaded, key=lambda log: abs(peaks[log.index]["q_kpa"] or 0.0), default=None)
        peak = peaks[strongest.index] if strongest else point({}) | {"flags": []}
        failures = [each["failure"] | {"stage": each["index"]} for each in stages if each.get("failure")]
        failures = [each for each in failures if not is_out(each["stage"])] or failures
        reasons = {} if peak["q_kpa"] is not None else {"peak": "no stage loaded the specimen"}
        if not failures:
            given = [each["reasons"]["failure"] for each in stages if "failure" in each["reasons"]]
            reasons["failure"] = given[-1] if given else "there is no monotonic shear"
        return {
            "format": FORMAT,
            "run_id": header.run_id,
            "origin": header.origin,
            "simulated": header.simulated,
            "started": header.started.isoformat(),
            "procedure": header.procedure and header.procedure.name,
            "rig": header.rig and header.rig.name,
            "outcome": self._ending.get("outcome"),
            "timed": header.notes.get("timed", True),
            "samples": max(self._counts.values(), default=0),
            "duration_s": max(self._span[1] - self._span[0], 0.0),
            "specimen": setup.specimen and describe_specimen(setup.specimen),
            "peak": peak | {"stage": _stage_at(stages, peak.get("time_s"))},
            "failure": max(failures, key=lambda each: abs(each["q_kpa"]), default=None),
            "recomputed": strongest and self._recomputed(strongest, peak),
            "corrections": self._corrections(),
            "analysis": setup.analysis.stored(),
            "columns": header.notes.get("columns"),
            "warnings": [
                *header.notes.get("warnings", ()),
                *(f"an amendment is not used: {problem}" for problem in setup.ignored),
            ],
            "amendments": [
                {**event.data, "who": event.who, "utc": event.utc and event.utc.isoformat()}
                for event in self._amendments
            ],
            "flags": [],
            "reasons": reasons,
        }

    def _has_own_q(self) -> bool:
        return not self._setup.native and "q" in self._header.sources.get(self._header.primary, {})

    def _corrections(self) -> Json | None:
        """Those that were really applied; None where q is a file's own."""
        setup, chosen = self._setup, self._setup.corrections
        if self._has_own_q() or not setup.specimen:
            return None
        frame = setup.rig.frame if setup.rig else None
        return chosen.stored() | {
            "membrane": chosen.membrane and setup.specimen.membrane is not None,
            "filter_strips": chosen.filter_strips and setup.specimen.filter_strips is not None,
            "ram": bool(chosen.ram and frame and (frame.load_cell == "outside" or frame.cap_weight)),
            "compliance": bool(chosen.compliance and frame and frame.compliance),
        }

    def _recomputed(self, strongest: StageLog, peak: Json) -> Json | None:
        size = self._described[strongest.index].start.size
        return recomputed(strongest.trace.columns(), size, peak) if size and self._has_own_q() else None


def _stage_at(stages: list[Json], time: float | None) -> int | None:
    return None if time is None else max((s["index"] for s in stages if s["start_s"] <= time), default=1)


def _without_times(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: None if key.endswith(_TIMED) else _without_times(each) for key, each in value.items()}
    return [_without_times(each) for each in value] if isinstance(value, list) else value


def summarise(source: Source, settings: Mapping[str, Any] | None = None) -> Summary:
    summariser = Summariser(source.header, source.events(), settings)
    for record in source.records():
        summariser.feed(record)
    summariser.finish()
    return summariser.summary()
