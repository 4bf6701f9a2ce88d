"""Permeability."""

from daq.core.family import StageKind
from daq.core.quantity import TEMPERATURE, details, headlines
from daq.families.triaxial import quantities as of
from daq.families.triaxial.stages.permeability.plots import PLOTS
from messages import Message

PERMEABILITY = StageKind(
    "permeability",
    Message("Permeability"),
    "config.families.triaxial.stages:PermeabilityStage",
    drive=f"{__name__}.drive:ConstantHead",
    plan=f"{__name__}.plan:PermeabilityPlan",
    analyse=f"{__name__}.results:analyse",
    quantities=(*headlines(of.K), of.K20, *details(TEMPERATURE, of.GRADIENT, of.FLOW_RATIO, of.STEADY)),
    plots=PLOTS,
)
