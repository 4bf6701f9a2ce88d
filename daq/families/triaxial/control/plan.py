"""What the plans of triaxial stages share: the stresses that each leaves to the next, and the rig's limits."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from analysis.specimen import Cylinder
from config.families.triaxial.specimen import TriaxialSpecimen
from config.families.triaxial.stages import LoadingStage
from config.procedure import Procedure
from config.rig import Rig
from daq.engine.plan import Plan, S
from daq.engine.pumps import VENTED
from messages import Message

L = TypeVar("L", bound=LoadingStage)
ON_WATER = frozenset({"cell", "back"})
_DOCKING_GAP = 1.0


@dataclass(init=False)
class TriaxialPlan(Plan[S]):
    cell_kpa: float = 0.0
    back_kpa: float = 0.0
    q_kpa: float | None = 0.0
    """The deviator stress at the end; None where the soil decides it."""
    q_range_kpa: tuple[float, float] | None = None
    load_n: float | None = None
    """The load that is furthest from 0, where it is known."""
    speed_mm_s: float | None = None
    strain: float = 0.0
    """The furthest that the ram is sent, as a signed strain."""
    back_is_guessed: bool = False

    def __init__(self, spec: S, earlier: Sequence["TriaxialPlan[S]"], specimen: TriaxialSpecimen) -> None:
        self.size = Cylinder(specimen.height, specimen.diameter)
        for last in earlier[-1:]:
            self.cell_kpa, self.back_kpa, self.q_kpa = last.cell_kpa, last.back_kpa, last.q_kpa
            self.back_is_guessed = last.back_is_guessed
        super().__init__(spec, earlier, specimen)
        if self.q_range_kpa:
            self.load_n = max(self.q_range_kpa, key=abs) * self.size.area / 1000

    @property
    def effective_stress(self) -> float:
        return self.cell_kpa - self.back_kpa

    def reads_pore_pressure(self, procedure: Procedure) -> bool:
        return False

    def missing(self, rig: Rig, procedure: Procedure) -> Iterator[str]:
        yield from super().missing(rig, procedure)
        if self.reads_pore_pressure(procedure) and "pore_pressure" not in rig.channels:
            yield Message("a pore pressure channel")

    def problems(self, rig: Rig) -> Iterator[str]:
        if "ram" in self.roles:
            yield from self._load_problems(rig)
            yield from self._travel_problems(rig)
            yield from self.speed_problems(rig)

    def stress_problems(self, rig: Rig, rate: float, head: float = 0.0) -> Iterator[str]:
        """For a cell pressure that is set above whatever back pressure there is by then."""
        cell, inner = self.cell_kpa, self.back_kpa + head
        return self.pressure_problems(
            rig, rate, cell, inner, cell - inner, self.back_kpa * self.back_is_guessed
        )

    def pressure_problems(
        self, rig: Rig, rate: float, cell: float, inner: float, margin: float, guessed: float = 0.0
    ) -> Iterator[str]:
        """`guessed` is how much of the cell pressure is only a guess."""
        limits, highest = rig.limits, rig.limits.pressure or math.inf
        if cell - guessed > highest:
            yield Message(
                "a cell pressure of {:g} kPa is past the rig's limit of {:g} kPa", cell - guessed, highest
            )
        elif cell > highest:
            self.warnings.append(
                Message("with the back pressure, the cell may need more than the rig's {:g} kPa", highest)
            )
        if (lowest := min(cell, inner)) < limits.vacuum:
            yield Message("{:g} kPa is below the rig's vacuum limit of {:g} kPa", lowest, limits.vacuum)
        if inner > VENTED and margin < limits.effective_stress:
            text = Message(
                "the cell pressure must stay {:g} kPa above the water pressure inside, not {:g} kPa"
            )
            yield text.format(limits.effective_stress, margin)
        if rate > (fastest := limits.pressure_rate):
            yield Message("{:g} kPa/min is past the rig's limit of {:g} kPa/min", rate * 60, fastest * 60)

    def pulls(self) -> bool:
        return self.strain < 0 or min(self.q_range_kpa or [0.0]) < 0

    def _load_problems(self, rig: Rig) -> Iterator[str]:
        assert rig.limits.load and rig.frame
        low, high = self.q_range_kpa or (0.0, 0.0)
        per_kpa, (least, most) = self.size.area / 1000, rig.limits.load
        if self.q_range_kpa and not least <= low * per_kpa <= high * per_kpa <= most:
            load = per_kpa * (high if high * per_kpa > most else low)
            yield Message("a load of {:.0f} N is outside the rig's limits, {:g} to {:g} N", load, least, most)
        if self.pulls() and not (rig.frame.locked_cap and least < 0):
            yield Message("it pulls on the cap, which needs frame.locked_cap and a load limit below 0")
        if low < 0 and self.effective_stress + low <= 0 and rig.roles.cell:
            text = Message(
                "q of {:g} kPa against an effective stress of {:g} kPa would pull the specimen apart"
            )
            yield text.format(low, self.effective_stress)

    def _travel_problems(self, rig: Rig) -> Iterator[str]:
        assert rig.limits.travel
        travel, needed = rig.limits.travel[1] - rig.limits.travel[0], abs(self.strain) * self.size.height
        if needed + _DOCKING_GAP > travel:
            text = Message("it needs {:.1f} mm of travel and room to dock, and the rig has {:g} mm in all")
            yield text.format(needed, travel)

    def speed_problems(self, rig: Rig) -> Iterator[str]:
        slowest, fastest = rig.instruments[rig.roles.ram or ""].speed_range() or (0.0, math.inf)
        speed, fastest = self.speed_mm_s, min(fastest, rig.limits.speed)
        if speed and speed > fastest:
            yield Message("{:.3g} mm/min is faster than the ram's {:.3g} mm/min", speed * 60, fastest * 60)
        elif speed and speed < slowest * (1 - 1e-9):
            yield Message("{:.3g} mm/min is slower than the ram's {:.3g} mm/min", speed * 60, slowest * 60)


class LoadingPlan(TriaxialPlan[L]):
    loads = True
    roles = frozenset({"ram"})

    @property
    def drainage(self) -> Message:
        return Message("drained") if self.spec.drained else Message("undrained")

    def problems(self, rig: Rig) -> Iterator[str]:
        if self.kind != "tension" and not any(each.kind == "dock" or each.loads for each in self.earlier):
            self.warnings.append(
                Message("no dock stage comes before it, so the ram must be on the cap already")
            )
        yield from super().problems(rig)
