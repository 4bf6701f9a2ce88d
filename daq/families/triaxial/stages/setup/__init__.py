"""The stages around a test."""

from daq.core.family import StageKind
from messages import Message

PROMPT = StageKind("prompt", Message("Prompt"), "config.stages:PromptStage", drive=f"{__name__}.drive:Prompt")
ZERO = StageKind("zero", Message("Zeroing"), "config.stages:ZeroStage", drive=f"{__name__}.drive:Zero")
DOCK = StageKind(
    "dock", Message("Dock"), "config.families.triaxial.stages:DockStage", drive=f"{__name__}.drive:Dock"
)
HOLD = StageKind(
    "hold", Message("Keep and record"), "config.stages:HoldStage", drive=f"{__name__}.drive:Hold"
)
PRESSURE = StageKind(
    "pressure",
    Message("Pressure ramp"),
    "config.families.triaxial.stages:PressureStage",
    drive=f"{__name__}.drive:Pressure",
)
UNLOAD = StageKind(
    "unload",
    Message("Unload"),
    "config.families.triaxial.stages:UnloadStage",
    drive=f"{__name__}.drive:Unload",
)
