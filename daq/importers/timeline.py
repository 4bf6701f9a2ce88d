"""Turns a file's times into ones that rise strictly, a piece at a time and wherever the pieces are cut."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from daq.core.records import Floats
from messages import Message

NUDGE = 1e-6
"""How far apart rows are put that the file gives the same time."""


def usual_step(times: Floats) -> tuple[float, bool]:
    """The usual step between different times, and whether the clock is coarser than the rows."""
    steps = np.diff(times)
    rising = steps[steps > 0]
    return float(np.median(rising)) if len(rising) else 1.0, bool(len(steps) and np.mean(steps == 0) > 0.2)


class Timeline:
    def __init__(self, step: float, remarks: Counter[str]) -> None:
        self._step, self._remarks = step, remarks
        self._offset = 0.0
        self._first: float | None = None
        """The file's time on the first row since it last restarted."""
        self._previous = self._highest = -np.inf
        self._repeats = 0

    def feed(self, times: Floats) -> tuple[Floats, list[int]]:
        """The times to use, and the rows at which the file's clock started again."""
        if self._first is None:
            self._first = float(times[0])
        previous, self._previous = self._previous, float(times[-1])
        if times[0] + self._offset > self._highest + self._repeats * NUDGE and (times[1:] > times[:-1]).all():
            times = times + self._offset if self._offset else times
            self._highest, self._repeats = float(times[-1]), 0
            return times, []
        before = np.concatenate(([previous], times[:-1]))
        jumps, restarts, offset = np.zeros(len(times)), [], self._offset
        for row in np.flatnonzero(times < before).tolist():
            again = times[row] <= self._first + 2 * self._step and before[row] - times[row] > 2 * self._step
            if again or before[row] - times[row] > 10 * self._step:
                jumps[row] = before[row] - times[row] + self._step
                self._remarks[Message("the time goes back, and was continued from the row before")] += 1
            if again:
                restarts.append(row)
                self._first = float(times[row])
        offsets = np.cumsum(np.concatenate(([offset], jumps)))[1:]
        self._offset = float(offsets[-1])
        return self._nudged(times + offsets), restarts

    def _nudged(self, times: Floats) -> Floats:
        highest = np.maximum.accumulate(np.concatenate(([self._highest], times)))
        rows = np.arange(len(times))
        last_rise = np.maximum.accumulate(np.where(highest[1:] > highest[:-1], rows, -1 - self._repeats))
        repeats = rows - last_rise
        self._highest, self._repeats = float(highest[-1]), int(repeats[-1])
        if moved := int(np.count_nonzero(repeats)):
            text = Message("a time repeats or steps back a little, and was put just after the row before")
            self._remarks[text] += moved
        nudged: Floats = highest[1:] + repeats * NUDGE
        return nudged


def spread(times: Floats, tick: float) -> Floats:
    """Spaces rows evenly within each tick of a coarse clock. The last tick must be complete."""
    starts = np.flatnonzero(np.concatenate(([True], times[1:] != times[:-1])))
    counts: NDArray[np.intp] = np.diff(starts, append=len(times))
    within = np.arange(len(times)) - np.repeat(starts, counts)
    spaced: Floats = times + within * np.repeat(tick / counts, counts)
    return spaced
