"""Constant-head flow from the base controller to the back controller."""

import math
from typing import Any

from analysis.permeability import Permeability, constant_head
from analysis.specimen import Cylinder
from config.families.triaxial.stages import PermeabilityStage
from daq.families.triaxial.control.apparatus import TriaxialApparatus
from daq.families.triaxial.control.plan import TriaxialPlan
from daq.families.triaxial.control.stage import Keeping
from daq.families.triaxial.control.trace import Trace
from daq.results import Frame
from messages import Message


class ConstantHead(Keeping[PermeabilityStage]):
    def __init__(self, spec: PermeabilityStage, apparatus: TriaxialApparatus) -> None:
        super().__init__(spec, apparatus)
        self._trace = Trace("base_volume", "back_volume")
        self._traced_since: float | None = None

    def drained(self) -> bool:
        return True

    async def drive(self) -> str:
        apparatus, back = self.apparatus, self.pumps.level("back")
        if "steady" not in self.memory:
            if not self.history.valves.get("base"):
                await apparatus.ramp({"base": back}, apparatus.rig.limits.pressure_rate)
                await apparatus.gather_rows(5)
                await apparatus.need_valve("base", True)
            await apparatus.ramp({"base": back + self.spec.head}, apparatus.step_rate)
            if self.memory.get("head") != self.spec.head:
                self.remember(head=self.spec.head, flowing=self.recorder.now())
            while not ((flow := self._flow()) and flow.steady):
                await apparatus.wait(self.spec.interval)
            self.remember(steady=self.recorder.now())
        await self.end_through_flow()
        return Message("the flow is steady")

    def observe(self, frame: Frame) -> None:
        if "flowing" in self.memory and "steady" not in self.memory:
            if self._traced_since != self.memory["flowing"]:
                self._trace, self._traced_since = Trace("base_volume", "back_volume"), self.memory["flowing"]
            self._trace.add(frame, self.memory["flowing"])

    def _flow(self) -> Permeability | None:
        if len(self._trace) < 10:
            return None
        time, base, back = self._trace.columns()
        size = Cylinder(self.value("height"), math.sqrt(4 * self.value("area") / math.pi))
        temperature = self.value("temperature")
        temperature_c = self.spec.temperature if math.isnan(temperature) else temperature
        return constant_head(
            time, -base, back, self.spec.head, size, temperature=temperature_c, interval=self.spec.interval
        )

    def progress(self) -> dict[str, Any]:
        flow = self._flow()
        return {"k_m_s": flow.k, "flow_ratio": flow.flow_ratio, "steady": flow.steady} if flow else {}


class PermeabilityPlan(TriaxialPlan[PermeabilityStage]):
    needs = ("cell", "back", "base")

    def estimate(self) -> None:
        self.text = Message("Drive water through under {:g} kPa until the flow is steady", self.spec.head)
        self.duration_s, self.spread, self.drain_at_start = 5 * self.spec.interval, None, True

    def check(self) -> None:
        self.check_stress(0.0, self.spec.head)
