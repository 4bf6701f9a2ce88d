"""Manual control. A move is checked before it starts, so that a refusal goes back to whoever asked."""

import math
from typing import Any

from config.errors import InputError
from config.model import Model, suggestion
from daq.engine import commands
from daq.engine.apparatus import Apparatus
from daq.engine.faults import Fault
from daq.engine.pumps import VENTED
from daq.engine.ram import toward
from daq.engine.sequencer import Move
from daq.families.triaxial.control.manual_ram import ManualRam

_RATE = 5.0
_UNLOADING_SPEED = 1 / 60
_FIRST_STEP = 0.0005
_VALVE_OF = {"back": "drain", "base": "base"}
# A piston moved by volume against a shut line builds pressure fast, so it stops at this much.
_MOST_PRESSURE = 20.0


class Manual:
    def __init__(self, apparatus: Apparatus) -> None:
        self._apparatus = apparatus
        self._recorder = apparatus.recorder
        self._pumps = apparatus.pumps
        self._ram = ManualRam(apparatus)

    def move_for(self, command: Model) -> tuple[str, Move]:
        """What the move is called, and the move."""
        match command:
            case commands.SetPressure(pump=pump, value=value, rate=rate):
                self._need_pump(pump)
                self._pumps.check({pump: value}, rate)
                ramp = self._apparatus.ramp({pump: value}, rate)
                return f"the ramp of the {pump} controller to {value:g} kPa", ramp
            case commands.SetVolume():
                self._need_pump(command.pump)
                displace = self._displace(command, self._volume_goal(command))
                return f"the move of the {command.pump} controller by {command.change:g} cm³", displace
            case commands.Dock():
                self._ram.check_dock()
                return "docking", self._ram.dock()
            case commands.Jog():
                self._ram.check_jog(command)
                return f"the jog of {command.distance:g} mm", self._ram.jog(command)
        if self._recorder.history.valves.get("drain"):
            raise InputError("shut the drain first, or the specimen swells as the pressure comes off")
        return "the release of all pressures", self._depressurise()

    async def _depressurise(self) -> None:
        await self._apparatus.unload_ram(_UNLOADING_SPEED)
        await self._apparatus.stop_ram()
        await self._apparatus.depressurise(self._apparatus.step_rate)

    def _need_pump(self, role: str) -> None:
        if role not in self._pumps.roles:
            raise InputError(f"this rig has no {role} controller")

    def _volume_goal(self, command: commands.SetVolume) -> float:
        rig, role = self._apparatus.rig, command.pump
        pressurised = any(self._pumps.level(each) > VENTED for each in self._pumps.roles)
        if pressurised and role not in self._recorder.history.refilling:
            raise InputError(
                f"the rig is under pressure: isolate the {role} controller and start a refill first"
            )
        if abs(self._pumps.measured(role)) > _MOST_PRESSURE:
            raise InputError(f"bring the {role} controller to 0 kPa before it is opened to its reservoir")
        goal = self._recorder.sensors[f"{role}_volume"].value + command.change
        stroke = rig.instruments[getattr(rig.roles, role)].stroke()
        if stroke and not stroke[0] <= goal <= stroke[1]:
            raise InputError(
                f"{goal:.1f} cm³ is outside the controller's stroke, {stroke[0]:g} to {stroke[1]:g} cm³"
            )
        return goal

    async def _displace(self, command: commands.SetVolume, goal: float) -> None:
        role, apparatus = command.pump, self._apparatus
        volume, pressure = (self._recorder.sensors[f"{role}_{output}"] for output in ("volume", "pressure"))
        await apparatus.acquisition.set_rate(_RATE)
        at, step = volume.value, _FIRST_STEP
        self._pumps.log_displacing(role, goal)
        try:
            # The steps start tiny, to find a shut line before it matters, and a dead host ends them.
            while abs(volume.latest - goal) > 0.01:
                if abs(pressure.latest) > _MOST_PRESSURE:
                    limit = math.copysign(_MOST_PRESSURE, pressure.latest)
                    raise Fault("pressure_limit", pressure.name, value=pressure.latest, limit=limit)
                step = min(1.15 * step, command.rate * await apparatus.tick())
                at = toward(volume.latest, toward(at, goal, step), 2 * command.rate)
                await self._pumps.displace(role, at, command.rate)
        finally:
            await self._pumps.stop(role)

    def zero(self, command: commands.Zero, who: str) -> dict[str, Any]:
        sensors = self._recorder.sensors
        if command.channel not in sensors:
            raise InputError(f'no channel "{command.channel}"; {suggestion(command.channel, sensors)}')
        if not command.force:
            self._apparatus.check_zero(command.channel)
            if command.channel == "load":
                self._ram.check_unloaded()
        return self._apparatus.zero(command.channel, who)

    def refill(self, command: commands.Refill, who: str) -> None:
        role, history = command.pump, self._recorder.history
        self._need_pump(role)
        if (command.phase == "start") == (role in history.refilling):
            raise InputError(
                f"a refill of the {role} controller has {'' if command.phase == 'start' else 'not '}started"
            )
        if command.phase == "start" and history.valves.get(_VALVE_OF.get(role, "")):
            raise InputError(f"shut the {_VALVE_OF[role]} valve first")
        kept = history.refilling.get(role, self._pumps.level(role))
        if command.phase == "end" and abs(self._pumps.measured(role) - kept) > VENTED:
            raise InputError(f"set the {role} controller to {kept:.0f} kPa before you reopen its valve")
        self._recorder.event(
            "refill", {"pump": role, "phase": command.phase, "raw": self._recorder.raw(), "kpa": kept}, who
        )
