"""The plans of a stress path and of creep."""

import math

from config.families.triaxial.stages import CreepStage, PathStage
from daq.engine.plan import duration
from daq.families.triaxial.control.plan import LoadingPlan
from messages import Message


class PathPlan(LoadingPlan[PathStage]):
    needs = ("ram", "cell")

    def estimate(self) -> None:
        p_eff, q, start = self.spec.p_eff, self.spec.q, self.q_kpa or 0.0
        self.text = Message("Follow a line, {}, to p' {:g} kPa and q {:g} kPa", self.drainage, p_eff, q)
        self.duration_s = math.hypot(p_eff - (self.effective_stress + start / 3), q - start) / self.spec.rate
        self.cell_kpa, self.spread = self.back_kpa + p_eff - q / 3, (1.0, 3.0)
        self.q_kpa, self.q_range_kpa = q, (min(start, q), max(start, q))

    def check(self) -> None:
        self.check_stress(self.spec.rate)
        super().check()


class CreepPlan(LoadingPlan[CreepStage]):
    def estimate(self) -> None:
        self.text = Message("Creep {} for {}", self.drainage, duration(self.spec.duration))
        held = self.q_kpa = self.q_kpa if self.spec.q is None else self.spec.q
        self.duration_s, self.q_range_kpa = self.spec.duration, None if held is None else (held, held)
