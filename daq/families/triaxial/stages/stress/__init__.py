"""Stress path and creep."""

from daq.core.family import StageKind
from messages import Message

PATH = StageKind("path", Message("Stress path"), "config.stages:PathStage", drive=f"{__name__}.drive:Path")
CREEP = StageKind("creep", Message("Creep"), "config.stages:CreepStage", drive=f"{__name__}.drive:Creep")
