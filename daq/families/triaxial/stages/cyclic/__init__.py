"""Cyclic loading."""

from daq.core.family import StageKind
from messages import Message

CYCLIC = StageKind(
    "cyclic", Message("Cyclic loading"), "config.stages:CyclicStage", drive=f"{__name__}.drive:Cyclic"
)
