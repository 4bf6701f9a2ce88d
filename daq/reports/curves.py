"""The readings of a stretch of time, thinned for a figure in bounded memory."""

from collections.abc import Mapping, Sequence

import numpy as np

from daq.core.plot import Plot
from daq.core.records import Floats


class Curve:
    """Keeps every row while there are at most `rows`.

    Past that it keeps real rows only: in each of `slots` stretches of time the first, the last, one without
    a value, and the extremes of what the plots show. So no peak is lost, however the blocks were cut.
    """

    def __init__(
        self,
        start: float,
        end: float,
        plots: Sequence[Plot],
        slots: int = 500,
        rows: int = 3000,
        log_time: bool = False,
    ) -> None:
        self.start, self.end, self.span = start, end, end - start
        self._watched, self._rows = {each.key for plot in plots for each in plot.y}, rows
        self.names = self._watched.union(*((plot.x.key, *plot.reads) for plot in plots))
        steps = np.geomspace(1e-6, 1, slots) if log_time else np.linspace(0, 1, slots)
        self._edges = start + (end - start) * steps
        self._parts: list[dict[str, Floats]] = []
        self._count = self._waiting = 0

    @property
    def whole(self) -> bool:
        return self._count <= self._rows

    def add(self, time: Floats, channels: Mapping[str, Floats]) -> None:
        first, stop = np.searchsorted(time, (self.start, self.end)).tolist()
        if first == stop:
            return
        columns = {"time": time} | {name: channels[name] for name in self.names if name in channels}
        self._parts.append({name: column[first:stop].copy() for name, column in columns.items()})
        self._count += stop - first
        self._waiting += stop - first
        if self._waiting > self._rows or len(self._parts) > 256:
            self._join()

    def columns(self) -> dict[str, Floats]:
        """`time` and the channels that have any value; empty without rows."""
        self._join()
        return {name: c for part in self._parts for name, c in part.items() if np.isfinite(c).any()}

    def _join(self) -> None:
        if not self._waiting:
            return
        columns = {name: np.concatenate([part[name] for part in self._parts]) for name in self._parts[0]}
        self._parts, self._waiting = [columns if self.whole else self._thinned(columns)], 0

    def _thinned(self, columns: dict[str, Floats]) -> dict[str, Floats]:
        slot = np.searchsorted(self._edges, columns["time"])
        starts = np.flatnonzero(np.diff(slot, prepend=-1))
        sizes = np.diff(starts, append=len(slot))
        kept = [starts, starts + sizes - 1]
        for values in (columns[name] for name in self._watched if name in columns):
            extremes = (np.repeat(pick.reduceat(values, starts), sizes) for pick in (np.fmin, np.fmax))
            for wanted in (np.isnan(values), *(values == extreme for extreme in extremes)):
                rows = np.flatnonzero(wanted)
                kept.append(rows[np.diff(slot[rows], prepend=-1) > 0])
        rows = np.unique(np.concatenate(kept))
        return {name: column[rows] for name, column in columns.items()}
