"""The plan of a permeability stage."""

from config.families.triaxial.stages import PermeabilityStage
from daq.families.triaxial.control.plan import TriaxialPlan
from messages import Message


class PermeabilityPlan(TriaxialPlan[PermeabilityStage]):
    needs = ("cell", "back", "base")

    def estimate(self) -> None:
        self.text = Message("Drive water through under {:g} kPa until the flow is steady", self.spec.head)
        self.duration_s, self.spread, self.drain_at_start = 5 * self.spec.interval, None, True

    def check(self) -> None:
        self.check_stress(0.0, self.spec.head)
