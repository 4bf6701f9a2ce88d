"""Permeability."""

from daq.core.quantity import TEMPERATURE, details, headlines
from daq.families.triaxial import quantities as of
from daq.families.triaxial.stages import stage_kind
from daq.families.triaxial.stages.permeability.plots import PLOTS
from messages import Message

PERMEABILITY = stage_kind(
    __name__,
    "permeability",
    Message("Permeability"),
    (*headlines(of.K), of.K20, *details(TEMPERATURE, of.GRADIENT, of.FLOW_RATIO, of.STEADY)),
    PLOTS,
    drive="drive:ConstantHead",
)
