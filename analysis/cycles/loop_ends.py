"""Where loops lie among the samples, and what a column reads at their ends."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from analysis.cycles.per_loop import PerLoop, Stretches, larger, rounded, smaller, total, where, whole
from analysis.cycles.samples import Kind, Samples
from analysis.values import Floats, Indices

EDGE_SHARE = 0.02
"""A loop's end values are means over this share of the period on either side of the cut."""
WIDEST_EDGE = 500


class Point(NamedTuple):
    """A place between two rows of the window."""

    before: PerLoop
    after: PerLoop
    share: PerLoop

    def read(self, column: Floats) -> PerLoop:
        before = column[self.before]
        return before + self.share * (column[self.after] - before)


class LoopEnds(Stretches):
    """`spans` is a table of them, or a lone closed one. `starts` and `lasts` count within `inside`."""

    def __init__(self, samples: Samples, spans: PerLoop) -> None:
        self._origin, self._last = samples.origin, samples.stop - 1
        begin, end, kind = spans["begin"], spans["end"], spans["kind"]
        if isinstance(spans, np.ndarray):
            self._first = whole(np.ceil(begin)) - samples.origin
            self._stop = whole(np.ceil(end)) - samples.origin
            self.inside = slice(self._first.item(0), self._stop.item(-1))
        else:
            self._first, self._stop = math.ceil(begin) - samples.origin, math.ceil(end) - samples.origin
            self.inside = slice(self._first, self._stop)
        super().__init__(self._first - self.inside.start, self._stop - self._first)
        self.begin, self.end, self.done = self._point(begin), self._point(end), self._point(spans["done"])
        self.isolated, self._closed = kind == Kind.ISOLATED, kind == Kind.CLOSED
        done = spans["done"]
        self._rest = where(done > end, larger(self.done.before + 1, self._stop), self._stop)
        self.cut_off = done - self._last > larger(0.05 * (end - begin), 1.5)
        room = larger(smaller(smaller(whole(begin), self._last - 1 - whole(end)), WIDEST_EDGE), 0)
        self._reach = where(self._closed, smaller(rounded(EDGE_SHARE * self.counts), room), 0)

    def _point(self, position: PerLoop) -> Point:
        position = smaller(position, self._last)
        sample = whole(position)
        share, row = position - sample, sample - self._origin
        return Point(row, row + whole(share > 0), share)

    def onward(self, how: np.ufunc, column: Floats) -> PerLoop:
        """Reduces the rows from each loop's last to the end of its load cycle."""
        if self.lone:
            return self.reduce(how, column[self._stop - 1 : self._rest])
        # Taken backwards, what lies between two stretches is not visited.
        edges = np.empty(2 * len(self.counts) + 1, np.intp)
        edges[:-1:2], edges[1::2], edges[-1] = self._stop[::-1] - 1, self._rest[::-1], len(column) - 1
        ends = edges == len(column)
        found = how.reduceat(column, edges - ends)[-3::-2]
        return how(found, column[self._rest - 1])

    def steps(self, time: Floats) -> tuple[PerLoop, PerLoop]:
        """The widest step of time in each span, which may be one across a cut, and whether all go forward."""
        inside, lasts = time[self.inside], self.lasts
        steps = np.empty(len(inside))
        np.subtract(inside[1:], inside[:-1], out=steps[:-1])
        steps[lasts] = where(self.counts > 1, inside[lasts] - inside[lasts - 1], 0.0)
        before = time[self._first] - time[self.begin.before]
        after = time[smaller(self._stop, len(time) - 1)] - time[self._stop - 1]
        across = where(self._closed, larger(before, after), 0.0)
        if not self.lone and (most := steps.max()) < 2 * steps.min():
            # Evenly sampled throughout: this bound gives every span the same verdict as its own.
            return larger(across, most), np.ones(len(across), np.bool_)
        widest, narrowest = self.extremes(steps)
        return larger(widest, across), narrowest > 0

    def drift(self, column: Floats) -> PerLoop:
        """The change from cut to cut, between local means."""
        if self.lone:
            return self._lone_level(column, self.end) - self._lone_level(column, self.begin)
        edges = self._edges
        sums = np.add.reduceat(column[edges.rows], edges.firsts)
        levels = _level(column, sums, edges.lows, edges.widths, edges.shares)
        drift = levels[edges.ends] - levels[: len(self.counts)]
        for i in self.isolated.nonzero()[0].tolist():
            drift[i] = _drift_from_within(column[self._first[i] : self._stop[i]])
        return drift

    def _lone_level(self, column: Floats, point: Point) -> PerLoop:
        low, width = point.before - self._reach, 2 * self._reach + 1
        return _level(column, total(column[low : low + width]), low, width, point.share)

    @cached_property
    def _edges(self) -> "_Edges":
        reach, begin, end = self._reach, self.begin, self.end
        # Most loops end on the very mean with which the next one begins.
        own = np.ones(len(reach), np.bool_)
        own[:-1] = (reach[:-1] != reach[1:]) | (end.before[:-1] != begin.before[1:])
        own[:-1] |= end.share[:-1] != begin.share[1:]
        apart, ends = own.nonzero()[0], np.arange(1, len(own) + 1)
        ends[apart] = np.arange(len(own), len(own) + len(apart))
        reach = np.concatenate([reach, reach[apart]])
        lows, widths = np.concatenate([begin.before, end.before[apart]]) - reach, 2 * reach + 1
        firsts = widths.cumsum() - widths
        rows = (lows - firsts).repeat(widths) + np.arange(firsts[-1] + widths[-1])
        return _Edges(rows, firsts, lows, widths, np.concatenate([begin.share, end.share[apart]]), ends)


class _Edges(NamedTuple):
    """Groups of rows: one around each loop's begin, then one around each end that is no such begin."""

    rows: Indices
    firsts: Indices
    """Where each group starts in `rows`."""
    lows: Indices
    widths: Indices
    shares: Floats
    ends: Indices
    """The group of each loop's end."""


def _level(column: Floats, sums: PerLoop, low: PerLoop, width: PerLoop, share: PerLoop) -> PerLoop:
    """The mean of `width` rows from `low` on, moved on by `share` of a row."""
    return (sums + share * (column[where(share > 0, low + width, low)] - column[low])) / width


def _drift_from_within(values: Floats) -> float:
    """For a loop without neighbours: parabolas through its two ends, the last taken one step further."""
    count = min(max(round(3 * EDGE_SHARE * len(values)), 4), len(values))
    if count < 4:
        return 0.0
    # How much each of `count` even samples weighs in their least-squares parabola one step past the last.
    k = np.arange(count, 0, -1.0)
    weights = 3 * (3 * count**2 + 3 * count + 2) - 18 * (2 * count + 1) * k + 30 * k**2
    weights /= count * (count - 1) * (count - 2)
    return float((weights * values[-count:]).sum() - values[0])
