"""Cyclic loading."""

from daq.core.quantity import CYCLES, details, headlines
from daq.families.triaxial import quantities as of
from daq.families.triaxial.stages import stage_kind
from daq.families.triaxial.stages.cyclic.plots import PLOTS
from messages import Message

_RESULTS = (
    CYCLES, of.Q_AMPLITUDE, of.STRAIN_AMPLITUDE, *headlines(of.CSR, of.ED, of.DAMPING), of.MR,
    of.ACCUMULATED_STRAIN, of.RU_MAX, of.CUT_BY, of.DRIFT_REMOVED,
    *details(of.G, of.FREQUENCY, of.DOUBLE_AMPLITUDE),
)  # fmt: skip

CYCLIC = stage_kind(__name__, "cyclic", Message("Cyclic loading"), _RESULTS, PLOTS, report="report:section")
