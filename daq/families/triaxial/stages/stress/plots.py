"""The plots of creep."""

from dataclasses import replace

from daq.core.plot import Plot
from daq.core.quantity import STAGE_TIME
from daq.families.triaxial import quantities as of
from daq.families.triaxial.plots import STRAIN
from daq.families.triaxial.stages.shear.plots import RESPONSE
from messages import Message

_CREEP = Plot("creep", Message("Creep"), STAGE_TIME, [of.AXIAL_STRAIN], media=["report"])
CREEP_PLOTS = (
    STRAIN,
    _CREEP,
    replace(_CREEP, key="creep-log", log_x=True),
    *(replace(each, media={*each.media} - {"report"}) for each in RESPONSE),
)
