"""Saturation and b check."""

from daq.core.family import StageKind
from daq.core.quantity import TIME, Group, details, headlines
from daq.families.triaxial import quantities as of
from daq.families.triaxial.stages.saturate.plots import PLOTS
from messages import Message

CHECKS = Group(
    "b_checks",
    Message("B checks"),
    (TIME, of.CELL_PRESSURE, of.BACK_PRESSURE, of.B),
    Message("A check's B is Δu/Δσ₃. Its cell pressure is that after the rise."),
    detail=True,
)

SATURATE = StageKind(
    "saturate",
    Message("Saturation"),
    "config.families.triaxial.stages:SaturateStage",
    drive=f"{__name__}.drive:Saturate",
    plan=f"{__name__}.plan:SaturatePlan",
    analyse=f"{__name__}.results:analyse",
    quantities=(*headlines(of.B_VALUE), *details(of.SWELLING), CHECKS),
    plots=PLOTS,
)
B_CHECK = StageKind(
    "b_check",
    Message("B check"),
    analyse=f"{__name__}.results:analyse",
    quantities=(*headlines(of.B_VALUE), CHECKS),
    plots=PLOTS,
)
