"""The kinds of stage that any family can list."""

from daq.core.family import StageKind
from messages import Message

_DRIVES = "daq.engine.common_stages"

PROMPT = StageKind(
    "prompt",
    Message("Prompt"),
    "config.stages:PromptStage",
    f"{_DRIVES}:Prompt",
    plan="daq.engine.plan:PromptPlan",
)
ZERO = StageKind(
    "zero", Message("Zeroing"), "config.stages:ZeroStage", f"{_DRIVES}:Zero", plan="daq.engine.plan:ZeroPlan"
)
HOLD = StageKind(
    "hold",
    Message("Keep and record"),
    "config.stages:HoldStage",
    f"{_DRIVES}:Hold",
    plan="daq.engine.plan:HoldPlan",
)
