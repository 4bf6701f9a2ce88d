"""Shear and tension."""

from daq.core.family import StageKind
from daq.core.quantity import Declared, details, headlines
from daq.families.triaxial import quantities as of
from daq.families.triaxial.stages.shear.plots import SHEAR_PLOTS, TENSION_PLOTS
from messages import Message

_RESULTS: Declared = (of.FAILURE, of.E50, *details(of.DRAINED, of.CONSOLIDATION_STRESS, of.STRAIN_RATE))

SHEAR = StageKind(
    "shear",
    Message("Shear"),
    "config.families.triaxial.stages:ShearStage",
    drive=f"{__name__}.drive:Shear",
    plan=f"{__name__}.plan:ShearPlan",
    analyse=f"{__name__}.results:analyse",
    quantities=_RESULTS,
    report=f"{__name__}.report:section",
    plots=SHEAR_PLOTS,
)
TENSION = StageKind(
    "tension",
    Message("Tension"),
    "config.families.triaxial.stages:TensionStage",
    drive=f"{__name__}.drive:Tension",
    plan=f"{__name__}.plan:TensionPlan",
    analyse=f"{__name__}.results:analyse_tension",
    quantities=(*headlines(of.TENSILE_STRENGTH), of.FAILURE),
    plots=TENSION_PLOTS,
)
