"""Skempton's B."""

import math

from analysis.values import Estimate
from messages import Message

SMALLEST_STEP = 5.0  # kPa


def b_value(cell_rise: float, pore_rise: float) -> Estimate:
    """B from the measured rises of cell and pore pressure, in kPa, with the drain shut."""
    if not (math.isfinite(cell_rise) and math.isfinite(pore_rise)):
        return Estimate(None, Message("a pressure reading is missing"))
    if abs(cell_rise) < SMALLEST_STEP:
        return Estimate(None, Message("the cell pressure changed by less than {:g} kPa", SMALLEST_STEP))
    b = pore_rise / cell_rise
    if b > 1.02:
        return Estimate(b, flags=(Message("B is above 1.02: look for a membrane leak or a bad calibration"),))
    if b < 0.05:
        return Estimate(b, flags=(Message("B is near zero: is the drain open?"),))
    return Estimate(b)
