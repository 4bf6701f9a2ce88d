"""Stages under stress control: a straight stress path, and creep."""

import math
from collections.abc import Iterator

from analysis.corrections import cell_pressure_for
from config.families.triaxial.stages import CreepStage, PathStage
from daq.engine.faults import Fault
from daq.engine.plan import duration
from daq.engine.ram import toward
from daq.families.triaxial.control.plan import LoadingPlan
from daq.families.triaxial.control.stage import Loading
from daq.results import Frame
from messages import Message

# Drained, the cell makes up for a share of the excess pore pressure. It raises u in turn, so making up
# for all of it would set the two swinging. The path waits while the excess is large.
_MADE_UP, _MOST_EXCESS = 0.7, 4.0
_EXCESS_SMOOTHING = 10.0
_LONGEST_WAIT = 1800.0


class Path(Loading[PathStage]):
    async def drive(self) -> str:
        spec, apparatus = self.spec, self.apparatus
        self.set_static_q(None)
        # Undrained, the line is one of total stress, drawn from the pore pressure at its start.
        u = self.recall("u", self.pumps.level("back") if spec.drained else self._pore_pressure())
        excess, q = self._excess(u), self.value("q")
        p = self.pumps.level("cell") + q / 3 - u - _MADE_UP * excess
        waited = 0.0
        while abs(self.value("axial_strain")) < spec.max_strain:
            if waited > _LONGEST_WAIT:
                raise Fault("path_stuck", minutes=waited / 60)
            apparatus.deviator.aim(q, math.inf)
            interval = await apparatus.tick()
            excess += (self._excess(u) - excess) * min(interval / _EXCESS_SMOOTHING, 1.0)
            reached = self.value("cell_pressure") + self.value("q") / 3 - u - excess
            lag = max(abs(p - reached), abs(q - self.value("q")))
            waited += interval
            if lag <= spec.max_lag and abs(self._excess(u)) < _MOST_EXCESS:
                waited = 0.0
                left = math.hypot(spec.p_eff - p, spec.q - q)
                if left == 0:
                    self.set_static_q(spec.q)
                    await self.pumps.press({"cell": self.pumps.level("cell")})
                    return Message("the end of the path")
                share = spec.rate * interval / left
                ahead = p + share * (spec.p_eff - p), q + share * (spec.q - q)
                p, q = ahead if share < 1 else (spec.p_eff, spec.q)
            await self.pumps.press({"cell": cell_pressure_for(p, q, u + _MADE_UP * excess)}, stepping=True)
        return Message("{:g} % axial strain", spec.max_strain * 100)

    def _excess(self, back: float) -> float:
        return toward(0.0, self._pore_pressure() - back, _MOST_EXCESS) if self.spec.drained else 0.0

    def _pore_pressure(self) -> float:
        measured = self.value("pore_pressure")
        return self.pumps.level("back") if math.isnan(measured) else measured


class Creep(Loading[CreepStage]):
    """Only the time under its load counts: a held ram lets the stress relax."""

    _last_row = 0.0

    async def drive(self) -> str:
        spec, deviator = self.spec, self.apparatus.deviator
        q = self.recall("q", self.value("q")) if spec.q is None else spec.q
        self.set_static_q(None)
        deviator.aim(q, spec.rate)
        while self._time_under_load() < spec.duration:
            if abs(self.value("axial_strain")) >= spec.max_strain:
                return Message("{:g} % axial strain", spec.max_strain * 100)
            await self.apparatus.tick()
            if self.memory.get("loaded") is None and deviator.has_arrived():
                self.remember(loaded=self._last_row)
        self.set_static_q(q)
        return Message("its time is over")

    def reached_ends(self, spec: CreepStage) -> Iterator[str]:
        yield from super().reached_ends(spec)
        if self._time_under_load() >= spec.duration:
            yield "duration"

    def _time_under_load(self) -> float:
        since = self.memory.get("loaded")
        return float(self.memory.get("crept", 0.0) + (0.0 if since is None else self._last_row - since))

    def observe(self, frame: Frame) -> None:
        self._last_row = frame.time.item(-1)

    def interrupted(self) -> None:
        self.remember(crept=self._time_under_load(), loaded=None)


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
