"""A triaxial specimen: a cylinder, with its membrane and filter strips."""

from typing import Self

from pydantic import Field, model_validator

from config.families.triaxial.soil import SimulatedSoil
from config.model import Model, fault
from config.specimen import MeasuredLength, Specimen
from config.units import ForcePerLength, Length, Pressure, Strain


class Membrane(Model):
    thickness: Length = Field(gt=0)
    modulus: Pressure = Field(default=1400.0, gt=0)


class FilterStrips(Model):
    coverage: Strain = Field(gt=0, le=1)
    """The share of the perimeter that the strips cover."""
    load: ForcePerLength = Field(default=0.19, gt=0)
    """What they carry per length of covered perimeter."""


class TriaxialSpecimen(Specimen):
    diameter: MeasuredLength = Field(gt=0)
    """One measurement, or a list of them that is averaged."""
    height: MeasuredLength = Field(gt=0)
    """One measurement, or a list of them that is averaged."""
    membrane: Membrane | None = None
    filter_strips: FilterStrips | None = None
    simulation: SimulatedSoil | None = None

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        for key in ("diameter", "height"):
            if not 0.001 <= getattr(self, key) <= 1e6:
                raise fault(key, "no specimen has that size")
        return self

    @property
    def size(self) -> str:
        return f"{self.diameter:g} × {self.height:g} mm"
