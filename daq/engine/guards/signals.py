"""Transducers that give readings which cannot be true: a spike, or a value that has stuck."""

import math
from collections.abc import Callable

import numpy as np

from config.rig import Rig
from daq.core.events import Event
from daq.engine.apparatus import Apparatus
from daq.engine.faults import Fault
from daq.engine.guards.controllers import HOLD_AT
from daq.engine.sensors import Sensor
from daq.families.triaxial.control.stiffness import stiffest

_SPIKE_SHARE, _SURGE = 0.04, 6.0
# How unlikely a run of equal readings must be, as a negative natural logarithm.
_SURPRISE = 20.0
_LEAST_REPEATS = 8
# A controller that cannot see its load would drive on and on, so there a shorter run is enough.
_REPEATS_UNDER_CONTROL = 25
_UNLOADED = 2.0
_LIVELY, _SUDDEN_REPEATS, _MOVING_STRESS = 0.7, 50, 5.0

Cause = tuple[Callable[[], float], float | Callable[[], float]]


def _span(rig: Rig, sensor: Sensor) -> float:
    limits = {"load": rig.limits.load, "displacement": rig.limits.travel}
    ends = sensor.range or limits.get(sensor.name)
    if sensor.name.endswith("_volume"):
        ends = ends or rig.instruments[sensor.source].stroke()
    if ends:
        return ends[1] - ends[0]
    return (rig.limits.pressure or math.inf) if sensor.name.endswith("_pressure") else math.inf


def _step(sensor: Sensor) -> float:
    return abs(sensor.calibrated(sensor.step) - sensor.calibrated(0.0)) if sensor.step < math.inf else 0.0


class Spikes:
    """One reading far from both its neighbours, which agree. It is stored as it came."""

    def __init__(self, apparatus: Apparatus) -> None:
        self._alarms = apparatus.alarms
        sensors = apparatus.recorder.sensors.values()
        slopes = {sensor: abs(sensor.calibrated(1.0) - sensor.calibrated(0.0)) for sensor in sensors}
        self._jumps = {
            s: _SPIKE_SHARE * _span(apparatus.rig, s) / (slope or 1.0) for s, slope in slopes.items()
        }
        self._before: dict[Sensor, list[float]] = {sensor: [] for sensor in sensors}
        self._turned_at = -math.inf
        apparatus.recorder.on_event.append(self._notice_valve)

    def _notice_valve(self, event: Event) -> None:
        if event.kind == "valve":
            self._turned_at = event.time

    def check(self, sensors: list[Sensor]) -> None:
        for sensor in sensors:
            jump, before, column = self._jumps[sensor], self._before[sensor], sensor.column
            self._before[sensor] = (before + column[-2:].tolist())[-2:]
            extremes = [*before, *sensor.raw_extremes]
            # A free-draining specimen truly surges into a line that has just been opened.
            surges = sensor.name == "back_pressure" and sensor.time < self._turned_at + _SURGE
            if max(extremes) - min(extremes) > jump and not surges:
                steps = np.diff(np.concatenate([before, column]))
                up, down = steps[:-1], steps[1:]
                if ((abs(up) > jump) & (abs(down) > jump) & (abs(up + down) < abs(up) / 2)).any():
                    sensor.spiked_at = sensor.time
                    self._alarms.trip(Fault("sensor_spike", sensor.name))


