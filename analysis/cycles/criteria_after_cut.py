"""The criteria on whole cycles in a record without a phase, judged once its loops have been cut."""

import math

import numpy as np

from analysis.cycles.criteria import Watch, running_range, running_swing
from analysis.cycles.samples import STRAIN, TIME, Cut, Kind, Samples, one_span
from analysis.cycles.table import NO_CYCLES, Ending
from analysis.cycles.tabulator import Batch
from analysis.values import Floats


class WatchAfterCut:
    def __init__(self, watch: Watch, samples: Samples, before: Ending) -> None:
        self._watch, self._samples, self._before = watch, samples, before
        self._last_cycle = NO_CYCLES
        self.ending = Ending()

    def failure_at_once(self) -> list[Cut]:
        """A stage that follows cycling, and gives way within less than a cycle, is cycling too."""
        before, stop = self._before, self._samples.stop
        if stop > before.points or np.ptp(self._samples.column(STRAIN, 0)) <= before.strain_range:
            return []
        return [Cut(one_span(0, stop, Kind.PARTIAL), last=True)]

    def begin(self, first: int) -> None:
        """Judges the swing that was under way when the stage before ended, if cycling goes straight on."""
        above, below, points, _ = self._before
        if first < points / 4 and not self._samples.origin:
            strain = self._samples.column(STRAIN, 0, min(math.ceil(points / 2), self._samples.stop))
            self._check_swings(
                0, running_range(np.append([strain[0] + above, strain[0] + below], strain))[2:]
            )

    def add(self, batch: Batch, final: bool) -> None:
        cycles, watch = batch.cycles, self._watch
        if watch.waits_for("accumulated_strain"):
            done = cycles[np.isfinite(cycles["done_s"])]
            watch.check("accumulated_strain", done["done_s"], done["accumulated_strain_pct"] / 100)
        if watch.waits_for("double_amplitude"):
            self._check_ranges(batch)
        self._last_cycle = cycles[-1:] if len(cycles) else self._last_cycle
        if final and len(self._last_cycle):
            self._note_ending(batch)

    def _check_ranges(self, batch: Batch) -> None:
        _, rows, spans, before = batch
        tops, bottoms = rows["strain_max_pct"], rows["strain_min_pct"]
        # No swing is wider than the two loops that it lies in.
        widest = np.maximum(tops[1:], tops[:-1]) - np.minimum(bottoms[1:], bottoms[:-1])
        for i in np.flatnonzero(np.append(True, widest >= 99.9 * self._watch.lowest("double_amplitude"))):
            swings = running_swing(self._samples, spans[i], spans[i - 1 : i] if i else before)
            self._check_swings(math.ceil(spans["begin"][i]), swings)
            if not self._watch.waits_for("double_amplitude"):
                return
        self._watch.latest["double_amplitude"] = float(rows["double_amplitude_pct"][-1]) / 100

    def _check_swings(self, first: int, swings: Floats) -> None:
        self._watch.check("double_amplitude", self._samples.column(TIME, first, first + len(swings)), swings)

    def _note_ending(self, batch: Batch) -> None:
        span, stop = batch.spans[-1], self._samples.stop
        number, points, percent = self._last_cycle[["number", "points", "double_amplitude_pct"]].item()
        # A loop that is stored alone has no successor in the file.
        if span["end"] >= stop - 1 and (span["kind"] != Kind.ISOLATED or number > 1):
            strain = self._samples.column(
                STRAIN, max(stop - points // 4 - 1, math.ceil(span["begin"]) - 1, 0)
            )
            self.ending = Ending(strain.max() - strain[-1], strain.min() - strain[-1], points, percent / 100)
