"""Notices a sensor that has fallen silent."""

from daq.engine.apparatus import Apparatus
from daq.engine.faults import Fault


class Silence:
    def __init__(self, apparatus: Apparatus) -> None:
        self._apparatus = apparatus
        self._late: set[str] = set()
        self._rates: dict[str, tuple[float, float]] = {}

    def check(self, now: float) -> None:
        apparatus = self._apparatus
        for name, sensor in apparatus.recorder.sensors.items():
            feed = apparatus.acquisition.feeds[sensor.source]
            # After a change of rate, the wait is counted from that change.
            if self._rates.get(name, (0.0, 0.0))[0] != feed.rate:
                self._rates[name] = (feed.rate, now)
            heard = max(sensor.time, self._rates[name][1])
            if now - heard <= feed.allowed_silence:
                self._late.discard(name)
                if sensor.time == heard:
                    apparatus.alarms.passed("sensor_silent", name)
            elif name not in self._late:
                # Readings may be waiting behind this check, if it is the PC that stood still.
                self._late.add(name)
            else:
                apparatus.alarms.report(Fault("sensor_silent", name, sensor.severity, seconds=now - heard))
