"""The specimen of a seed, and a rig of its size."""

import math
import random
from dataclasses import dataclass

from config.rig import Rig

_DIAMETERS = {38: 3, 50: 3, 70: 2, 100: 2, 150: 1, 300: 1}
# The largest specimen that the shipped rigs are meant for.
_USUAL_DIAMETER = 70
_MM2_S_IN_M2_YEAR = 31.5576
_TIME_FACTOR_90 = 0.848


@dataclass(frozen=True)
class Draw:
    """In mm, MPa, Hz and m²/year."""

    diameter: int
    height: float
    modulus: float
    frequency: float
    cv: float
    gap: float

    def __str__(self) -> str:
        return f"{self.diameter} mm, {self.modulus:g} MPa, {self.frequency:g} Hz, c_v {self.cv:g}"

    def settings(self, rig: Rig) -> list[str]:
        volume = math.pi * self.diameter**2 * self.height / 4000
        return [
            f"specimen.diameter={self.diameter} mm",
            f"specimen.height={self.height} mm",
            f"specimen.mass={1.95 * volume:.1f} g",
            f"specimen.dry_mass={1.52 * volume:.1f} g",
            f"specimen.simulation.modulus={self.modulus} MPa",
            f"specimen.simulation.cv={self.cv} m2/year",
            f"rig.simulation.gap={self.gap} mm",
            *(_enlarged(rig, self.diameter / _USUAL_DIAMETER) if self.diameter > _USUAL_DIAMETER else ()),
        ]


def draw(chance: random.Random, *, largest: int, slowest_t90: float) -> Draw:
    """c_v is drawn by the seconds that drainage takes, from faster than any rig can see to `slowest_t90`."""

    def between(low: float, high: float) -> float:
        return float(f"{low * (high / low) ** chance.random():.3g}")

    sizes = [each for each in _DIAMETERS if each <= largest]
    (diameter,) = chance.choices(sizes, [_DIAMETERS[each] for each in sizes])
    height = round(2 * diameter * chance.uniform(0.98, 1.06), 2)
    cv = min(_TIME_FACTOR_90 * height**2 / between(4, slowest_t90) * _MM2_S_IN_M2_YEAR, 1e6)
    gap = round(chance.uniform(0.02, 0.12), 3)
    return Draw(diameter, height, between(1, 2000), between(0.01, 5), float(f"{cv:.3g}"), gap)


def _enlarged(rig: Rig, scale: float) -> list[str]:
    """Its load, travel and stroke grow with the specimen, and so do its noise and its steps. Its speeds do not."""
    settings = [
        f"rig.simulation.load_noise={rig.simulation.load_noise * scale**2} N",
        f"rig.simulation.displacement_noise={rig.simulation.displacement_noise * scale} mm",
    ]

    def grown(values: tuple[float, ...], factor: float, unit: str = "") -> str:
        return str([f"{each * factor:.6f} {unit}" if unit else each * factor for each in values])

    assert rig.limits.load and rig.limits.travel
    for name, limit, ends, unit, factor in (
        ("load", "load", rig.limits.load, "N", scale**2),
        ("displacement", "travel", rig.limits.travel, "mm", scale),
    ):
        settings.append(f"rig.limits.{limit}={grown(ends, factor, unit)}")
        if (calibration := rig.channels[name].calibration) and calibration.range:
            key = f"rig.channels.{name}.calibration"
            settings.append(f"{key}.coefficients={grown(rig.polynomial(name), factor)}")
            settings.append(f"{key}.range={grown(calibration.range, factor)}")
    for name, instrument in rig.instruments.items():
        if stroke := instrument.stroke():
            settings.append(f"rig.instruments.{name}.volume_range={grown(stroke, scale**3, 'cm3')}")
        if servo := getattr(instrument, "servo", None):
            settings.append(f"rig.instruments.{name}.servo.load={grown(servo.load, scale**2, 'N')}")
            settings.append(f"rig.instruments.{name}.servo.position={grown(servo.position, scale, 'mm')}")
        if instrument.driver == "gds-lf50":
            settings.append(f"rig.instruments.{name}.travel={grown((-50.0, 50.0), scale, 'mm')}")
    return settings
