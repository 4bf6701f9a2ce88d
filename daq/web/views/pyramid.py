"""Ever coarser selections of a run's rows, so that any window is drawn from a bounded amount of data.

Each chunk holds the extreme rows of `BUCKETS` spans of time. One of level 0 stands for about `chunk_rows`
rows, and one of each higher level for `FAN` chunks of the level below.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from daq.web.views.cache import Cache, compressed
from daq.web.views.rows import Rows, extreme_rows, joined

BUCKETS = 64
FAN = 8
FEWEST_BUCKETS = 320
"""Across a window. Where chunks are coarser than that, the rows themselves are read."""

Exact = Callable[[float, float], Rows]


class _Request(NamedTuple):
    longest: float
    """The most time that a chunk may span."""
    lines: Sequence[int]
    exact: Exact


def _as_bytes(rows: Rows) -> bytes:
    with np.errstate(over="ignore"):
        return rows.time.tobytes() + rows.values.astype(np.float32).tobytes()


def _as_rows(count: int, data: bytes, lines: Sequence[int]) -> Rows:
    values = np.frombuffer(data, np.float32, offset=8 * count).reshape(-1, count)
    return Rows(np.frombuffer(data, np.float64, count), values[list(lines)].astype(np.float64))


class Pyramid:
    def __init__(self, cache: Cache, name: str, chunk_rows: int) -> None:
        self._cache, self._name, self._chunk_rows = cache, name, chunk_rows
        self._waiting: list[list[Rows]] = [[]]
        self._waiting_rows = 0

    def add(self, rows: Rows) -> None:
        for start in range(0, len(rows), self._chunk_rows):
            self._waiting[0].append(part := rows[start : start + self._chunk_rows])
            self._waiting_rows += len(part)
            if self._waiting_rows >= 0.9 * self._chunk_rows:  # A chapter of the run file is nearly a chunk.
                self._waiting_rows = 0
                self._close(0)
            elif len(self._waiting[0]) > 256:  # A slow test comes a row at a time.
                self._waiting[0] = [joined(self._waiting[0], 0)]

    def _close(self, level: int) -> None:
        chunk = extreme_rows(joined(self._waiting[level], 0), BUCKETS)
        self._waiting[level] = []
        span = chunk.time.item(0), chunk.time.item(-1)
        self._cache.write(
            "INSERT INTO chunks VALUES (?, ?, ?, ?, ?, ?)",
            [(self._name, level, *span, len(chunk), compressed(_as_bytes(chunk)))],
        )
        if len(self._waiting) == level + 1:
            self._waiting.append([])
        self._waiting[level + 1].append(chunk)
        if len(self._waiting[level + 1]) == FAN:
            self._close(level + 1)

    def window(self, start: float, end: float, lines: Sequence[int], exact: Exact) -> tuple[Rows, bool]:
        """The rows to draw a window from, and whether any were left out. `exact` reads those lines in full."""
        if start > end:
            return joined([], len(lines)), False
        [(top,)] = self._cache.read("SELECT max(level) FROM chunks WHERE pyramid = ?", [self._name])
        request = _Request((end - start) * BUCKETS / FEWEST_BUCKETS, lines, exact)
        parts = list(self._cover(-1 if top is None else top, start, end, request))
        return joined([rows for rows, _ in parts], len(lines)), any(partial for _, partial in parts)

    def _cover(self, level: int, start: float, end: float, request: _Request) -> Iterator[tuple[Rows, bool]]:
        """A chunk that sticks out of the window is not used: its extremes might hide one inside."""
        if level < 0:
            yield request.exact(start, end), False
            return
        chunks = self._cache.read(
            "SELECT first, last, count, data, (SELECT last FROM chunks AS earlier WHERE pyramid = ?1"
            "   AND level = 0 AND earlier.first < chunks.first ORDER BY earlier.first DESC LIMIT 1)"
            " FROM chunks WHERE pyramid = ?1 AND level = ?2"
            " AND first BETWEEN ?3 AND ?4 AND last <= ?4 AND last - first <= ?5 ORDER BY first",
            (self._name, level, start, end, request.longest),
        )
        for first, last, count, data, row_before in chunks:
            if row_before is not None and row_before >= start:
                yield from self._cover(level - 1, start, math.nextafter(first, -math.inf), request)
            yield _as_rows(count, data, request.lines), True
            start = math.nextafter(last, math.inf)
        if start <= end:
            yield from self._cover(level - 1, start, end, request)
