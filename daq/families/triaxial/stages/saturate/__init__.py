"""Saturation and b check."""

from dataclasses import replace

from daq.core.quantity import TIME, Group, details, headlines
from daq.families.triaxial import quantities as of
from daq.families.triaxial.stages import stage_kind
from daq.families.triaxial.stages.saturate.plots import PLOTS
from messages import Message

CHECKS = Group(
    "b_checks",
    Message("B checks"),
    (TIME, of.CELL_PRESSURE, of.BACK_PRESSURE, of.B),
    Message("A check's B is Δu/Δσ₃. Its cell pressure is that after the rise."),
    detail=True,
)

SATURATE = stage_kind(
    __name__,
    "saturate",
    Message("Saturation"),
    (*headlines(of.B_VALUE), *details(of.SWELLING), CHECKS),
    PLOTS,
)
B_CHECK = replace(SATURATE, key="b_check", name=Message("B check"), schema=None, drive=None, plan=None)
