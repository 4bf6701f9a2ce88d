"""A stage's own thinned copy of a few channels, which stays small however long the stage lasts."""

import math

import numpy as np

from daq.core.records import Floats
from daq.results import Frame

_MOST_ROWS = 4000


class Trace:
    def __init__(self, *channels: str) -> None:
        self._channels = channels
        self._rows: list[tuple[float, ...]] = []
        self._step = 0.01
        self._next = 0.0

    def add(self, frame: Frame, since: float) -> None:
        """Keeps rows evenly in the root of the time after `since`."""
        if frame.time.item(-1) - since < self._next:
            return
        for row, time in enumerate((frame.time - since).tolist()):
            values = (frame.channels[name].item(row) for name in self._channels)
            if time >= self._next and not math.isnan(sum(kept := (time, *values))):
                self._rows.append(kept)
                self._next = (math.sqrt(time) + self._step) ** 2
        if len(self._rows) > _MOST_ROWS:
            self._rows = self._rows[::2]
            self._step *= 2

    def __len__(self) -> int:
        return len(self._rows)

    def columns(self) -> Floats:
        """The times, and then each channel."""
        return np.array(self._rows).T
