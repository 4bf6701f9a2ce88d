"""What the soil would have given on a perfect rig: a copy of the simulated specimen, loaded exactly as planned.

It shares nothing with the engine or the analysis.
"""

import copy
import math
from dataclasses import dataclass, field

import numpy as np

from config.families.triaxial.stages import CyclicStage, ShearStage
from simulators.families.triaxial.plant import TriaxialPlant
from simulators.families.triaxial.soils.specimen import Boundary

_STEPS = 200
# As far as a liquefied specimen is let go either way.
_MOST_STRAIN = 0.2


@dataclass
class Cycles:
    modulus_mpa: list[float] = field(default_factory=list)
    damping_pct: list[float] = field(default_factory=list)
    failed_at: dict[str, float] = field(default_factory=dict)
    """The cycles that it took to meet each criterion, by its name."""
    q_range: tuple[float, float] = (0.0, 0.0)
    top_speed: float = 0.0
    """In mm/s."""


class Twin:
    def __init__(self, plant: TriaxialPlant) -> None:
        self.start = plant.truth()
        self._soil = copy.deepcopy(plant.specimen)
        self._boundary = Boundary(cell=self.start.cell_pressure, drain=self.start.back_pressure)
        self._cycles = 0

    def strength(self, stage: ShearStage, strain: float) -> float:
        """The highest q on the way to that strain."""
        assert stage.strain_rate
        self._boundary.drained_ends, highest = int(stage.drained), 0.0
        for step in range(1, _STEPS + 1):
            self._step(strain / stage.strain_rate / _STEPS, strain=strain * step / _STEPS)
            highest = max(highest, self._soil.q)
        return highest

    def pull(self) -> float:
        """The load that parts it, over the area before pulling, as a tensile strength is defined."""
        for step in range(1, 10 * _STEPS + 1):
            self._step(1.0, strain=-_MOST_STRAIN * step / (10 * _STEPS))
            if self._soil.is_parted:
                break
        return self._soil.soil.tensile_strength_kpa * self._soil.area / self.start.area

    def cycle(self, stage: CyclicStage, mean: float, amplitude: float) -> Cycles:
        """Sines of q or of strain, until a criterion stops them."""
        self._boundary.drained_ends, found, rows = int(stage.drained), Cycles(), []
        if stage.csr:
            amplitude = 2 * stage.csr * self.start.radial_stress_eff
        centre = mean if stage.control == "stress" else self._strain
        for step in range(1, stage.cycles * _STEPS + 1):
            wanted = centre + amplitude * math.sin(2 * math.pi * step / _STEPS)
            self._step(1 / stage.frequency / _STEPS, **{stage.control: wanted})
            rows.append((self._strain, self._soil.q))
            if step % (_STEPS // 20) == 0 and self._is_stopped(stage, found, rows):
                break
            if step % _STEPS == 3 * _STEPS // 4 and step > _STEPS:
                _measure(np.array(rows[-_STEPS - 1 :]), found)
        self._cycles += stage.cycles
        strain, q = np.array(rows).T
        found.q_range = q.min(), q.max()
        found.top_speed = np.abs(np.diff(strain)).max() * self.start.height * stage.frequency * _STEPS
        return found

    @property
    def _strain(self) -> float:
        return 1 - self._soil.height / self.start.height

    def _step(self, seconds: float, strain: float | None = None, stress: float = 0.0) -> None:
        boundary, origin = self._boundary, self._soil.initial_height - self.start.height
        least, most = (-_MOST_STRAIN, _MOST_STRAIN) if strain is None else (strain, strain)
        boundary.q = stress
        boundary.shortest, boundary.longest = (origin + each * self.start.height for each in (least, most))
        self._soil.step(seconds, boundary)

    def _is_stopped(self, stage: CyclicStage, found: Cycles, rows: list[tuple[float, float]]) -> bool:
        strains = [strain for strain, _ in rows[-_STEPS:]]
        reached = {
            "double_amplitude": max(strains) - min(strains),
            "accumulated_strain": abs(strains[-1]),
        }
        met = [each for each in stage.criteria if reached.get(each.on, 0.0) >= each.threshold]
        for criterion in met:
            found.failed_at.setdefault(criterion.label, self._cycles + len(rows) / _STEPS)
        return any(criterion.action == "stop" for criterion in met)


def _measure(loop: np.ndarray, found: Cycles) -> None:
    """One loop from trough to trough, closed by taking out its drift."""
    strain, q = (loop - np.linspace(0, 1, len(loop))[:, None] * (loop[-1] - loop[0])).T
    found.modulus_mpa.append(float(np.ptp(q) / np.ptp(strain) / 1000))
    area = abs(float(np.sum((q[1:] + q[:-1]) / 2 * np.diff(strain))))
    found.damping_pct.append(100 * area / (4 * math.pi * float(np.ptp(q) * np.ptp(strain)) / 8))
