"""Follows a file that other software is still writing, into a run with live results and alarms."""

import math
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from threading import Event as Flag

from config.errors import InputError
from daq.core.events import WATCHING_ONLY, Event, RunEnded
from daq.core.records import Header
from daq.importers import describe
from daq.importers.plan import SOURCE, Plan
from daq.importers.questions import NeedsAnswers, NoRows
from daq.importers.record import settled
from daq.playback.follower import LEAST_STALL, Follower, Overlap
from daq.playback.job import Following, forget, remember
from daq.playback.planning import ENOUGH_ROWS, first_plan, header_of, same_plan
from daq.playback.recording import Outputs, Recording, new_header
from daq.playback.tail import Replaced
from daq.playback.watch import Watch, parse_limits
from daq.results import Pipeline
from daq.runfile import RunReader
from messages import Message

POLL_SECONDS = 0.1
_SETTLING_SECONDS = 1.0
"""How long a young file is given to show enough rows."""


class _Ended(Exception):
    """The watch is over, for this reason."""


class _FollowedTest:
    """The watch over one test. `stop` ends it; with `away` too, it is left to be taken up again."""

    def __init__(self, job: Following, out: Path, outputs: Outputs, stop: Flag, away: Flag) -> None:
        self._job, self._out, self._outputs, self._stop, self._away = job, out, outputs, stop, away
        self._answers = job.answers()
        self._open = ExitStack()
        self._watch: Watch | None = None
        self._follower: Follower | None = None
        self._replaced = False

    def keep(self, stored: RunReader | None) -> bool:
        """Returns whether the file went on to another test."""
        with self._open, self._ending():
            if stored:
                self._recall(stored)
            if stored and not stored.header.notes.get("waiting"):
                self._follower = self._take_up(stored)
            else:
                self._follower = self._begin()
            self._read_until_the_end(self._follower)
        return self._replaced

    def _request(self, name: str) -> str | None:
        """Another process asks with a file beside the run: Windows has no signal that would reach us."""
        path = self._out.with_name(f"{self._out.name}.{name}")
        with suppress(OSError):
            text = path.read_text("utf-8", "replace")
            path.unlink()
            return text.strip()
        return None

    def _is_asked_to_end(self) -> bool:
        return self._stop.is_set() or self._request("stop") is not None

    def _pause(self, *, ending: bool) -> None:
        if self._watch and (who := self._request("acknowledge")) is not None:
            self._watch.acknowledge(who or "operator")
        if ending:
            raise _Ended(Message("the watch was ended"))
        time.sleep(POLL_SECONDS)

    def _record_in(self, run: Recording, earlier: list[Event]) -> Watch:
        self._open.enter_context(closing(run))
        remember(self._out, run.header)
        limits = {} if run.header.notes.get("waiting") else parse_limits(self._job.limits, run.pipeline.units)
        self._watch = Watch(run, self._outputs, limits, earlier)
        return self._watch

    def _header(self, header: Header) -> Header:
        return new_header(header, "follow", self._job.settings, **self._job.notes(self._answers))

    def _await_table(self) -> Plan:
        began, first_seen = time.monotonic(), math.inf
        while True:
            now = time.monotonic()
            try:
                plan = first_plan(self._job.path, self._answers)
                first_seen = min(first_seen, now)
                if len(plan.grid.layout.rows) >= ENOUGH_ROWS or now - first_seen > _SETTLING_SECONDS:
                    return settled(plan)
            except NoRows as error:
                if self._job.end_after and now - began > self._job.end_after:
                    raise
                if not self._watch:
                    self._wait_in_a_run(str(error))
                elif self._job.stall and now - began > self._job.stall:
                    self._watch.stalled(self._job.path.name, self._job.stall)
            except NeedsAnswers as error:
                # Once it has waited, nobody is there to answer, and more rows may leave no doubt.
                first_seen = min(first_seen, now)
                if not self._watch and now - first_seen > _SETTLING_SECONDS:
                    raise
                if self._watch and now - first_seen > (self._job.stall or LEAST_STALL):
                    self._cannot_follow(error)
            self._pause(ending=self._is_asked_to_end())

    def _cannot_follow(self, error: InputError) -> None:
        assert self._watch
        name = self._job.path.name
        self._watch.alarm("file_unreadable", Message("{} is not followed: {}", name, error))
        self._stop.wait(_SETTLING_SECONDS)

    def _wait_in_a_run(self, cause: str) -> None:
        """A run with no channels, so that the watch can be seen, ended and taken up like any other."""
        self._outputs.say(Message("Waiting for readings. {}", cause))
        warnings = [Message("the file has no readings yet")]
        notes = {"file": self._job.path.name, "waiting": True, "warnings": warnings}
        header = Header(uuid.uuid4().hex, "follow", datetime.now(UTC), {SOURCE: {}}, SOURCE, notes=notes)
        self._record_in(Recording.create(self._out, self._header(header), self._outputs), [])

    def _begin(self) -> Follower:
        plan = self._await_table()
        header = self._header(header_of(plan))
        # First, so that a bad condition leaves no run behind.
        parse_limits(self._job.limits, Pipeline(header).units)
        for line in describe(header):
            self._outputs.say(line)
        for warning in plan.mapping.warnings:
            self._outputs.warn(warning)
        self._outputs.say(WATCHING_ONLY)
        waiting = self._watch.run if self._watch else None
        run = Recording.create(self._out, header, self._outputs, plan.amendments, waiting)
        watch = self._record_in(run, [])
        return Follower(self._job, plan, watch, self._outputs)

    def _recall(self, stored: RunReader) -> None:
        """Alarms that the last rows should have raised are raised now."""
        watch = self._record_in(Recording.reopen(stored, self._outputs), stored.events())
        for record in stored.records():
            watch.judge(watch.run.recall(record))

    def _take_up(self, stored: RunReader) -> Follower:
        """It goes on trying, since a network drive may be the last thing to come back."""
        assert self._watch
        watch = self._watch
        while True:
            try:
                plan = same_plan(self._job.path, self._answers, stored.header)
            except InputError as error:
                self._cannot_follow(error)
                self._pause(ending=self._is_asked_to_end())
            else:
                watch.clear("file_unreadable")
                overlap = Overlap(stored, watch.run.time if watch.run.rows else None)
                return Follower(self._job, plan, watch, self._outputs, overlap)

    def _read_until_the_end(self, follower: Follower) -> None:
        while True:
            ending = self._is_asked_to_end()
            while follower.poll() and not self._stop.is_set():
                pass
            self._pause(ending=ending)
            if self._job.end_after and follower.quiet > self._job.end_after:
                raise _Ended(Message("the file stopped growing"))

    @contextmanager
    def _ending(self) -> Iterator[None]:
        name = self._job.path.name
        try:
            yield
        except _Ended as ended:
            self._end(str(ended))
        except Replaced:
            assert self._watch
            self._replaced = True
            reason = Message("{} now holds another test, which goes into a new run", name)
            self._watch.alarm("file_replaced", reason)
            self._end(reason)
        except Exception as error:
            # Whatever it is, people must hear of it, and starting again would not help.
            if self._watch:
                forget(self._out)
                self._watch.alarm("file_unreadable", Message("The watch has ended: {}", error))
                self._watch.run.event(RunEnded("interrupted", str(error)))
            raise

    def _end(self, reason: str) -> None:
        if not self._watch:
            return
        run = self._watch.run
        if self._away.is_set():
            run.event(RunEnded("interrupted", Message("soilrig was shut down")))
            self._outputs.say(
                Message('Followed {} so far. To go on: soilrig resume "{}"', run.tally(), self._out)
            )
            return
        if self._follower:
            self._follower.finish(last_line=not self._replaced)
        run.event(RunEnded("completed", reason))
        forget(self._out)
        self._outputs.say(Message("Followed {}: {}.", run.tally(), reason))


def _follow(
    job: Following, out: Path, outputs: Outputs, stop: Flag, away: Flag, stored: RunReader | None
) -> list[Path]:
    runs, numbered = [out], (out.with_stem(f"{out.stem}-{number}") for number in range(2, 10_000))
    while _FollowedTest(job, runs[-1], outputs, stop, away).keep(stored):
        runs.append(next(path for path in numbered if not path.exists()))
        stored = None
    return [run for run in runs if run.exists()]


def follow(job: Following, out: Path, outputs: Outputs, stop: Flag, away: Flag | None = None) -> list[Path]:
    """Follows until `stop` is set. Returns the run files: a new one for each test that the file held."""
    parse_limits(job.limits, None)
    return _follow(job, out, outputs, stop, away or Flag(), None)


def follow_again(stored: RunReader, outputs: Outputs, stop: Flag, away: Flag) -> list[Path]:
    """Goes on in a run whose follower did not end as it was asked to."""
    return _follow(Following.of(stored.header), stored.path, outputs, stop, away, stored)
