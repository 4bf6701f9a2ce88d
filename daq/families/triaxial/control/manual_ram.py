"""The ram under manual control: jogs and docking, each checked for where it will end."""

import math

from config.errors import InputError
from config.families.triaxial.stages import DockStage, LoadingStage, ShearStage
from daq.engine import commands
from daq.engine.apparatus import Apparatus
from daq.engine.faults import Fault
from daq.families.triaxial.control import docking

# The ram goes on for about so many readings after one that should stop it.
_ROWS_TO_STOP = 3
_BLIND_MOVE = 0.2
_BLINDING = ("sensor_frozen", "sensor_silent", "over_range")
_ARRIVED = 0.003
_NO_LOAD_KPA = 1.0
_TOUCH_KPA: float = DockStage.model_fields["max_stress"].default
_MOST_STRAIN: float = ShearStage.model_fields["max_strain"].default


class ManualRam:
    def __init__(self, apparatus: Apparatus) -> None:
        self._apparatus = apparatus
        self._recorder = apparatus.recorder

    def _newtons(self, kpa: float) -> float:
        """The load of that stress, or else the least that stands out from the load cell's noise."""
        area = self._recorder.value("area")
        load = kpa * (docking.LEAST_AREA if math.isnan(area) else area) / 1000
        return max(load, 5 * self._recorder.sensors["load"].noise())

    def _load(self) -> float:
        return self._recorder.sensors["load"].value - self._recorder.pipeline.state.offsets.get("load", 0)

    def check_unloaded(self) -> None:
        if abs(load := self._load()) > self._newtons(_NO_LOAD_KPA):
            raise InputError(
                f"the load cell reads {load:.1f} N: move the ram clear of the specimen, or confirm that this is its zero"
            )

    def check_jog(self, jog: commands.Jog) -> None:
        if not self._apparatus.has_ram or not jog.distance:
            raise InputError("a jog needs a ram and a distance")
        ram, sign = self._apparatus.ram, math.copysign(1, jog.distance)
        room = ram.check_move(sign * jog.speed)
        if abs(jog.distance) >= room:
            here = ram.position.value
            raise InputError(
                f"the ram would end at {here + jog.distance:.2f} mm, past its travel limit of {here + sign * room:.2f} mm"
            )
        self._check_sight(jog.distance)
        self._check_strain(jog.distance)

    def _check_sight(self, distance: float) -> None:
        if abs(distance) > _BLIND_MOVE or distance * self._load() > 0:
            for fault in self._apparatus.alarms.holding:
                if fault.code in _BLINDING and fault.subject in ("load", "displacement"):
                    raise Fault("blind_move", fault.subject, most=_BLIND_MOVE)

    def _check_strain(self, distance: float) -> None:
        """A specimen that has failed takes no more load, so no load limit would stop the ram."""
        history, frame = self._recorder.history, self._apparatus.rig.frame
        if history.docked and history.stage and (distance > 0 or (frame and frame.locked_cap)):
            is_loading = isinstance(history.stage, LoadingStage)
            most = getattr(history.stage, "max_strain", _MOST_STRAIN) if is_loading else _MOST_STRAIN
            strain = self._recorder.value("axial_strain") + distance / self._recorder.pipeline.geometry.height
            if math.copysign(1, distance) * strain > most:
                raise InputError(
                    f"the specimen would end at {strain * 100:.1f} % strain, past its limit of {most * 100:g} %"
                )

    def check_dock(self) -> None:
        if not self._apparatus.has_ram:
            raise InputError("this rig has no ram")
        self._apparatus.ram.check_move(self._apparatus.ram.slowest or DockStage().speed)
        self._check_sight(math.inf)
        if self._recorder.history.docked:
            raise InputError("the ram is on the cap already")
        if abs(load := self._recorder.value("net_load")) > self._newtons(_NO_LOAD_KPA):
            raise InputError(
                f"the load cell reads {load:.1f} N: move the ram clear of the specimen, and zero it"
            )

    async def dock(self) -> str:
        ram = self._apparatus.ram
        start = ram.position.value
        await docking.dock(self._apparatus, DockStage(max_travel=f"{ram.room(1)} mm"), start)
        return f"the ram touches the cap after {ram.position.value - start:.3f} mm"

    async def jog(self, jog: commands.Jog) -> str:
        """With no load given it may unload freely, but loads no more than docking does."""
        apparatus, ram = self._apparatus, self._apparatus.ram
        await apparatus.acquisition.set_rate(max(apparatus.acquisition.rate, docking.RATE))
        sign = math.copysign(1, jog.distance)
        start, load = ram.position.value, ram.load.value
        most = jog.max_load or max(-sign * self._load(), 0.0) + self._newtons(_TOUCH_KPA)
        change, noise = 0.0, ram.load.noise()
        while (left := sign * (start + jog.distance - ram.position.latest)) > _ARRIVED:
            rise, change = abs(ram.load.latest - load) - abs(change), ram.load.latest - load
            if abs(change) + _ROWS_TO_STOP * max(rise - 4 * noise, 0.0) >= most:
                moved = abs(ram.position.latest - start)
                return f"the jog stopped after {moved:.3f} mm, as the load had changed by {change:.1f} N"
            await ram.run(sign * jog.speed, left)
            await self._recorder.next_frame()
        return ""
