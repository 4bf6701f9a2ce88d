"""Cyclic loading."""

from daq.core.family import StageKind
from daq.core.quantity import CYCLES, details, headlines
from daq.families.triaxial import quantities as of
from daq.families.triaxial.stages.cyclic.plots import PLOTS
from messages import Message

_RESULTS = (
    CYCLES, of.Q_AMPLITUDE, of.STRAIN_AMPLITUDE, *headlines(of.CSR, of.ED, of.DAMPING), of.MR,
    of.ACCUMULATED_STRAIN, of.RU_MAX, of.CUT_BY, of.DRIFT_REMOVED,
    *details(of.G, of.FREQUENCY, of.DOUBLE_AMPLITUDE),
)  # fmt: skip

CYCLIC = StageKind(
    "cyclic",
    Message("Cyclic loading"),
    "config.families.triaxial.stages:CyclicStage",
    drive=f"{__name__}.drive:Cyclic",
    plan=f"{__name__}.plan:CyclicPlan",
    analyse=f"{__name__}.results:analyse",
    quantities=_RESULTS,
    report=f"{__name__}.report:section",
    plots=PLOTS,
)
