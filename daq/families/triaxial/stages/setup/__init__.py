"""The stages around a test."""

from dataclasses import replace

from daq.core import kinds
from daq.families.triaxial.stages import stage_kind
from messages import Message

PROMPT, ZERO, HOLD = (
    replace(stage_kind(__name__, kind.key, kind.name), schema=kind.schema)
    for kind in (kinds.PROMPT, kinds.ZERO, kinds.HOLD)
)
DOCK = stage_kind(__name__, "dock", Message("Dock"))
PRESSURE = stage_kind(__name__, "pressure", Message("Pressure ramp"))
UNLOAD = stage_kind(__name__, "unload", Message("Unload"))
