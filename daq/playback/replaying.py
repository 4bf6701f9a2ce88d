"""Plays a run or a record into a new run file, at any speed."""

import math
import time
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from contextlib import closing
from pathlib import Path
from threading import Event as Flag
from typing import Any

from config.errors import InputError
from daq.core.events import Amendment, Event, Note, Resumed, RunEnded
from daq.core.records import Block, Record, Source
from daq.playback.recording import Outputs, Recording, new_header, result_settings
from messages import Message

_TICK = 0.05
_CAREFUL_ROWS = 50
"""How far a replay may run past a criterion that stops it."""
_WATCHED_SECONDS = 60.0


def _rows(block: Block, start: int, stop: int | None) -> Block:
    return Block(
        block.source, block.time[start:stop], {name: each[start:stop] for name, each in block.columns.items()}
    )


class _Waiting:
    """Events and other instruments' rows, which a source gives far ahead, kept until their time comes."""

    def __init__(self) -> None:
        self._events: deque[Event] = deque()
        self._blocks: dict[str, deque[Block]] = defaultdict(deque)

    def add(self, record: Record) -> None:
        if isinstance(record, Block):
            self._blocks[record.source].append(record)
        elif not isinstance(record, Amendment):
            self._events.append(record)

    def due(self, now: float) -> Iterator[Record]:
        while self._events and self._events[0].time <= now:
            yield self._events.popleft()
        for blocks in self._blocks.values():
            while blocks and (count := int(blocks[0].time.searchsorted(now, "right"))):
                block = blocks.popleft()
                if count < len(block.time):
                    blocks.appendleft(_rows(block, count, None))
                yield _rows(block, 0, count)


def _paced(source: Source, speed: float | None, most_rows: int | None, stop: Flag) -> Iterator[Record]:
    waiting, start = _Waiting(), None
    for record in source.records():
        if isinstance(record, Block) and not len(record.time):
            continue
        if isinstance(record, Event) or record.source != source.header.primary:
            waiting.add(record)
            continue
        start, row = start or (time.perf_counter(), record.time.item(0)), 0
        while row < len(record.time):
            end = len(record.time)
            if speed:
                end = int(
                    record.time.searchsorted(start[1] + speed * (time.perf_counter() - start[0]), "right")
                )
            if end > row:
                part = _rows(record, row, min(end, row + most_rows) if most_rows else end)
                yield from waiting.due(part.time.item(-1))
                yield part
                row += len(part.time)
            if end <= row < len(record.time):
                time.sleep(_TICK)
            if stop.is_set():
                return
    yield from waiting.due(math.inf)


def watchable_speed(source: Source) -> float:
    """The pace at which a record takes about a minute, and never less than real time."""
    ends = [each.time[[0, -1]] for each in source.records() if isinstance(each, Block) and len(each.time)]
    return max(1.0, (ends[-1][1] - ends[0][0]) / _WATCHED_SECONDS) if ends else 1.0


def _play(
    source: Source, run: Recording, speed: float | None, stops: set[str], stop: Flag
) -> RunEnded | None:
    """How it ended, unless the source has said so itself."""
    ended = False
    for record in _paced(source, speed, _CAREFUL_ROWS if stops else None, stop):
        if isinstance(record, RunEnded | Resumed):
            ended = isinstance(record, RunEnded)
        for mark in run.append(record).marks:
            if mark.name in stops:
                return RunEnded("completed", mark.name)
    if stop.is_set():
        return RunEnded("interrupted", Message("the replay was stopped"))
    return None if ended else RunEnded("completed", Message("the record ended"))


def replay(
    source: Source, out: Path, speed: float | None, settings: Mapping[str, Any], outputs: Outputs, stop: Flag
) -> str:
    """Returns a line that says how it ended. Setting `stop` ends it early."""
    settings = result_settings(settings)
    header = new_header(source.header, "replay", settings, replay_of=source.header.run_id)
    stored = (event for event in source.events() if isinstance(event, Amendment))
    amendments = [each for each in stored if not {each.key, f"{each.target}.{each.key}"} & set(settings)]
    with closing(Recording.create(out, header, outputs, amendments)) as run:
        # The test's own criteria have acted already: what followed them is part of the record.
        tried = any(key.removeprefix("analysis.").startswith("criteria") for key in settings)
        criteria = run.pipeline.deriver.setup.analysis.criteria if tried else ()
        stops = {each.label for each in criteria if each.action == "stop"}
        try:
            ending = _play(source, run, speed, stops, stop)
        except InputError as error:
            run.event(RunEnded("interrupted", str(error)))
            raise InputError("{}\nThe {} rows before that are in {}", error, run.rows, out) from None
        run.finish()
        for warning in source.header.notes.get("warnings", ()) if source.header.origin == "import" else ():
            outputs.warn(warning)
            run.event(Note(Message("Import: {}", warning)))
        if ending:
            run.event(ending)
    return Message("Replayed {}: {}.", run.tally(), ending.reason if ending else Message("the run ended"))
