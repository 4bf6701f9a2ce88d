"""The plan of a saturation, and how fast this specimen saturates."""

from analysis.forecast import Span, b_checks_left, supported
from config.families.triaxial.stages import SaturateStage
from daq.core.events import Event, Prompt, StageEnded, StateChanged, ValveSet
from daq.engine.apparatus import Apparatus
from daq.engine.plan import Running, remaining
from daq.families.triaxial.control.plan import TriaxialPlan
from messages import Message, term

# Only the soil knows these. They are for the estimate of time and decide nothing.
_GUESSED_B_CHECKS, _GUESSED_BACK_PRESSURE = 5 * 900.0, 300.0


class SaturationPace:
    """Each round of saturation is taken to last about as long as the one before."""

    def __init__(self, apparatus: Apparatus) -> None:
        self._apparatus = apparatus
        self._recorder = apparatus.recorder
        self._history = apparatus.recorder.history
        self._since: float | None = None
        self._checks_at_turn = 0
        self._took: dict[bool | None, float] = {}
        """How long the drain last stayed open, and shut, before it was to be turned."""
        self._recorder.on_event.append(self._follow)

    def _follow(self, event: Event) -> None:
        if isinstance(event, StageEnded | StateChanged):
            self._since = None
        if isinstance(event, Prompt | ValveSet) and isinstance(self._history.stage, SaturateStage):
            drain = self._history.valves.get("drain")
            if self._since is not None:
                self._took[drain if isinstance(event, Prompt) else not drain] = event.time - self._since
            self._since = event.time if isinstance(event, ValveSet) else None
            self._checks_at_turn = len(self._history.memory.get("b", ()))

    def _spell(self, stage: SaturateStage, drain: bool | None) -> Span:
        ramps = 2 * stage.step / self._apparatus.step_rate + 60
        longest = ramps + (stage.flow_wait if drain else 2 * stage.b_wait)
        if stage.method == "ramp" and drain and not self._history.memory.get("b"):
            ramp = max(stage.ramp_to - self._apparatus.pumps.level("back"), 0.0) / stage.ramp_rate
            elapsed = self._recorder.now() - (self._since or 0.0)
            return Span(ramp, ramp, 3 * ramp + longest).plus(Span.about(elapsed))
        took = self._took.get(drain)
        if took is None or (stage.method == "ramp" and drain and len(self._history.memory["b"]) == 1):
            return Span(0.0, longest / 2, longest)
        return Span(0.6 * took, took, min(1.25 * took + 30, max(longest, took)))

    def next_turn(self, stage: SaturateStage) -> Span | None:
        """Until the drain is next to be turned."""
        elapsed = 0.0 if self._since is None else self._recorder.now() - self._since
        return remaining(self._spell(stage, self._history.valves.get("drain")), elapsed)

    def left(self, stage: SaturateStage) -> Span | None:
        history, memory = self._history, self._history.memory
        turn = self.next_turn(stage)
        if not turn or len(self._took) < 2 or history.started is None:
            return None
        # From one check to the next, the back pressure that is remembered is that of the next.
        found = [b or 0.0 for b in memory["b"]]
        checks = b_checks_left(found, memory["back"] - stage.step, stage.step, stage.target_b)
        if not checks:
            return None
        opened, shut = self._spell(stage, True), self._spell(stage, False)
        is_open = bool(history.valves.get("drain"))
        # With the drain shut, either a check is under way or the last has just ended.
        begun = is_open or len(found) == self._checks_at_turn
        left = (turn.plus(shut) if is_open else turn).plus(checks.less(begun).times(opened.plus(shut)))
        return left if supported(left.plus(Span.about(self._recorder.now() - history.started))) else None


class SaturatePlan(TriaxialPlan[SaturateStage]):
    needs, pace_type, turns_drain = ("cell", "back", "pore_pressure"), SaturationPace, True

    def estimate(self) -> None:
        spec = self.spec
        self.text = Message("Saturate by {} until B is {:g}", term(spec.method), spec.target_b)
        self.duration_s = _GUESSED_B_CHECKS + spec.ramp_to / spec.ramp_rate * (spec.method == "ramp")
        self.back_kpa = max(min(_GUESSED_BACK_PRESSURE, spec.max_back_pressure), self.back_kpa)
        self.cell_kpa, self.back_is_guessed = self.back_kpa + spec.effective_stress, True
        self.spread, self.drain_at_start = None, True

    def check(self) -> None:
        back, margin = self.spec.max_back_pressure, self.spec.effective_stress
        self.check_pressure(self.spec.ramp_rate, back + margin + self.spec.step, back, margin)

    def left(self, run: Running, elapsed: float) -> Span | None:
        return run.pace(SaturationPace).left(self.spec)

    def next_turn(self, run: Running) -> Span | None:
        return run.pace(SaturationPace).next_turn(self.spec)
