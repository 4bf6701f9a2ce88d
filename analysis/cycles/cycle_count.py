"""In which cycle a threshold was met, and after how many."""

import math
from typing import NamedTuple

import numpy as np

from analysis.cycles.criteria import Hit, cycles_to_reach
from analysis.cycles.table import CycleColumns, cycles_elapsed

STRAINS = ("single_amplitude", "double_amplitude", "accumulated_strain", "total_strain")


class Reached(NamedTuple):
    stage: int
    number: int
    cycles: float
    interpolated: float | None
    """N between the cycles on either side of the threshold."""


def cycle_of(hit: Hit, cycles_before: int) -> int | None:
    """Its number in the stage, where the phase is known."""
    if hit.cycles is None:
        return None
    into = hit.cycles - cycles_before
    # The accumulated strain is judged on the sample that ends its cycle.
    return max(round(into) if hit.threshold.on == "accumulated_strain" else math.ceil(into - 1e-9), 1)


def reached(
    cycles: CycleColumns, on: str, threshold: float, time: float, value: float, elapsed: float | None
) -> Reached | None:
    """From a whole run's cycles. `elapsed` is the count of load cycles at `time`, if that is known."""
    row = max(int(np.searchsorted(cycles["start_s"], time, "right")) - 1, 0)
    restarts = np.flatnonzero(np.diff(cycles["total"]) < 0) + 1
    series = cycles[max(restarts[restarts <= row], default=0) : min(restarts[restarts > row], default=None)]
    elapsed = cycles_elapsed(series, time) if elapsed is None else elapsed
    if elapsed is None or not len(series):
        return None
    own = min(int(np.searchsorted(series["total"], elapsed - 1e-6)), len(series) - 1)
    where = int(series["stage"][own]), int(series["number"][own]), elapsed
    if on == "total_strain":
        return Reached(*where, None)
    values = np.abs(series[f"{on}_pct"]) / 100 if on in STRAINS else series["ru_max"].copy()
    counts = series["total"].astype(np.float64)
    # The swing that met it may lie across a cut, and so in neither row.
    values[own] = np.fmax(values[own], abs(value))
    if np.isnan(series["done_s"][-1]):
        # A cycle that was cut off counts as far as it got.
        got = cycles_elapsed(series, series["end_s"][-1]) or elapsed
        counts[-1] = min(max(got, elapsed), counts[-1])
    return Reached(*where, cycles_to_reach(counts, values, threshold).value)
