"""Back-pressure saturation, by steps or by a ramp, with B checks."""

from typing import Any

from config.families.triaxial.stages import SaturateStage
from daq.engine.faults import Fault
from daq.engine.prompts import Question
from daq.families.triaxial.control.stage import Keeping
from daq.families.triaxial.events import BCheck
from daq.families.triaxial.stages.saturate.results import b_between
from messages import Message

_STEADY_PRESSURE, _PRESSURE_WINDOW = 0.15, 15.0
_STEADY_VOLUME, _VOLUME_WINDOW = 0.002, 40.0
_HIGHEST_PLAUSIBLE_B = 1.02
_SAME_B = 0.005
_B_ROWS = 9


class Saturate(Keeping[SaturateStage]):
    """Its phases go round: soak with the drain open, check B with it shut, and catch up with the back."""

    async def drive(self) -> str:
        if "phase" not in self.memory:
            back = max(round(self.pumps.level("back")), 0)
            await self._ramp(cell=max(self.pumps.level("cell"), back + self.spec.effective_stress))
            start = self.pumps.level("cell") - self.spec.effective_stress
            self.remember(phase="soak", b=[], back=start, found=back)
        while self.memory["phase"] != "done":
            await {"soak": self._soak, "check": self._check_b, "judge": self._judge}[self.memory["phase"]]()
        return Message("B is {:.3f}", self.memory["b"][-1])

    def progress(self) -> dict[str, Any]:
        checks = self.memory.get("b", [])
        return {"b_value": checks[-1] if checks else None, "b_checks": len(checks)}

    async def _ramp(self, **goals: float) -> None:
        await self.apparatus.ramp(goals, self.apparatus.step_rate)

    def _lags(self) -> bool:
        return self.value("back_pressure") - self.value("pore_pressure") > self.spec.max_lag

    async def _soak(self) -> None:
        spec, apparatus = self.spec, self.apparatus
        back = self._allowed(self.memory["back"])
        if not self.memory.get("eased_from"):
            # A ramp that was broken off goes on from where it stood.
            back = max(back, self._allowed(self.pumps.level("back"))) if spec.method == "ramp" else back
            await self._ramp(cell=back + spec.effective_stress, back=back)
        await self.open_drain()
        if spec.method == "ramp":
            back = max(back, min(spec.ramp_to, spec.max_back_pressure))
            await apparatus.ramp(
                {"cell": back + spec.effective_stress, "back": back}, spec.ramp_rate, self._lags
            )
        await apparatus.settle("back_volume", _STEADY_VOLUME, _VOLUME_WINDOW, spec.flow_wait)
        await apparatus.need_valve("drain", False)
        # What the pore pressure still gains from the soak would else count toward B.
        await apparatus.settle("pore_pressure", _STEADY_PRESSURE, _PRESSURE_WINDOW, spec.b_wait)
        self.remember(phase="check", back=back, raw=self.recorder.raw(_B_ROWS))

    def _allowed(self, back: float) -> float:
        """A back pressure that was higher before the stage began is not lowered."""
        return min(back, max(self.spec.max_back_pressure, self.memory.get("found", 0.0)))

    async def _check_b(self) -> None:
        spec, before, back = self.spec, self.memory["raw"], self.memory["back"]
        await self._ramp(cell=back + spec.effective_stress + spec.step)
        await self.apparatus.settle("pore_pressure", _STEADY_PRESSURE, _PRESSURE_WINDOW, spec.b_wait)
        after, setup = self.recorder.raw(_B_ROWS), self.recorder.setup
        b = b_between(setup.readings(before), setup.readings(after)).value
        self.recorder.event(BCheck(before, after, b))
        self.remember(phase="judge", b=[*self.memory["b"], b], back=back + spec.step)

    async def _judge(self) -> None:
        spec, checks = self.spec, self.memory["b"]
        back, checked_at = self._allowed(self.memory["back"]), self.memory["back"] - spec.step
        if checks[-1] is None or checks[-1] > _HIGHEST_PLAUSIBLE_B:
            self.remember(phase="soak", back=back)
            raise Fault("no_b") if checks[-1] is None else Fault("b_implausible", b=checks[-1])
        if checks[-1] >= spec.target_b or await self._accepts_plateau(
            [b for b in checks[-3:] if b is not None]
        ):
            await self._ramp(cell=back + spec.effective_stress, back=back)
            self.remember(phase="done")
        elif back <= checked_at + 1e-6:
            # Whoever skips the stage goes on from the effective stress that was asked for.
            await self._ramp(cell=back + spec.effective_stress)
            raise Fault("not_saturated", b=checks[-1])
        else:
            self.remember(phase="soak", back=back)

    async def _accepts_plateau(self, last: list[float]) -> bool:
        """Stiff soils level off below the usual B."""
        if len(last) < 3 or max(last) - min(last) > _SAME_B:
            return False
        text = Message("B has stayed at {:.2f} for three checks. Go on saturating, or accept it?", last[-1])
        return await self.apparatus.ask(Question(text, ("go on", "accept"))) == "accept"
