"""Shear and tension."""

from daq.core.family import StageKind
from messages import Message

SHEAR = StageKind("shear", Message("Shear"), "config.stages:ShearStage", drive=f"{__name__}.drive:Shear")
TENSION = StageKind(
    "tension", Message("Tension"), "config.stages:TensionStage", drive=f"{__name__}.drive:Tension"
)
