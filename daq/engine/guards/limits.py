"""The rig's limits and the transducers' ranges, checked on every block as it arrives."""

import math
from collections.abc import Iterable

from config.rig import PUMPS
from daq.engine.apparatus import Apparatus
from daq.engine.faults import Fault
from daq.engine.sensors import Sensor

_CLIPPED_FOR = 2.0


class Limits:
    def __init__(self, apparatus: Apparatus, pressures: Iterable[str]) -> None:
        """`pressures` are the channels besides the controllers' own that the pressure limit holds for."""
        self._alarms = apparatus.alarms
        limits = apparatus.rig.limits
        self._bounds: dict[str, tuple[str, float, float]] = {}
        if limits.load:
            self._bounds["load"] = ("load_limit", *limits.load)
        if limits.travel:
            self._bounds["displacement"] = ("travel_limit", *limits.travel)
        for name in (*(f"{role}_pressure" for role in PUMPS), *pressures):
            # One per cent over, so that a controller may be set to the limit itself.
            self._bounds[name] = ("pressure_limit", -math.inf, 1.01 * (limits.pressure or math.inf))

    def check(self, sensors: list[Sensor]) -> None:
        for sensor in sensors:
            if not self._is_over_range(sensor) and sensor.name in self._bounds:
                self._check_limit(sensor, *self._bounds[sensor.name])

    def _is_over_range(self, sensor: Sensor) -> bool:
        if sensor.time - sensor.clipped_at < _CLIPPED_FOR:
            self._alarms.report(Fault("over_range", sensor.name, sensor.severity))
            return True
        self._alarms.passed("over_range", sensor.name)
        return False

    def _check_limit(self, sensor: Sensor, code: str, lowest: float, highest: float) -> None:
        subject = sensor.name if code == "pressure_limit" else ""
        if sensor.highest > highest:
            self._alarms.report(Fault(code, subject, value=sensor.highest, limit=highest))
        elif sensor.lowest < lowest:
            self._alarms.report(Fault(code, subject, value=sensor.lowest, limit=lowest))
        else:
            self._alarms.passed(code, subject)
