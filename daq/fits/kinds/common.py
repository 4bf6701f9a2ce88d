"""Columns, options and axes that several kinds share."""

from typing import Any

from pydantic import BeforeValidator

from daq.core.quantity import KPA, MM, PERCENT, Quantity
from daq.fits.kind import SHARE, Column
from messages import Message

WATER = (0.012, 20.0)
_SIZE_NAMES = "d, sieve, sieve size, particle size, grain size, diameter, 粒径, 孔径, 筛孔, 筛孔直径"
SIZE = Column("size", "mm", _SIZE_NAMES, decades=True)
_SUCTION_NAMES = "h, psi, psi m, log h, matric suction, total suction, suction head, head, pressure head, pressure, tension, pF, us, 吸力, 基质吸力"
SUCTION = Column("suction", "kPa", _SUCTION_NAMES, decades=True)
THETA = Column(
    "theta", "%", "volumetric water content, theta v, vwc, 体积含水率, 体积含水量", believable=SHARE
)
WATER_CONTENT = Column(
    "water content", "%", "w, moisture content, gravimetric water content, 含水率, 含水量", believable=WATER
)
DRY_DENSITY = Column("dry density", "g/cm3", "rho d, 干密度", constant="1.5 g/cm3", believable=(0.05, 5.0))

PARTICLE_SIZE = Quantity("size", Message("Particle size"), MM, "d")
PASSING = Quantity("passing", Message("Passing"), PERCENT, "P")
SUCTION_AXIS = Quantity("suction", Message("Suction"), KPA, "ψ")
THETA_AXIS = Quantity("theta", Message("Volumetric water content"), PERCENT, "θ")
WATER_AXIS = Quantity("w", Message("Water content"), PERCENT, "w")
FROM_ZERO = (0, None)


def _as_list(value: Any) -> Any:
    if isinstance(value, str):
        return [part.strip() for part in value.strip("[]").split(",") if part.strip()]
    return value if isinstance(value, list | tuple) else [value]


Listed = BeforeValidator(_as_list)
"""Lets a list be typed as `a,b,c`."""
