"""All the guards of a rig, and the round in which they are asked."""

import asyncio
from collections.abc import Callable, Coroutine
from typing import Any

from config.families.triaxial.stages import ShearStage, TensionStage
from daq.engine.apparatus import Apparatus
from daq.engine.guards import horizon
from daq.engine.guards.controllers import Controller, Margin
from daq.engine.guards.disk import Disk
from daq.engine.guards.easing import Easing
from daq.engine.guards.limits import Limits
from daq.engine.guards.motion import Motion
from daq.engine.guards.signals import Frozen, Spikes
from daq.engine.guards.silence import Silence
from daq.engine.sequencer import Sequencer
from daq.families.triaxial.guards.leaks import Leaks
from daq.families.triaxial.guards.membrane import Membrane


class Guards:
    def __init__(
        self, apparatus: Apparatus, sequencer: Sequencer, spawn: Callable[[Coroutine[Any, Any, None]], None]
    ) -> None:
        self._apparatus = apparatus
        self._spawn = spawn
        self._disk = Disk(apparatus, lambda: horizon.time_left(apparatus))
        self._controllers = [Controller(apparatus, role) for role in apparatus.pumps.roles]
        self._sequencer = sequencer
        self._membrane: Membrane | None = None
        sensors = apparatus.recorder.sensors
        if (
            apparatus.has_ram
            and apparatus.recorder.header.specimen
            and {"cell_pressure", "pore_pressure"} <= sensors.keys()
        ):
            self._membrane = Membrane(apparatus, lambda: sequencer.state == "running")
            sequencer.before_stage.append(self._membrane.look_before)
            sequencer.after_stage.append(self._membrane.look_after)

    async def keep_watch(self) -> None:
        apparatus, recorder = self._apparatus, self._apparatus.recorder
        recorder.on_readings += [Spikes(apparatus).check, Limits(apparatus).check]
        checks = [Silence(apparatus).check, Frozen(apparatus).check, self._disk.check]
        checks += [controller.check for controller in self._controllers]
        if apparatus.has_ram:
            motion = Motion(apparatus)
            checks += [motion.check, Easing(apparatus, self._sequencer, self._spawn).check]
            if apparatus.ram.servo:
                recorder.on_readings.append(motion.check_block)
        if "cell" in apparatus.pumps.roles and "cell_pressure" in recorder.sensors:
            checks += [Margin(apparatus, self._spawn).check, Leaks(apparatus).check]
        if self._membrane:
            recorder.on_update.append(self._membrane.observe)
            checks.append(self._membrane.check)
        while True:
            await asyncio.sleep(min(max(1 / apparatus.acquisition.rate, 0.2), 2.0))
            now = recorder.now()
            for check in checks:
                check(now)

    def forecasts(self) -> dict[str, float]:
        """The seconds until each controller's stroke, the ram's travel or the disk runs out, if before the end."""
        ends = {controller.role: controller.time_left() for controller in self._controllers}
        ends |= {"ram": self._travel_time(), "disk": self._disk.time_left()}
        return {role: left for role, left in ends.items() if left is not None}

    def _travel_time(self) -> float | None:
        """Docking and manual moves end by themselves, as does a shear that has room."""
        apparatus, stage = self._apparatus, self._apparatus.recorder.history.stage
        if not isinstance(stage, ShearStage | TensionStage) or (left := apparatus.ram.time_left()) is None:
            return None
        sign = 1 if isinstance(stage, ShearStage) and stage.direction == "compression" else -1
        to_go = stage.max_strain - sign * apparatus.recorder.value("axial_strain")
        return (
            left if to_go * apparatus.recorder.pipeline.geometry.height > apparatus.ram.room(sign) else None
        )
