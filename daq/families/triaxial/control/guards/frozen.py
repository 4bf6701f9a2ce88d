"""What shows that a triaxial rig's transducer has stuck."""

import math

from daq.engine.guards.signals import UNLOADED, Cause, Frozen
from daq.engine.sensors import Sensor
from daq.families.triaxial.control.apparatus import TriaxialApparatus
from daq.families.triaxial.control.stiffness import stiffest

# A controller that cannot see its load would drive on and on, so there a shorter run is enough.
_REPEATS_UNDER_CONTROL = 25
_LIVELY, _SUDDEN_REPEATS, _MOVING_STRESS = 0.7, 50, 5.0


class TriaxialFrozen(Frozen):
    # A pore pressure can in soil that is far from saturated.
    can_rest = ("load", "pore_pressure")
    _apparatus: TriaxialApparatus

    def _causes_of(self, name: str) -> list[Cause]:
        apparatus, value = self._apparatus, self._apparatus.recorder.value
        if name == "displacement" and apparatus.has_ram:
            # A frame's is held against its commanded travel instead: there a load can drop with no move.
            return [(lambda: value("net_load") if apparatus.ram.mode else math.nan, self._moving_load)]
        return [(self._undrained_stress, 15.0)] if name == "pore_pressure" else super()._causes_of(name)

    def _undrained_stress(self) -> float:
        recorder = self._apparatus.recorder
        is_drained = recorder.history.valves.get("drain", True)
        return math.nan if is_drained else self._apparatus.pumps.measured("cell") + recorder.value("q") / 3

    def _moving_load(self) -> float:
        """The N that move the stiffest specimen of this size by two steps of the transducer."""
        apparatus, sensor = self._apparatus, self._sensors["displacement"]
        if sensor.liveliness > _LIVELY and sensor.repeats > _SUDDEN_REPEATS:
            # It changed with almost every reading until it stopped, so the specimen is not that stiff.
            return _MOVING_STRESS * apparatus.recorder.pipeline.geometry.area / 1000
        return max(
            40.0, 2 * sensor.resolution * stiffest(apparatus.rig, apparatus.recorder.pipeline.geometry)
        )

    def _is_too_steady(self, sensor: Sensor) -> bool:
        if sensor.name == "load":
            recorder, deviator = self._apparatus.recorder, self._apparatus.deviator
            controlled = deviator.goal is not None
            # A ram that follows a settling specimen can stay one step of the load cell from its target.
            if (
                controlled
                and sensor.repeats >= _REPEATS_UNDER_CONTROL
                and abs(deviator.error) > max(0.25, 1.5 * sensor.resolution / deviator.newtons()[1])
            ):
                return True
            has_let_go = recorder.history.docked and abs(recorder.value("net_load")) < UNLOADED
            if has_let_go and not (controlled or self._apparatus.ram.mode):
                return False
        return super()._is_too_steady(sensor)
