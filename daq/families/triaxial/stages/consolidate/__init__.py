"""Consolidation."""

from dataclasses import replace

from daq.core.quantity import Declared, Group, details, headlines
from daq.families.triaxial import quantities as of
from daq.families.triaxial.stages import stage_kind
from daq.families.triaxial.stages.consolidate.plots import PLOTS
from messages import Message

_INTERCEPT = replace(of.T100, name=Message("Intercept of the straight part"), detail=True)
# With only a bound of c_v, the constructions' times are the rig's and not the soil's.
TAYLOR = Group(
    "taylor",
    Message("Root time (Taylor)"),
    (of.T90, _INTERCEPT, *details(of.CV)),
    Message(
        "Taylor's t₁₀₀ is where the straight part would reach full consolidation, so it comes before t₉₀."
    ),
    unless=of.CV_AT_LEAST,
)
CASAGRANDE = Group(
    "casagrande", Message("Log time (Casagrande)"), (of.T50, *details(of.T100, of.CV)), unless=of.CV_AT_LEAST
)
SIZE_AFTER = Group(
    "size_after",
    Message("The specimen afterwards"),
    (of.HEIGHT, of.DIAMETER, of.VOLUME, of.VOID_RATIO, of.DRY_DENSITY, of.RELATIVE_DENSITY),
    detail=True,
)
_RESULTS: Declared = (
    of.EFFECTIVE_STRESS, of.VOLUME_CHANGE, of.DISSIPATION, *headlines(of.K0), of.CV, of.CV_AT_LEAST,
    *details(of.DEVIATOR, of.HEIGHT_CHANGE, of.UNDRAINED_RATE, of.DRAINED_RATE), TAYLOR, CASAGRANDE, SIZE_AFTER,
)  # fmt: skip

CONSOLIDATE = stage_kind(
    __name__, "consolidate", Message("Consolidation"), _RESULTS, PLOTS, report="report:section"
)
