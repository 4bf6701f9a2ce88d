"""What the rig imposes on a specimen at the end of a time step."""

import math
from dataclasses import dataclass


@dataclass(slots=True)
class Boundary:
    """The specimen takes the deviator `q` if the ram can give it between `shortest` and `longest` travel.

    Travel is the specimen's shortening plus `compliance` times q. That one rule covers load control (wide
    bounds), position control (equal bounds) and a ram that is clear of the cap (q never below `least_q`).
    """

    cell: float = 0.0
    q: float = 0.0
    least_q: float = -math.inf
    shortest: float = -math.inf
    longest: float = math.inf
    compliance: float = 0.0  # mm per kPa of q
    drained_ends: int = 0
    drain: float = 0.0
    inflow: float = 0.0  # mm³ that come through the membrane during the step
