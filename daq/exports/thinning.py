"""Which rows a thinned export keeps."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from config.errors import InputError
from config.model import suggestion
from config.stages import Schedule
from config.units import Unit
from daq.core.family import Family
from daq.core.records import Floats
from daq.results import Frame, Summary

_SEARCHED = 4096


def _steps(schedule: Schedule, elapsed: Floats) -> Floats:
    """The number of the schedule's step that each time falls in."""
    ratio = np.maximum(elapsed, 0) / schedule.interval + 1e-9
    if schedule.kind == "root_time":
        ratio = np.sqrt(ratio)
    elif schedule.kind == "log_time":
        ratio = np.where(ratio < 1, 0, 1 + schedule.per_decade * np.log10(ratio))
    steps: Floats = np.where(elapsed < 0, -1, np.floor(ratio))
    return steps


class Thinner:
    """A stage follows the schedule given, or else its own. Cycles are thinned only by their stage's own."""

    def __init__(
        self, schedule: Schedule | None, summary: Summary, units: Mapping[str, Unit], family: Family
    ) -> None:
        self._schedule, self._units, self._watched = schedule, units, family.watched
        self._stages = {stage["index"]: stage for stage in summary.stages}
        peaks = (stage.get("peak") or {} for stage in summary.stages)
        self._peaks = [peak["time_s"] for peak in peaks if peak.get("time_s") is not None]
        self._origins = {plot.since for kind in family.stages for plot in kind.plots} - {"start_s"}
        """The results from which a stage's time counts, where its plots have one."""
        self._stage, self._last = -1, np.nan
        if schedule and schedule.kind == "on_change":
            self._change(schedule)

    def _change(self, schedule: Schedule) -> float:
        channel = schedule.channel or self._watched
        if channel not in self._units:
            hint = suggestion(channel, self._units)
            raise InputError('schedule.channel: no channel "{}"; {}', channel, hint)
        try:
            return abs(self._units[channel].read(schedule.change))
        except ValueError as error:
            raise InputError("schedule.change: {}", error) from None

    def keep(self, frame: Frame) -> NDArray[np.bool_]:
        keep = np.isin(frame.time, self._peaks)
        for rows, state in frame.parts:
            stage = self._stages.get(state.stage, {})
            given = state.spec.get("schedule") if state.stage else None
            own = Schedule.model_validate(given) if given else None
            schedule = own if "cycles" in stage else self._schedule or own
            if state.stage != self._stage:
                self._stage, self._last = state.stage, np.nan
            if schedule is None:
                keep[rows] = True
            elif schedule.kind == "on_change":
                change = self._change(schedule)
                keep[rows] |= self._moved(change, frame.channels[schedule.channel or self._watched][rows])
            else:
                start = max([state.stage_start, *(stage[key] for key in self._origins if key in stage)])
                steps = _steps(schedule, frame.time[rows] - start)
                keep[rows] |= steps != np.concatenate(([self._last], steps[:-1]))
                self._last = steps[-1]
        return keep

    def _moved(self, change: float, values: Floats) -> NDArray[np.bool_]:
        keep, start = np.zeros(len(values), dtype=bool), 0
        while start < len(values):
            window = values[start : start + _SEARCHED]
            far = np.flatnonzero(~np.isnan(window) & ~(np.abs(window - self._last) < change))
            if len(far):
                keep[start + far[0]], self._last = True, window[far[0]]
            start += int(far[0]) + 1 if len(far) else _SEARCHED
        return keep
