"""Stress path and creep."""

from daq.core.family import StageKind
from daq.core.quantity import Group, details
from daq.families.triaxial import quantities as of
from daq.families.triaxial.stages.shear import SHEAR
from daq.families.triaxial.stages.stress.plots import CREEP_PLOTS
from messages import Message

_UNDER_LOAD = (of.HELD_Q, of.STRAIN_CHANGE, of.LATE_STRAIN_RATE, *details(of.STRAIN_PER_LOG_CYCLE))
# A single load's values are the stage's own.
_LOADS = Group("loads", Message("Each load that was kept"), _UNDER_LOAD, unless=of.HELD_Q)

PATH = StageKind(
    "path",
    Message("Stress path"),
    "config.families.triaxial.stages:PathStage",
    drive=f"{__name__}.drive:Path",
    plan=f"{__name__}.plan:PathPlan",
    analyse=SHEAR.analyse,
    quantities=SHEAR.quantities,
    report=SHEAR.report,
    plots=SHEAR.plots,
)
CREEP = StageKind(
    "creep",
    Message("Creep"),
    "config.families.triaxial.stages:CreepStage",
    drive=f"{__name__}.drive:Creep",
    plan=f"{__name__}.plan:CreepPlan",
    analyse=f"{__name__}.results:analyse",
    quantities=(*_UNDER_LOAD, *details(of.DRAINED), _LOADS),
    plots=CREEP_PLOTS,
)
