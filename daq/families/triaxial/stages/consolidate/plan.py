"""The plan of a consolidation."""

from collections.abc import Iterator

from analysis.forecast import Span
from config.families.triaxial.stages import ConsolidateStage
from config.procedure import Procedure
from config.rig import Rig
from daq.engine.plan import Running
from daq.families.triaxial.control.plan import ON_WATER, TriaxialPlan
from daq.families.triaxial.stages.consolidate.pace import SETTLING, ConsolidationPace, deviator
from messages import Message

# Only the soil knows it. It is for the estimate of time and decides nothing.
_GUESSED_CONSOLIDATION = 4 * 3600.0


class ConsolidatePlan(TriaxialPlan[ConsolidateStage]):
    roles, pace_type, turns_drain = ON_WATER, ConsolidationPace, True

    def estimate(self) -> None:
        spec, q, how = self.spec, deviator(self.spec), Message("isotropically")
        if spec.k0:
            how, self.q_kpa, self.roles = Message("under K0"), None, self.roles | {"ram"}
        elif q is not None:
            how = Message("with a deviator stress of {:g} kPa", q)
            self.q_kpa, self.q_range_kpa, self.roles = q, (q, q), self.roles | {"ram"}
        self.text = Message("Consolidate {} at an effective stress of {:g} kPa", how, spec.effective_stress)
        ramp = (spec.effective_stress if spec.k0 else abs(q or 0.0)) / spec.rate
        self.duration_s = max(spec.duration or _GUESSED_CONSOLIDATION, ramp)
        self.cell_kpa, self.drain_at_start = self.back_kpa + spec.effective_stress, spec.k0

    def reads_pore_pressure(self, procedure: Procedure) -> bool:
        return bool(self.spec.dissipation)

    def problems(self, rig: Rig) -> Iterator[str]:
        yield from self.stress_problems(rig, self.spec.rate)
        if "ram" in self.roles and not any(each.kind == "dock" for each in self.earlier):
            yield Message("it loads the ram, so a dock stage must come before it")
        yield from super().problems(rig)

    def whole(self, run: Running) -> Span | None:
        return run.pace(ConsolidationPace).another(self.spec)

    def left(self, run: Running, elapsed: float) -> Span | None:
        return run.pace(ConsolidationPace).left(self.spec)

    def next_turn(self, run: Running) -> Span | None:
        if "opened" in run.apparatus.recorder.history.memory:
            return None
        level, rate = run.apparatus.pumps.level, run.apparatus.step_rate
        ramp = abs(level("back") + self.spec.effective_stress - level("cell")) / rate
        return Span(ramp, ramp + 20, ramp + SETTLING)
