"""Reads a run file, while it is being written or afterwards."""

import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Literal

from daq.core.events import Event, stored_kind
from daq.core.records import Block, Floats, Record
from daq.runfile import files
from daq.runfile.contents import CHAPTER_SIZE, EVENTS, Contents, joined, table, unpack
from daq.runfile.cut import missing_end, noted
from daq.runfile.header import decode_header, row_widths
from daq.runfile.schema import DamagedRunError, EventRow, Segment, is_sound

State = Literal["open", "closed", "interrupted"]
_FROM_CURSOR = """SELECT * FROM segments WHERE position < ?2
    AND position >= coalesce((SELECT max(position) FROM segments WHERE position <= ?1), 0) ORDER BY position"""
_LOGGED = "SELECT action, position FROM log ORDER BY number DESC LIMIT 1"


class RunReader(AbstractContextManager["RunReader"]):
    """A `Source`. It holds no file open between calls, and several threads may share it."""

    def __init__(self, path: str | Path) -> None:
        self.path = files.existing_run(path)
        with files.snapshot(self.path) as database:
            text, missing = files.read_header(database, self.path), missing_end(database, self.path)
        self.header = noted(decode_header(text, str(path)), missing)
        self._widths = row_widths(text)
        self._names = list(self.header.sources)
        self._recent: tuple[object, Contents] | None = None

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._recent = None

    @property
    def state(self) -> State:
        if files.has_writer(self.path):
            return "open"
        with files.snapshot(self.path) as database:
            logged = database.execute(_LOGGED).fetchone()
        return "closed" if logged and logged[0] == "closed" else "interrupted"

    def _last(self) -> Segment | None:
        with files.snapshot(self.path) as database:
            row = database.execute("SELECT * FROM segments ORDER BY position DESC LIMIT 1").fetchone()
        if row and not is_sound(Segment(*row)):
            raise DamagedRunError("its last readings were altered", path=self.path)
        return Segment(*row) if row else None

    @property
    def end_time(self) -> float:
        """The latest time of any row or event."""
        return last.latest if (last := self._last()) else 0.0

    @property
    def end_cursor(self) -> int:
        """The cursor after all that is stored now, which is also the number of rows and events."""
        return last.end if (last := self._last()) else 0

    def counts(self) -> dict[str, int]:
        """The rows of each source."""
        last = self._last()
        return dict(zip(self._names, last.counts() if last else [0] * len(self._names), strict=True))

    def events(self) -> list[Event]:
        return self.read_events(0)[0]

    def read_events(
        self, cursor: int, kinds: Collection[type[Event] | str] | None = None
    ) -> tuple[list[Event], int]:
        """Follows the events alone, or only some kinds of them, without unpacking any readings."""
        wanted = "" if kinds is None else f"AND kind IN ({','.join('?' * len(kinds))})"
        with files.snapshot(self.path) as database:
            query = f"SELECT * FROM events WHERE position >= ? {wanted} ORDER BY position"
            rows = database.execute(query, (cursor, *map(stored_kind, kinds or ()))).fetchall()
            (last,) = database.execute("SELECT max(position) FROM events").fetchone()
        return [self._event(EventRow(*row)) for row in rows], cursor if last is None else max(
            cursor, last + 1
        )

    def records(self) -> Iterator[Record]:
        """What is stored at this moment."""
        cursor, end = 0, self.end_cursor
        while cursor < end:
            records, cursor = self.read(cursor, min(CHAPTER_SIZE, end - cursor))
            if not records:
                break
            yield from records
        with files.snapshot(self.path) as database:
            logged = database.execute(_LOGGED).fetchone()
        if cursor < end or (logged and logged[1] > self.end_cursor):
            raise DamagedRunError("its last readings are missing", path=self.path)

    def read(self, cursor: int, limit: int = CHAPTER_SIZE) -> tuple[list[Record], int]:
        """At most `limit` rows and events that were stored after `cursor`, and the cursor after them.

        They come as the events, a block for each other source, and a block for the primary source.
        """
        with files.snapshot(self.path) as database:
            segments = [Segment(*row) for row in database.execute(_FROM_CURSOR, (cursor, cursor + limit))]
            if segments and is_sound(segments[0]) and segments[0].end <= cursor:
                del segments[0]
            if not segments:
                if database.execute("SELECT 1 FROM segments WHERE position > ?", (cursor,)).fetchone():
                    raise DamagedRunError("readings are missing", path=self.path)
                return [], cursor
            parts = [self._unpack(segment) for segment in segments]
            start, end = segments[0].position, min(segments[-1].end, cursor + limit)
            if start > cursor or sum(segment.size for segment in segments) != segments[-1].end - start:
                raise DamagedRunError(
                    "readings are missing after {:.3f} s", segments[0].earliest, path=self.path
                )
            query = "SELECT * FROM events WHERE position >= ? AND position < ? ORDER BY position"
            events = [self._event(EventRow(*row)) for row in database.execute(query, (cursor, end))]
        contents = joined(parts)
        before, after = contents.counts(cursor - start), contents.counts(end - start)
        if len(events) != after[EVENTS] - before[EVENTS]:
            raise DamagedRunError("an event is missing after {:.3f} s", segments[0].earliest, path=self.path)
        sources = zip(self._names, contents.rows, self._widths, before[1:], after[1:], strict=True)
        blocks = [self._block(name, table(rows, width)[a:b]) for name, rows, width, a, b in sources if b > a]
        return [*events, *sorted(blocks, key=lambda block: block.source == self.header.primary)], end

    def rows(self, source: str, start: float = -math.inf, end: float = math.inf) -> Block:
        """A source's rows from `start` to `end`, both included."""
        index, found = self._names.index(source), []
        with files.snapshot(self.path) as database:
            query = "SELECT * FROM segments WHERE latest >= ? AND earliest <= ? ORDER BY position"
            for row in database.execute(query, (float(start), float(end))):
                found.append(self._unpack(Segment(*row), index).rows[index])
        values = table(b"".join(found), self._widths[index])
        return self._block(source, values[(values[:, 0] >= start) & (values[:, 0] <= end)])

    def _unpack(self, segment: Segment, only: int | None = None) -> Contents:
        key, recent = (segment.position, segment.size, segment.crc, only), self._recent
        if recent and recent[0] == key:
            return recent[1]
        try:
            contents = unpack(segment, self._widths, only)
        except ValueError:
            raise DamagedRunError(
                "readings from {} s were altered", segment.earliest, path=self.path
            ) from None
        self._recent = key, contents
        return contents

    def _block(self, source: str, values: Floats) -> Block:
        columns: Sequence[Floats] = list(values.T.copy())
        return Block(source, columns[0], dict(zip(self.header.sources[source], columns[1:], strict=True)))

    def _event(self, row: EventRow) -> Event:
        if not is_sound(row):
            raise DamagedRunError("the event at {} s was altered", row.time, path=self.path)
        return row.event()
