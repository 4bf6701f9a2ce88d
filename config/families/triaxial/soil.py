"""What only the simulators need to be told of a specimen."""

from typing import Annotated, Literal

from pydantic import Field

from config.model import Model
from config.units import Pressure, Strain, Unit

SoilName = Literal[
    "clay", "sandy-clay", "loose-sand", "cemented", "treated-clay", "subgrade", "visco-elastic"
]
Angle = Annotated[float, Unit("deg")]
Diffusivity = Annotated[float, Unit("m2/year")]
Permeability = Annotated[float, Unit("m/s")]


class SimulatedSoil(Model):
    """The `[simulation]` table of a specimen file. What is left out is the named soil's own."""

    soil: SoilName = "clay"
    friction_angle: Angle | None = Field(default=None, ge=10, le=50)
    cohesion: Pressure | None = Field(default=None, ge=0, le=10_000)
    cv: Diffusivity | None = Field(default=None, ge=0.01, le=1e6)
    """The coefficient of consolidation."""
    permeability: Permeability | None = Field(default=None, ge=1e-13, le=1e-3)
    k0: float | None = Field(default=None, ge=0.2, le=0.95)
    """By default 1 - sin φ'."""
    modulus: Pressure | None = Field(default=None, ge=1000, le=2e7)
    """Undrained, at small strain and p' = 100 kPa. For the visco-elastic soil, E_d at 1 Hz."""
    damping: Strain | None = Field(default=None, ge=0, le=0.35)
    """At 1 Hz. It makes any soil linear visco-elastic."""
    tensile_strength: Pressure | None = Field(default=None, ge=0, le=5000)
    saturation: Strain | None = Field(default=None, ge=0, le=1)
    """When mounted."""
    suction: Pressure | None = Field(default=None, ge=0, le=80)
    """When mounted."""
    preconsolidation: Pressure | None = Field(default=None, gt=0, le=100_000)
