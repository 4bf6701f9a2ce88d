"""The tables of a run file, and the checksum that each of their rows carries.

Every reading and every event has a position, counted from 0 in the order in which it was stored. A
segment holds a range of positions. Consecutive segments form a chapter, which repacking turns into one.
"""

import json
import struct
import zlib
from datetime import datetime
from typing import NamedTuple

from config.errors import SoilrigError
from daq.core.events import Event, load_event
from messages import Message, term, unpacked

SUFFIX = ".soilrig"
APPLICATION_ID = int.from_bytes(b"SOIL")
VERSION = 1
PAGE_SIZE = 4096

TABLES = f"""
PRAGMA page_size = {PAGE_SIZE};
PRAGMA auto_vacuum = INCREMENTAL;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {VERSION};
CREATE TABLE header (json TEXT NOT NULL, crc INTEGER NOT NULL);
CREATE TABLE log (number INTEGER PRIMARY KEY, action TEXT NOT NULL, utc TEXT NOT NULL,
    position INTEGER NOT NULL, chain BLOB NOT NULL);
CREATE TABLE events (position INTEGER PRIMARY KEY, time REAL NOT NULL, kind TEXT NOT NULL,
    who TEXT NOT NULL, utc TEXT NOT NULL, data TEXT NOT NULL, crc INTEGER NOT NULL);
CREATE TABLE segments (position INTEGER PRIMARY KEY, count INTEGER NOT NULL, chapter INTEGER NOT NULL,
    earliest REAL NOT NULL, latest REAL NOT NULL, totals TEXT NOT NULL, chain BLOB NOT NULL,
    crc INTEGER NOT NULL, data BLOB NOT NULL);
"""


class DamagedRunError(SoilrigError):
    """Part of a run file is not as it was written."""

    def __init__(self, text: str, /, *values: object, path: object) -> None:
        self.cause = term(text).format(*values)
        whole = Message(
            "{}: the run file is damaged: {}. `soilrig verify RUN --salvage OUT` recovers all that is sound"
        )
        super().__init__(whole.format(path, self.cause))


class EventRow(NamedTuple):
    position: int
    time: float
    kind: str
    who: str
    utc: str
    data: str
    crc: int = 0

    def content(self) -> bytes:
        """What its checksum and the chain cover."""
        texts = [text.encode() for text in (self.kind, self.who, self.utc, self.data)]
        # SQLite keeps no sign on a zero.
        return struct.pack("<qd4I", self.position, self.time + 0.0, *map(len, texts)) + b"".join(texts)

    def checksum(self) -> int:
        return zlib.crc32(self.content())

    def event(self) -> Event:
        return load_event(
            self.time, self.kind, unpacked(json.loads(self.data)), self.who, datetime.fromisoformat(self.utc)
        )


class Segment(NamedTuple):
    position: int
    size: int
    """How many readings and events it stands for."""
    chapter: int
    """The position at which its chapter starts."""
    earliest: float
    """The earliest time in it."""
    latest: float
    """The latest time in the run so far."""
    totals: str
    """A JSON list of each source's rows in the run so far."""
    chain: bytes
    crc: int
    data: bytes

    @property
    def end(self) -> int:
        return self.position + self.size

    def counts(self) -> list[int]:
        counts: list[int] = json.loads(self.totals)
        return counts

    def checksum(self) -> int:
        fixed = struct.pack("<3q2d", *self[:3], self.earliest + 0.0, self.latest + 0.0)
        return zlib.crc32(self.data, zlib.crc32(fixed + self.totals.encode() + self.chain))


def is_sound(row: EventRow | Segment) -> bool:
    try:
        return row.crc == row.checksum()
    except (AttributeError, TypeError, ValueError, struct.error):  # Damage can change a value's type.
        return False
