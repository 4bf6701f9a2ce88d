"""Permeability."""

from daq.core.family import StageKind
from messages import Message

PERMEABILITY = StageKind(
    "permeability",
    Message("Permeability"),
    "config.stages:PermeabilityStage",
    drive=f"{__name__}.drive:ConstantHead",
)
