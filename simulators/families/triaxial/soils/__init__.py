"""Simulated soils: one state per specimen that answers every stage of a test.

Stresses are in kPa, lengths in mm, volumes in mm³ and times in s. Compression is positive.
"""

from simulators.families.triaxial.soils.boundary import Boundary
from simulators.families.triaxial.soils.catalogue import SOILS, soil_for
from simulators.families.triaxial.soils.properties import Soil
from simulators.families.triaxial.soils.specimen import SoilSpecimen
from simulators.families.triaxial.soils.viscoelastic import ViscoElasticSpecimen, stiffness_and_damping

__all__ = [
    "SOILS",
    "Boundary",
    "Soil",
    "SoilSpecimen",
    "ViscoElasticSpecimen",
    "make_specimen",
    "soil_for",
    "stiffness_and_damping",
]


def make_specimen(soil: Soil, diameter_mm: float, height_mm: float) -> SoilSpecimen:
    """A fresh specimen under no total stress."""
    kind = SoilSpecimen if soil.damping_pct is None else ViscoElasticSpecimen
    return kind(soil, diameter_mm, height_mm)
