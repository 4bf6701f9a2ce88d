"""Takes the rows of a growing file into a run."""

import math
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from config.errors import InputError
from daq.core.events import Event, Gap, StageEnded, StageStarted
from daq.core.records import Block, Record
from daq.importers.plan import SOURCE, Plan
from daq.importers.questions import NeedsAnswers, NoRows
from daq.importers.record import Converter
from daq.importers.text import CUT_OFF, TextGrid
from daq.playback.job import Following
from daq.playback.planning import ENOUGH_ROWS, growing_grid, names_in
from daq.playback.recording import Outputs
from daq.playback.tail import Replaced, Tail
from daq.playback.watch import Watch
from daq.runfile import RunReader
from messages import Message

LEAST_STALL = 60.0


class Overlap:
    """When a file is read again from its top, passes over what its run has already."""

    def __init__(self, reader: RunReader, last_row: float | None) -> None:
        self._reader, self._end = reader, -math.inf if last_row is None else last_row
        events = reader.events()
        self._stored = {(event.kind, event.time) for event in events}
        self._stage = max((event.index for event in events if isinstance(event, StageStarted)), default=0)
        self._shift = 0
        """The stages that the run has and the file has lost, if its logger has started a new part."""
        self._joined = last_row is None
        self.hole: tuple[float, float] | None = None
        """The times between which a new part may lack rows."""

    def unseen(self, records: Iterable[Record]) -> Iterator[Record]:
        """Raises Replaced, before it gives anything, if the file has other readings for the run's times."""
        for record in records:
            yield from self._event(record) if isinstance(record, Event) else self._rows(record)

    def _event(self, event: Event) -> Iterator[Event]:
        goes_on = isinstance(event, StageStarted) and event.index == 1 and self._stage
        if goes_on or not self._joined or event.time <= self._end or (event.kind, event.time) in self._stored:
            self._shift = self._stage - event.index if isinstance(event, StageStarted) else self._shift
        elif isinstance(event, StageStarted | StageEnded):
            yield replace(event, index=event.index + self._shift)
        else:
            yield event

    def _rows(self, block: Block) -> Iterator[Block]:
        names, old = self._reader.header.sources[SOURCE], int(block.time.searchsorted(self._end, "right"))
        if not names.keys() <= block.columns.keys():
            raise Replaced
        if old:
            stored = self._reader.rows(SOURCE, block.time[0], block.time[old - 1])
            pairs = [(stored.time, block.time), *((stored.columns[n], block.columns[n]) for n in names)]
            if not all(np.array_equal(had, found[:old], equal_nan=True) for had, found in pairs):
                raise Replaced
        elif not self._joined:
            self.hole = self._end, block.time.item(0)
        self._joined = True
        if old < len(block.time):
            yield Block(SOURCE, block.time[old:], {name: block.columns[name][old:] for name in names})


class Follower:
    def __init__(
        self, job: Following, plan: Plan, watch: Watch, outputs: Outputs, overlap: Overlap | None = None
    ) -> None:
        assert isinstance(plan.grid, TextGrid)
        self._job, self._plan, self._run, self._watch, self._outputs = job, plan, watch.run, watch, outputs
        self._overlap = overlap
        self._grid, self._tail, self._converter = plan.grid, Tail(plan.grid), Converter(plan, lenient=True)
        self._wanted = replace(plan.wanted, skip_bad=True)  # One bad line must not end the watch.
        self._grew, self._step = time.monotonic(), plan.step

    @property
    def quiet(self) -> float:
        """Seconds since the last new row."""
        return time.monotonic() - self._grew

    def poll(self) -> bool:
        """Takes in what is new, and says whether there was any. Raises Replaced."""
        try:
            piece = self._read()
        except (OSError, NoRows, NeedsAnswers):  # Locked, away or half rewritten: it stalls if that lasts.
            piece = b""
        rows, before = self._run.rows, self._run.time
        if piece:
            self._record(self._converter.feed(self._grid.read(piece, self._wanted)))
        if self._run.rows > rows:
            self._grew = time.monotonic()
            if rows and self._plan.timer:
                self._step = (self._run.time - before) / (self._run.rows - rows)
            if self._watch.clear("file_stalled"):
                self._outputs.say(Message("{} is growing again.", self._job.path.name))
        elif self.quiet > (limit := self._job.stall or max(LEAST_STALL, 5 * self._step)):
            self._watch.stalled(self._job.path.name, limit)
        return bool(piece)

    def _fresh_grid(self) -> TextGrid:
        return growing_grid(self._job.path, self._plan.answers, names_in(self._grid))

    def _read(self) -> bytes:
        if self._tail.rewritten:
            self._grid = self._fresh_grid()
            self._tail.restart(self._grid)
        try:
            piece = self._tail.read()
        except Replaced:
            if not self._goes_on():
                raise
            self._tail.forget(self._grid)
            piece = self._tail.read()
        if piece and self._run.rows < ENOUGH_ROWS:  # The first rows may have had no decimal mark in them.
            with suppress(InputError, OSError, Replaced):
                self._grid = self._fresh_grid()
        return piece

    def _goes_on(self) -> bool:
        """Whether the emptied file takes up the same test, as a logger's does when it starts a new part."""
        timer = self._plan.timer
        if timer is None or timer.text:
            return False
        times = (
            self._grid.sample(self._wanted).numbers[timer.heading.position] * timer.scale - self._plan.zero
        )
        return bool(len(times) and np.all(times[0] > self._run.time))

    def _record(self, records: Iterable[Record]) -> None:
        for record in self._overlap.unseen(records) if self._overlap else records:
            if self._overlap and (hole := self._overlap.hole):
                self._overlap.hole = None
                self._note_hole(*hole)
            self._watch.judge(self._run.append(record))
        for remark in self._converter.remarks:
            self._watch.remark(remark)

    def _note_hole(self, start: float, end: float) -> None:
        if self._plan.staged:
            self._watch.remark(
                Message(
                    "the file began a new part, whose first stage is taken for the one that was under way"
                )
            )
        if end - start > 1.5 * self._step:
            name = self._job.path.name
            self._run.event(Gap(None, start, end, Message("soilrig was not running")))
            self._watch.alarm(
                "rows_missing",
                Message(
                    "{name} was emptied while soilrig was not running: the run has no rows from {start:g} s to {end:g} s"
                ).format(name=name, start=start, end=end),
            )

    def finish(self, *, last_line: bool) -> None:
        """Only now is a line with no end known to be all that will come."""
        with suppress(Replaced):
            if last_line and (line := self._tail.last_line()):
                if self._grid.is_cut_off(self._tail.recent, line):
                    self._watch.remark(CUT_OFF)
                else:
                    self._record(self._converter.feed(self._grid.read(line + b"\n", self._wanted)))
            self._record(self._converter.finish())
        self._watch.judge(self._run.finish())
