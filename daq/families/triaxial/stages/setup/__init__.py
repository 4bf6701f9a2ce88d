"""The stages around a test."""

from daq.core.family import StageKind
from messages import Message

PROMPT = StageKind(
    "prompt",
    Message("Prompt"),
    "config.stages:PromptStage",
    drive=f"{__name__}.drive:Prompt",
    plan=f"{__name__}.plan:PromptPlan",
)
ZERO = StageKind(
    "zero",
    Message("Zeroing"),
    "config.stages:ZeroStage",
    drive=f"{__name__}.drive:Zero",
    plan=f"{__name__}.plan:ZeroPlan",
)
DOCK = StageKind(
    "dock",
    Message("Dock"),
    "config.families.triaxial.stages:DockStage",
    drive=f"{__name__}.drive:Dock",
    plan=f"{__name__}.plan:DockPlan",
)
HOLD = StageKind(
    "hold",
    Message("Keep and record"),
    "config.stages:HoldStage",
    drive=f"{__name__}.drive:Hold",
    plan=f"{__name__}.plan:HoldPlan",
)
PRESSURE = StageKind(
    "pressure",
    Message("Pressure ramp"),
    "config.families.triaxial.stages:PressureStage",
    drive=f"{__name__}.drive:Pressure",
    plan=f"{__name__}.plan:PressurePlan",
)
UNLOAD = StageKind(
    "unload",
    Message("Unload"),
    "config.families.triaxial.stages:UnloadStage",
    drive=f"{__name__}.drive:Unload",
    plan=f"{__name__}.plan:UnloadPlan",
)
