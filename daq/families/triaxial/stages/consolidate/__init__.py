"""Consolidation."""

from daq.core.family import StageKind
from messages import Message

CONSOLIDATE = StageKind(
    "consolidate",
    Message("Consolidation"),
    "config.stages:ConsolidateStage",
    drive=f"{__name__}.drive:Consolidate",
)