class Frozen:
    """A reading that stays exactly the same while something happens that must change it."""

    def __init__(self, apparatus: Apparatus) -> None:
        self._apparatus = apparatus
        self._sensors = apparatus.recorder.sensors
        self._anchors: dict[str, tuple[float, list[float]]] = {}
        self._causes = {name: causes for name in self._sensors if (causes := self._causes_of(name))}

    def _causes_of(self, name: str) -> list[Cause]:
        """What must move a channel, and by how much that must change."""
        apparatus, role = self._apparatus, name.partition("_")[0]
        pumps, value = apparatus.pumps, apparatus.recorder.value
        if name == "load" and apparatus.has_ram:
            return [
                (lambda: apparatus.ram.position.value, 0.02),
                (lambda: apparatus.ram.set_point or math.nan, 5.0),
            ]
        if name == "displacement" and apparatus.has_ram:
            # A frame's is held against its commanded travel instead: there a load can drop with no move.
            return [(lambda: value("net_load") if apparatus.ram.mode else math.nan, self._moving_load)]
        if name == "pore_pressure":
            return [(lambda: math.nan if self._is_drained else pumps.measured("cell") + value("q") / 3, 15.0)]
        if role in pumps.roles:
            return [(lambda: pumps.targets.get(role, math.nan), 3.0 if name.endswith("pressure") else 30.0)]
        return []

    def _moving_load(self) -> float:
        """The N that move the stiffest specimen of this size by two steps of the transducer."""
        apparatus, sensor = self._apparatus, self._sensors["displacement"]
        if sensor.liveliness > _LIVELY and sensor.repeats > _SUDDEN_REPEATS:
            # It changed with almost every reading until it stopped, so the specimen is not that stiff.
            return _MOVING_STRESS * apparatus.recorder.pipeline.geometry.area / 1000
        return max(40.0, 2 * _step(sensor) * stiffest(apparatus.rig, apparatus.recorder.pipeline.geometry))

    @property
    def _is_drained(self) -> bool:
        return self._apparatus.recorder.history.valves.get("drain", True)

    def check(self, now: float) -> None:
        for name, causes in self._causes.items():
            sensor = self._sensors[name]
            if sensor.repeats < 2:
                if self._anchors.pop(name, None):
                    self._apparatus.alarms.passed("sensor_frozen", name)
                continue
            present = [cause() for cause, _ in causes]
            stuck_at, anchors = self._anchors.get(name, (math.nan, present))
            if stuck_at != sensor.recent[-1] or sensor.repeats < _LEAST_REPEATS / 2 or self._is_kept(sensor):
                anchors = present
            anchors = [
                now_ if math.isnan(then) else then for then, now_ in zip(anchors, present, strict=True)
            ]
            self._anchors[name] = (sensor.recent[-1], anchors)
            moved = any(
                abs(a - b) > (least() if callable(least) else least)
                for a, b, (_, least) in zip(anchors, present, causes, strict=True)
            )
            if moved and self._is_too_steady(sensor):
                self._apparatus.alarms.report(self._fault(sensor))

    def _fault(self, sensor: Sensor) -> Fault:
        """A piston at the end of its stroke truly stands still."""
        role, _, output = sensor.name.partition("_")
        if output == "volume" and (stroke := self._apparatus.rig.instruments[sensor.source].stroke()):
            left = min(sensor.value - stroke[0], stroke[1] - sensor.value)
            if left <= HOLD_AT * (stroke[1] - stroke[0]):
                return Fault("out_of_stroke", role, left=left)
        return Fault("sensor_frozen", sensor.name)

    def _is_kept(self, sensor: Sensor) -> bool:
        """A servo keeps the load still. One that is stuck there shows when the set point moves."""
        if sensor.name != "load" or (ram := self._apparatus.ram).mode != "load" or ram.set_point is None:
            return False
        return abs(sensor.value - ram.set_point) < _UNLOADED

    def _is_off_target(self, load: Sensor) -> bool:
        """A ram that follows a settling specimen can stay one step of the load cell from its target."""
        deviator = self._apparatus.deviator
        return abs(deviator.error) > max(0.25, 1.5 * _step(load) / deviator.newtons()[1])

    def _is_too_steady(self, sensor: Sensor) -> bool:
        if sensor.name not in ("load", "pore_pressure"):
            return sensor.repeats >= _LEAST_REPEATS
        # These two can truly stand still: on a plateau, off the cap, or in soil that is far from saturated.
        recorder = self._apparatus.recorder
        if sensor.name == "load":
            controlled = self._apparatus.deviator.goal is not None
            if controlled and sensor.repeats >= _REPEATS_UNDER_CONTROL and self._is_off_target(sensor):
                return True
            has_let_go = recorder.history.docked and abs(recorder.value("net_load")) < _UNLOADED
            if has_let_go and not (controlled or self._apparatus.ram.mode):
                return False
        return -sensor.repeats * math.log1p(-0.4 * sensor.liveliness) > _SURPRISE
