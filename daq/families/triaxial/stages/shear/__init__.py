"""Shear and tension."""

from daq.core.family import StageKind
from daq.core.quantity import details, headlines
from daq.families.triaxial import quantities as of
from messages import Message

RESULTS = (of.FAILURE, of.E50, *details(of.DRAINED, of.CONSOLIDATION_STRESS, of.STRAIN_RATE))

SHEAR = StageKind(
    "shear", Message("Shear"), "config.stages:ShearStage", drive=f"{__name__}.drive:Shear", quantities=RESULTS
)
TENSION = StageKind(
    "tension",
    Message("Tension"),
    "config.stages:TensionStage",
    drive=f"{__name__}.drive:Tension",
    quantities=(*headlines(of.TENSILE_STRENGTH), of.FAILURE),
)
