"""A run's plot chunks, cycles and results, in SQLite under this PC's own folder. Any of it may be deleted."""

import hashlib
import sqlite3
import threading
import time
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, Self

import zstandard

from daq.core.home import home
from daq.web.errors import Refusal
from daq.web.station_folder import scratch_beside

KEPT_FOR = 30 * 86_400
MOST_BYTES = 2_000_000_000
_TABLES = """
CREATE TABLE chunks (pyramid TEXT, level INTEGER, first REAL, last REAL, count INTEGER, data BLOB);
CREATE INDEX by_time ON chunks (pyramid, level, first, last);
CREATE TABLE cycles (page INTEGER PRIMARY KEY, data BLOB);
CREATE TABLE results (facts BLOB);
"""


@cache
def _code() -> str:
    """Changes with the code that works results out, so that an upgrade never shows the old one's."""
    families = {each.module.partition(".")[0] for each in entry_points(group="soilrig.families")}
    found = (Path(import_module(name).__file__ or "") for name in sorted({"analysis", "daq", *families}))
    files = (
        file for top in found for file in (top.parent.rglob("*.py") if top.stem == "__init__" else [top])
    )
    return str(sorted(file.stat().st_mtime_ns for file in files))


def _path(key: str) -> Path:
    return home("views") / f"{hashlib.sha256((_code() + key).encode()).hexdigest()[:32]}.sqlite"


def remove_unused() -> None:
    """The files that were used longest ago go first. The latest stays, however large it is."""
    with suppress(OSError):
        files, total = [(path.stat(), path) for path in home("views").iterdir()], 0
        for stat, path in sorted(files, key=lambda each: -each[0].st_mtime):
            if time.time() - stat.st_mtime > KEPT_FOR or (total and total + stat.st_size > MOST_BYTES):
                with suppress(OSError):  # Windows keeps a file that is open.
                    path.unlink()
            else:
                total += stat.st_size


def compressed(data: bytes) -> bytes:
    """With a checksum, so that a fault of the disk is never shown as a reading."""
    return zstandard.ZstdCompressor(level=1, write_checksum=True).compress(data)


class Cache:
    def __init__(self, file: Path | None = None) -> None:
        """Without a file it is a temporary database, which SQLite keeps on disk and removes by itself."""
        self.is_damaged = False
        self._file = file
        self._lock = threading.Lock()
        self._unpacker = zstandard.ZstdDecompressor()
        self._database = sqlite3.connect(file or "", isolation_level=None, check_same_thread=False)
        if file is None:
            self._database.executescript(f"PRAGMA journal_mode = OFF; {_TABLES}")

    @classmethod
    def find(cls, key: str) -> Self | None:
        try:
            if not _path(key).exists():
                return None
            _path(key).touch()
            return cls(_path(key))
        except (OSError, sqlite3.Error):
            return None

    def write(self, statement: str, rows: Iterable[Sequence[Any]]) -> None:
        with self._lock:
            self._database.executemany(statement, rows)

    def read(self, query: str, values: Sequence[Any] = ()) -> list[Any]:
        """The rows, with their blobs unpacked."""
        with self._lock:
            try:
                return [
                    [self._unpacker.decompress(each) if isinstance(each, bytes) else each for each in row]
                    for row in self._database.execute(query, values).fetchall()
                ]
            except (sqlite3.Error, zstandard.ZstdError):
                self.is_damaged = True
                self._database.close()
        with suppress(OSError):
            if self._file:
                self._file.unlink()
        raise Refusal(503, "the cache of this run's plots was damaged and is being made anew")

    def keep(self, key: str) -> None:
        """A full disk only costs the next reader some time."""
        with suppress(OSError, sqlite3.Error), scratch_beside(_path(key)) as scratch:
            with self._lock, closing(sqlite3.connect(scratch)) as copy:
                copy.execute("PRAGMA journal_mode = OFF")
                self._database.backup(copy)
            scratch.replace(_path(key))
        remove_unused()

    def __del__(self) -> None:
        # Not before: a request may still be drawing from a view that has been put away.
        if hasattr(self, "_database"):
            self._database.close()
