"""The plan of a permeability stage."""

from collections.abc import Iterator

from config.families.triaxial.stages import PermeabilityStage
from config.rig import Rig
from daq.families.triaxial.control.plan import ON_WATER, TriaxialPlan
from messages import Message


class PermeabilityPlan(TriaxialPlan[PermeabilityStage]):
    roles = ON_WATER | {"base"}

    def estimate(self) -> None:
        self.text = Message("Drive water through under {:g} kPa until the flow is steady", self.spec.head)
        self.duration_s, self.spread, self.drain_at_start = 5 * self.spec.interval, None, True

    def problems(self, rig: Rig) -> Iterator[str]:
        return self.stress_problems(rig, 0.0, self.spec.head)
