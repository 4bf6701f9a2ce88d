"""How fast pressures may change while a plain frame keeps q: no faster than the ram can follow the specimen."""

import math
from collections.abc import Mapping

from daq.engine.recorder import Recorder
from daq.families.triaxial.control.deviator import Deviator
from daq.families.triaxial.control.speed_loop import SpeedLoop

# The error in kPa, and the effort in kPa/s, at which the pace stops growing.
_ERROR, _EFFORT = 1.2, 1.1
# The strain that a kPa brings at once in the softest soil that drains freely.
_MOST_STRAIN = 4e-4
_GROWTH = 0.55
# What a rise of all the pressures together does to a drained specimen, against one of the cell's alone.
_TOGETHER = 0.1
# In kPa/s. A ramp this slow needs no quick readings.
_GENTLE_RATE = 0.1


class FramePace:
    """It starts at a rate that is safe whatever the drainage, and grows for as long as q stays quiet."""

    def __init__(self, deviator: Deviator, frame: SpeedLoop, recorder: Recorder) -> None:
        self._deviator, self._frame, self._recorder = deviator, frame, recorder
        self._rate = 0.0

    async def prepare(self, rate: float) -> None:
        if rate > _GENTLE_RATE:
            await self._frame.hurry()

    def share(self, changes: Mapping[str, float], interval: float) -> float:
        valves = self._recorder.history.valves
        cell, is_drained = changes.get("cell", 0.0), valves.get("drain")
        inner = max(
            changes.get("back", 0.0), changes.get("base", 0.0) if valves.get("base") else 0.0, key=abs
        )
        asked = (abs(cell - inner) + _TOGETHER * abs(cell) if is_drained else abs(cell)) / interval
        if not asked:
            return 1.0
        safe = _EFFORT / (self._frame.stiffness * self._recorder.pipeline.geometry.height * _MOST_STRAIN)
        strain = max(abs(self._deviator.error) / _ERROR, self._frame.effort / _EFFORT)
        if math.isnan(safe + strain):
            return 0.0
        change = math.exp(_GROWTH * interval * (1 - min(strain * strain, 2.5)))
        # Only a pace that is in use has been shown to be safe.
        if change < 1 or self._rate < asked:
            self._rate = max((self._rate or safe) * change, safe / 10)
        # It also gives way at once, and so is not lost for long to one jolt.
        return min(self._rate / asked, 1.0) * min(max(2.2 - strain, 0.02), 1.0)
