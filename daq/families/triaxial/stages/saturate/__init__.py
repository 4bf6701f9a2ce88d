"""Saturation and b check."""

from daq.core.family import StageKind
from messages import Message

SATURATE = StageKind(
    "saturate", Message("Saturation"), "config.stages:SaturateStage", drive=f"{__name__}.drive:Saturate"
)
B_CHECK = StageKind("b_check", Message("B check"))
