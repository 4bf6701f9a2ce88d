"""Rows of derived channels, and thinning that keeps whole real rows, so that any channel pairs with any other."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from daq.core.records import Floats

Indices = NDArray[np.intp]
_VALUES_WORTH_A_CALL = 4000
"""Smaller spans are copied together and searched at once: each call lets another thread take the interpreter."""


@dataclass(frozen=True, slots=True)
class Rows:
    time: Floats
    values: Floats
    """A line for each channel."""

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: slice | Indices) -> Self:
        return type(self)(self.time[rows], self.values[:, rows])

    def between(self, start: float, end: float) -> Self:
        return self[np.searchsorted(self.time, start) : np.searchsorted(self.time, end, "right")]

    def lines(self, lines: Sequence[int]) -> Self:
        return type(self)(self.time, self.values[list(lines)])


def joined(parts: Sequence[Rows], lines: int) -> Rows:
    if len(parts) == 1:
        return parts[0]
    if not parts:
        return Rows(np.empty(0), np.empty((lines, 0)))
    return Rows(np.concatenate([part.time for part in parts]), np.hstack([part.values for part in parts]))


def _extremes(values: Floats, edges: Indices) -> Indices:
    """For each line, the rows of its lowest and its highest value between each two edges, or of the first NaN."""
    starts, lengths, found = edges[:-1], np.diff(edges), []
    if values.size > _VALUES_WORTH_A_CALL * len(starts):
        for start, stop in pairwise(edges.tolist()):
            span = values[:, start:stop]
            found += [span.argmin(1, keepdims=True) + start, span.argmax(1, keepdims=True) + start]
    else:
        for length in set(lengths.tolist()):
            alike = starts[lengths == length]
            spans = sliding_window_view(values, length, axis=1)[:, alike]
            found += [spans.argmin(axis=2) + alike, spans.argmax(axis=2) + alike]
    return np.concatenate(found, axis=1)


def extreme_rows(rows: Rows, buckets: int) -> Rows:
    """The ends, and from each of some equal spans of time the rows where a channel is lowest or highest.

    A span's first missing value is kept too, so that a gap stays a gap.
    """
    steps = np.linspace(rows.time[0], rows.time[-1], buckets + 1)[:-1]
    edges = np.append(np.unique(np.searchsorted(rows.time, steps)), len(rows))
    found, kept = _extremes(rows.values, edges), np.zeros(len(rows), dtype=bool)
    kept[found] = kept[0] = kept[-1] = True
    # A NaN hides its span's extremes, so channels with gaps are searched again without them.
    broken = rows.values[np.isnan(np.take_along_axis(rows.values, found, 1)).any(axis=1)]
    if len(broken := broken[~np.isnan(broken).all(axis=1)]):
        filled = [np.where(np.isnan(broken), fill, broken) for fill in (np.inf, -np.inf)]
        kept[_extremes(np.vstack(filled), edges)] = True
    return rows[np.flatnonzero(kept)]


def thinned(rows: Rows, points: int) -> Rows:
    """At most `points` rows, or as few as hold every channel's extremes."""
    # Channels often peak in the same row, so try for the finest spans that still fit.
    buckets = max(points // 2 - 1, 1)
    if len(rows) > points:
        rows = extreme_rows(rows, buckets)
    kept = rows
    while len(kept) > points and buckets > 1:
        buckets = max(int(buckets * 0.9 * points / len(kept)), 1)
        kept = extreme_rows(rows, buckets)
    return kept
