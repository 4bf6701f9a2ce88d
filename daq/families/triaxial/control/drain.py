"""Sees in the flow that the drain has been opened.

An operator turns the valve and only then walks to the PC. What flows meanwhile must count.
"""

import asyncio
import math
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from daq.core.events import ValveSet
from daq.engine.apparatus import OnFlow
from daq.engine.pumps import VENTED, Pumps
from daq.engine.recorder import Recorder

# So many cm³ within so many readings are the start of drainage, and no leak or warming of the line.
_ONSET_VOLUME, _ONSET_ROWS = 0.02, 10
_STILL = _ONSET_VOLUME / 5


class _Row(NamedTuple):
    time: float
    volume: float
    raw: dict[str, float]


@contextmanager
def expecting_flow(recorder: Recorder, pumps: Pumps, on_flow: OnFlow | None = None) -> Iterator[None]:
    """For as long as the operator is asked to open the drain. `on_flow` is told when it began."""
    watching = asyncio.create_task(_watch(recorder, pumps, on_flow))
    try:
        yield
    finally:
        watching.cancel()


async def _watch(recorder: Recorder, pumps: Pumps, on_flow: OnFlow | None) -> None:
    volume, kept = recorder.sensors.get("back_volume"), pumps.targets.get("back", math.nan)
    rows: deque[_Row] = deque(maxlen=_ONSET_ROWS)
    while volume and not recorder.history.valves.get("drain"):
        await recorder.next_frame()
        if not rows or volume.time > rows[-1].time:
            rows.append(_Row(volume.time, volume.latest, recorder.raw()))
        # A piston that is moved by hand, or is finding a new pressure, says nothing of the valve.
        is_kept = pumps.targets.get("back") == kept and abs(pumps.measured("back") - kept) < VENTED
        if recorder.history.refilling or not (is_kept and math.isfinite(volume.latest)):
            rows.clear()
        elif len(rows) > 1 and abs(volume.value - (shut := rows[0].volume)) > _ONSET_VOLUME:
            still = max(n for n in range(len(rows) - 1) if abs(rows[n].volume - shut) < _STILL)
            since = (rows[still].time + rows[still + 1].time) / 2
            recorder.event(ValveSet("drain", True, since, rows[still].raw))
            if on_flow:
                on_flow(since)
