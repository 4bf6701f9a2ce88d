"""What is really happening in a simulated rig, whatever its sensors say."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Truth:
    """In s, N, mm, kPa and cm³. A pair is the lowest and the highest value since the start."""

    time: float
    load: float
    displacement: float
    ram_moving: bool
    clearance: float
    """From the ram to the cap."""
    cell_pressure: float
    back_pressure: float
    base_pressure: float
    pore_pressure: float
    """At the transducer."""
    valves: dict[str, bool]

    q: float
    """On the soil, without membrane and filter strips."""
    radial_stress_eff: float
    """The specimen's mean."""
    mobilised: float
    """The share of its shear strength: 1 at failure in compression, -1 in extension."""
    height: float
    volume: float
    saturation: float
    broken: bool

    load_range: tuple[float, float]
    travel_range: tuple[float, float]
    pressure_range: tuple[float, float]
    """Over the cell, back and base lines."""
    highest_pore_pressure: float
    least_cell_less_back: float
    """Cell less the higher of back and base pressure, while that is in use (above 1 kPa); else infinite."""

    @property
    def p_eff(self) -> float:
        return self.radial_stress_eff + self.q / 3

    @property
    def area(self) -> float:
        """In mm²."""
        return 1000 * self.volume / self.height
