"""One run as the pages see it, brought up to date a slice at a time."""

import json
import logging
import math
import sqlite3
import threading
import time
from collections.abc import Sequence
from contextlib import suppress

from pydantic_core import to_json

from config.errors import SoilrigError
from daq.core.events import Amendment, Note, Signed
from daq.core.records import Block, Record
from daq.results import Summariser, Update
from daq.runfile import RunReader
from daq.web.errors import Json, Refusal
from daq.web.views.cache import Cache, compressed
from daq.web.views.channels import Channels
from daq.web.views.cycles import Cycles
from daq.web.views.journal import Journal
from daq.web.views.pyramid import Pyramid
from daq.web.views.rows import Rows, joined
from messages import Message, packed, unpacked

CHUNK_ROWS = 32_768
_TAIL_ROWS = 4096
_LOOK_INTERVAL = 0.05
_SUMMARY_INTERVAL = 1.0
_RETRY_INTERVAL = 30.0
_log = logging.getLogger(__name__)


def _seconds_unwritten(reader: RunReader) -> float:
    times = [0.0]
    for path in (reader.path, reader.path.with_name(f"{reader.path.name}-wal")):
        with suppress(OSError):
            times.append(path.stat().st_mtime)
    return max(time.time() - max(times), 0.0)


class RunView:
    def __init__(self, reader: RunReader) -> None:
        self.reader, self.journal = reader, Journal(reader)
        self.state, self._stored = reader.state, reader.end_cursor
        events = self.journal.follow()
        amendments = self.journal.of_kind(Amendment)
        self.revision = self.journal.revision
        self.channels = Channels(reader, amendments)
        self.channels.add(events)
        self.problem: str | None = None
        self.made = time.monotonic()
        self._outdated = False
        self.criteria: list[Json] = []
        self.raw: dict[str, dict[str, float]] = {}
        """The latest raw outputs of each source."""
        self._reading = threading.Lock()
        self._cursor, self._behind, self._looked = 0, True, -math.inf
        self._grew = time.monotonic() - _seconds_unwritten(reader)
        self._tail = joined([], len(self.channels.names))
        self._first: float | None = None
        self._spoilt: float | None = None
        self._last_stored = (-1, -math.inf)
        self._summary: Json = {}
        self._stages: list[Json] = []
        self._summarised = (-1, -math.inf)
        self._key = self._contents()
        restored = self._restored()
        self._summariser = None if restored else Summariser(reader.header, amendments)
        self._cache, cycles = restored or (Cache(), 0)
        self._pyramid = Pyramid(self._cache, "rows", CHUNK_ROWS)
        self.cycles = Cycles(self._cache, reader.header.family, cycles)

    def _contents(self) -> str:
        """Names what results depend on. A note or a signature does not count."""
        bearing = sum(not isinstance(event, Note | Signed) for _, event in self.journal.events)
        amendments = [event.data for event in self.journal.of_kind(Amendment)]
        return repr(
            [str(self.reader.path), self.reader.header.run_id, self.reader.counts(), bearing, amendments]
        )

    def _restored(self) -> tuple[Cache, int] | None:
        """The cache of an earlier reading, and how many cycles it holds."""
        cache = Cache.find(self._key) if self.state != "open" else None
        if cache is None:
            return None
        try:
            [(text,)] = cache.read("SELECT facts FROM results")
        except (Refusal, ValueError):
            return None
        facts = unpacked(json.loads(text))
        self._summary, self._stages = facts["summary"], facts["stages"]
        self.criteria, self._first = facts["criteria"], facts["first"]
        for start, end in facts["datum_spans"]:
            self.channels.learn(self.reader.rows(self.reader.header.primary, start, end))
        if facts["last"] is not None:
            self._tail = self.channels.read(facts["last"], facts["last"], range(len(self.channels.names)))
        self._cursor, self._behind = self._stored, False
        return cache, facts["cycles"]

    @property
    def outdated(self) -> bool:
        """Whether a new view must take this one's place."""
        return self._outdated or self._cache.is_damaged

    @property
    def progress(self) -> float:
        """Below 1 while a long run is being read for the first time."""
        return min(self._cursor / max(self._stored, 1), 0.999) if self._behind else 1.0

    @property
    def unread(self) -> int:
        """Rows and events."""
        return self._stored - self._cursor

    @property
    def age(self) -> float:
        """Seconds since the primary instrument's last row was seen to arrive."""
        return time.monotonic() - self._grew

    @property
    def is_active(self) -> bool:
        return self._summariser is not None and not (self.problem or self.outdated)

    def catch_up(self, seconds: float) -> None:
        """Reads on for about that long at most. Nobody waits long for another thread that is at it."""
        if not self._reading.acquire(timeout=0.1 if self._behind and self._cursor else max(seconds, 0.2)):
            return
        try:
            if self._behind or time.monotonic() - self._looked > _LOOK_INTERVAL:
                self._looked = time.monotonic()
                self._catch_up(time.monotonic() + seconds)
        except (SoilrigError, sqlite3.Error) as error:
            self.problem, self._behind = str(error), False
        except Exception as error:  # One odd run must not freeze the pages of all the others.
            _log.exception("%s cannot be analysed", self.reader.path)
            self.problem, self._behind = Message("the run cannot be analysed: {}", repr(error)), False
        finally:
            self._reading.release()

    def look_again(self) -> None:
        self._looked = -math.inf

    def _catch_up(self, deadline: float) -> None:
        if self._spoilt is not None:  # Going on would leave rows out, so a new view tries from the start.
            self._outdated = time.monotonic() - self._spoilt > _RETRY_INTERVAL
            self.state = self.reader.state
            return
        # In this order, so that a run seen as closed has nothing beyond the cursor seen.
        state, stored = self.reader.state, self.reader.end_cursor
        grown, self._stored, self.problem = stored != self._stored, stored, None
        if grown:
            self.channels.add(self.journal.follow())
            self._outdated = self.journal.revision != self.revision
            self._outdated |= self._summariser is None and self._contents() != self._key
        if self._summariser and not self.outdated:
            before, was_behind = self._read_until, self._behind
            while self._cursor < stored:
                records, self._cursor = self.reader.read(self._cursor, min(stored - self._cursor, CHUNK_ROWS))
                try:
                    self._feed(self._summariser, records)
                except Exception:
                    self._spoilt = time.monotonic()
                    raise
                if time.monotonic() > deadline:
                    break
            if grown and (was_behind or self._read_until > before):
                self._grew = time.monotonic()
            self.criteria = self._summariser.pipeline.criteria()
            if self._cursor >= stored and state != "open":
                self._finish(self._summariser)
            self._behind = self._cursor < stored
        # Whoever follows a live run must have had all of it before hearing that it is closed.
        self.state = "open" if self._behind and self.state == "open" else state

    def _feed(self, summariser: Summariser, records: Sequence[Record]) -> None:
        for record in records:
            if isinstance(record, Block):
                self.raw[record.source] = {name: column.item(-1) for name, column in record.columns.items()}
                if record.source == self.reader.header.primary:
                    self.channels.learn(record)
            self._keep(summariser.feed(record))

    def _keep(self, update: Update) -> None:
        if update.frame is not None:
            rows = self.channels.rows_of(update.frame)
            self._pyramid.add(rows)
            self._tail = joined(
                [self._tail[-_TAIL_ROWS:], rows[-_TAIL_ROWS:]] if len(rows) < _TAIL_ROWS else [rows], 0
            )
            if self._first is None:  # Last, since other threads take it as the sign that there are rows.
                self._first = rows.time.item(0)
        if len(update.table):
            self.cycles.add(update.table)

    def _finish(self, summariser: Summariser) -> None:
        self._keep(summariser.finish())
        self._summarise(summariser)
        self._summariser, self._key = None, self._contents()
        facts: Json = {
            "summary": self._summary,
            "stages": self._stages,
            "criteria": self.criteria,
            "datum_spans": self.channels.datum_spans,
            "first": self._first,
            "last": self._read_until,
            "cycles": len(self.cycles),
        }
        self._cache.write(
            "INSERT INTO results VALUES (?)", [[compressed(to_json(packed(facts), inf_nan_mode="null"))]]
        )
        if self.reader.end_cursor == self._cursor:
            self._cache.keep(self._key)

    def _summarise(self, summariser: Summariser) -> None:
        summary = summariser.summary()
        self._stages, self._summary = summary.stages, summary.to_json(cycles=False)
        self._summarised = self._cursor, time.monotonic()

    def stages(self) -> list[Json]:
        """The summary's, but with times even for a record that has none: there they count its rows."""
        self.summary()
        return self._stages

    def summary(self) -> Json:
        """Without its cycles. That of a live run is at most a second old."""
        cursor, when = self._summarised
        due = cursor != self._cursor and time.monotonic() - when > _SUMMARY_INTERVAL
        if self._summariser and due and self._reading.acquire(timeout=0.2 if self._summary else -1):
            try:
                if self._summariser:
                    self._summarise(self._summariser)
            finally:
                self._reading.release()
        return self._summary

    @property
    def _read_until(self) -> float:
        tail = self._tail
        return tail.time.item(-1) if len(tail) else -math.inf

    def span(self) -> tuple[float, float] | None:
        """The times of the first and the last row that can be shown."""
        if self._first is None:
            return None
        # An import's datums are in its rows, so nothing is known beyond those that have been read.
        if self._behind and self.channels.setup.rig and (stored := self._stored) != self._last_stored[0]:
            self._last_stored = stored, self.channels.time_before(self.reader.end_time) or self._first
        # It never goes back, so that a row which one thread was told of can be had while another reads on.
        return self._first, max(self._read_until, self._last_stored[1])

    def window(self, start: float, end: float, lines: Sequence[int]) -> tuple[Rows, bool]:
        """Enough rows to draw the window from, and whether any were left out."""
        if self._first is None:
            return joined([], len(lines)), False
        tail = self._tail
        start, known = max(start, self._first), tail.time.item(-1)

        def exact(start: float, end: float) -> Rows:
            if start >= tail.time[0]:
                return tail.between(start, end).lines(lines)
            return self.channels.read(start, end, lines)

        rows, partial = self._pyramid.window(start, min(end, known), lines, exact)
        if end > known and (span := self.span()) and span[1] > known:
            later = self.channels.glimpses(
                max(start, math.nextafter(known, math.inf)), min(end, span[1]), lines
            )
            return joined([rows, later], len(lines)), True
        return rows, partial
