"""Shear and tension."""

from daq.core.quantity import Declared, details, headlines
from daq.families.triaxial import quantities as of
from daq.families.triaxial.stages import stage_kind
from daq.families.triaxial.stages.shear.plots import SHEAR_PLOTS, TENSION_PLOTS
from messages import Message

_RESULTS: Declared = (of.FAILURE, of.E50, *details(of.DRAINED, of.CONSOLIDATION_STRESS, of.STRAIN_RATE))

SHEAR = stage_kind(__name__, "shear", Message("Shear"), _RESULTS, SHEAR_PLOTS, report="report:section")
TENSION = stage_kind(
    __name__,
    "tension",
    Message("Tension"),
    (*headlines(of.TENSILE_STRENGTH), of.FAILURE),
    TENSION_PLOTS,
    analyse="results:analyse_tension",
)
