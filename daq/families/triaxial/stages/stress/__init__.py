"""Stress path and creep."""

from dataclasses import replace

from daq.core.plot import Plot
from daq.core.quantity import STAGE_TIME, Group, details
from daq.families.triaxial import quantities as of
from daq.families.triaxial.plots import STRAIN
from daq.families.triaxial.stages import stage_kind
from daq.families.triaxial.stages.shear import RESPONSE, SHEAR
from messages import Message

_CREEP = Plot("creep", Message("Creep"), STAGE_TIME, [of.AXIAL_STRAIN], media=["report"])
CREEP_PLOTS = (
    STRAIN,
    _CREEP,
    replace(_CREEP, key="creep-log", log_x=True),
    *(replace(each, media={*each.media} - {"report"}) for each in RESPONSE),
)


_UNDER_LOAD = (of.HELD_Q, of.STRAIN_CHANGE, of.LATE_STRAIN_RATE, *details(of.STRAIN_PER_LOG_CYCLE))
# A single load's values are the stage's own.
_LOADS = Group("loads", Message("Each load that was kept"), _UNDER_LOAD, unless=of.HELD_Q)

_PATH = stage_kind(__name__, "path", Message("Stress path"), SHEAR.quantities, SHEAR.plots)
PATH = replace(_PATH, analyse=SHEAR.analyse, report=SHEAR.report)
CREEP = stage_kind(
    __name__, "creep", Message("Creep"), (*_UNDER_LOAD, *details(of.DRAINED), _LOADS), CREEP_PLOTS
)
