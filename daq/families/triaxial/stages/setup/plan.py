"""The plans of the stages around a test."""

import math

from config.families.triaxial.stages import DockStage, PressureStage, UnloadStage
from config.stages import HoldStage, PromptStage, ZeroStage
from daq.engine import plan as common
from daq.families.triaxial.control.plan import TriaxialPlan
from messages import Message


class PromptPlan(TriaxialPlan[PromptStage], common.PromptPlan): ...


class ZeroPlan(TriaxialPlan[ZeroStage], common.ZeroPlan): ...


class HoldPlan(TriaxialPlan[HoldStage], common.HoldPlan): ...


class DockPlan(TriaxialPlan[DockStage]):
    needs, check = ("ram",), TriaxialPlan.check_ram

    def estimate(self) -> None:
        self.text = Message("Dock the ram at up to {:g} mm/min", self.spec.speed * 60)
        self.duration_s, self.speed_mm_s = 0.5 / self.spec.speed, self.spec.speed
        self.spread = common.BRIEF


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
        self.spread = common.BRIEF
        if self.spec.pressures:
            self.text = Message("Unload the ram, then the back pressure, then the cell")
            self.duration_s += (self.cell_kpa + self.back_kpa) / self.spec.rate
            self.cell_kpa, self.back_kpa, self.back_is_guessed = 0.0, 0.0, False
            self.drain_at_start = False
