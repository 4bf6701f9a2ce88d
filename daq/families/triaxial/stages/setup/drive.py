"""The stages around a test: prompts, zeroing, docking, holding, pressures and unloading."""

import math

from config.families.triaxial.stages import DockStage, PressureStage, UnloadStage
from config.stages import HoldStage, PromptStage, ZeroStage
from daq.core.events import Contact
from daq.engine import common_stages as common
from daq.engine import plan
from daq.engine.faults import Fault
from daq.families.triaxial.control import docking
from daq.families.triaxial.control.plan import TriaxialPlan
from daq.families.triaxial.control.stage import Keeping, TriaxialStage
from messages import Message

# In kPa and mm.
_TOUCHING, _ADVANCED = 0.5, 0.01


class Prompt(TriaxialStage[PromptStage], common.Prompt):
    async def drive(self) -> str:
        if self.spec.valves.get("drain") == "open":
            self.keep_static_q()
        return await super().drive()


class Zero(TriaxialStage[ZeroStage], common.Zero):
    def _is_touching(self) -> bool:
        raw = self.history.load_zeroed_at.get("displacement")
        if raw is None or not self.apparatus.has_ram:
            return False
        ram = self.apparatus.ram
        least = max(_TOUCHING * self.value("area") / 1000, 5 * ram.load.noise())
        return (
            ram.position.value - ram.position.calibrated(raw) > _ADVANCED and self.value("net_load") > least
        )


class Dock(TriaxialStage[DockStage]):
    usual_rate = docking.RATE

    async def drive(self) -> str:
        if self.history.static_q is not None:
            return Message("the ram is on the cap already")
        position = self.apparatus.ram.position
        try:
            await docking.dock(self.apparatus, self.spec, self.recall("start", position.value))
        except Fault:
            self.remember(start=position.value)
            raise
        self.recorder.event(Contact(self.recorder.raw()))
        self.set_static_q(self.apparatus.seating_stress)
        return Message("the ram touches the cap")


class Hold(TriaxialStage[HoldStage], common.Hold):
    @property
    def keeps_q(self) -> bool:
        """A ram that only touches goes on touching: standing still, it would pull on a specimen that settles."""
        return self.history.static_q == self.apparatus.seating_stress


class Pressure(Keeping[PressureStage]):
    def goals(self) -> dict[str, float]:
        goals = {"cell": self.spec.cell, "back": self.spec.back}
        return {role: kpa for role, kpa in goals.items() if kpa is not None}

    async def drive(self) -> str:
        await self.apparatus.ramp(self.goals(), self.spec.rate)
        await self.apparatus.gather_rows(5)
        return Message("the pressures are reached")


class Unload(TriaxialStage[UnloadStage]):
    usual_rate = 2.0

    async def drive(self) -> str:
        apparatus = self.apparatus
        if self.history.docked and not self.memory.get("unloaded"):
            self.set_static_q(None)
            await apparatus.unload_ram(self.spec.speed)
            self.set_static_q(apparatus.seating_stress)
            self.remember(unloaded=True)
        if self.spec.pressures:
            await apparatus.need_valve("drain", False)
            await apparatus.stop_ram()
            await apparatus.depressurise(self.spec.rate)
        return Message("unloaded")


class PromptPlan(TriaxialPlan[PromptStage], plan.PromptPlan): ...


class ZeroPlan(TriaxialPlan[ZeroStage], plan.ZeroPlan): ...


class HoldPlan(TriaxialPlan[HoldStage], plan.HoldPlan): ...


class DockPlan(TriaxialPlan[DockStage]):
    needs, check = ("ram",), TriaxialPlan.check_ram

    def estimate(self) -> None:
        self.text = Message("Dock the ram at up to {:g} mm/min", self.spec.speed * 60)
        self.duration_s, self.speed_mm_s = 0.5 / self.spec.speed, self.spec.speed
        self.spread = plan.BRIEF


class PressurePlan(TriaxialPlan[PressureStage]):
    def estimate(self) -> None:
        cell = self.cell_kpa if self.spec.cell is None else self.spec.cell
        back = self.back_kpa if self.spec.back is None else self.spec.back
        self.text = Message("Ramp to a cell pressure of {:g} kPa and a back pressure of {:g} kPa", cell, back)
        self.duration_s = max(abs(cell - self.cell_kpa), abs(back - self.back_kpa)) / self.spec.rate
        self.cell_kpa, self.back_kpa = cell, back
        self.needs = tuple(role for role in ("cell", "back") if role in self.spec.stored())
        self.back_is_guessed &= self.spec.back is None

    def check(self) -> None:
        margin = math.inf if self.back_is_guessed else self.effective_stress
        self.check_pressure(self.spec.rate, self.cell_kpa, self.back_kpa, margin)


class UnloadPlan(TriaxialPlan[UnloadStage]):
    def estimate(self) -> None:
        self.text, self.duration_s, self.q_kpa = Message("Unload the ram"), 120, 0.0
        self.spread = plan.BRIEF
        if self.spec.pressures:
            self.text = Message("Unload the ram, then the back pressure, then the cell")
            self.duration_s += (self.cell_kpa + self.back_kpa) / self.spec.rate
            self.cell_kpa, self.back_kpa, self.back_is_guessed = 0.0, 0.0, False
            self.drain_at_start = False
