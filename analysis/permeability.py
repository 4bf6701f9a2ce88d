"""Hydraulic conductivity in m/s, from kPa, mm, cm³ and s."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from analysis.specimen import Cylinder
from analysis.values import DataError, finite_rows, number, require_positive, straight_line
from messages import Message

WATER_WEIGHT = 9.81  # kN/m³
_DETERMINATIONS = 4


@dataclass(frozen=True)
class Permeability:
    """`k` is the mean of the `determinations`. `reason` says why it is None or the flow is not steady."""

    k: float | None = None
    k20: float | None = None
    gradient: float | None = None
    flow_ratio: float | None = None
    determinations: tuple[float, ...] = ()
    steady: bool = False
    reason: str | None = None
    flags: tuple[str, ...] = ()


def hydraulic_gradient(pressure_difference: float, length: float) -> float:
    return pressure_difference / (WATER_WEIGHT * length / 1000)


def highest_gradient(k: float) -> float:
    """The largest gradient advised for a soil of this conductivity."""
    return next((i for above, i in ((1e-6, 2.0), (1e-7, 5.0), (1e-8, 10.0), (1e-9, 20.0)) if k > above), 30.0)


def viscosity_ratio(temperature: float) -> float:
    """Water's viscosity at `temperature` in °C over that at 20 °C, by Vogel's equation."""
    if not 0 <= temperature <= 100:
        raise DataError("the water temperature must lie between 0 and 100 °C, not {:g}", temperature)
    return float(10 ** (247.8 / (temperature + 133.15) - 247.8 / 153.15))


def is_steady(determinations: Sequence[float], flow_ratio: float) -> bool:
    """Whether outflow matches inflow and the last four k lie within 25% of their mean."""
    last = np.array(determinations[-_DETERMINATIONS:])
    if len(last) < _DETERMINATIONS or not 0.75 <= flow_ratio <= 1.25:
        return False
    return bool(last.min() > 0 and np.abs(last - last.mean()).max() <= 0.25 * last.mean())


def constant_head(
    time: ArrayLike,
    inflow: ArrayLike,
    outflow: ArrayLike,
    pressure_difference: ArrayLike,
    size: Cylinder,
    *,
    temperature: float | None = None,
    interval: float | None = None,
) -> Permeability:
    """k over the last four `interval`s, by default the four eighths that make the second half of the record.

    `inflow` and `outflow` are the volumes that have entered and left so far, both rising.
    """
    require_positive(interval=interval)
    head = np.broadcast_to(np.asarray(pressure_difference, dtype=np.float64), np.shape(time))
    t, entered, left, head = finite_rows(time, inflow, outflow, head)
    if len(t) < 2 or (interval and t[-1] - t[0] < _DETERMINATIONS * interval):
        return Permeability(reason=Message("too few readings"))
    edges = t[-1] - (interval or (t[-1] - t[0]) / 8) * np.arange(_DETERMINATIONS, -1, -1)
    parts = [(t >= begin) & (t <= end) for begin, end in pairwise(edges)]
    flows = np.array([[straight_line(t[part], v[part])[1] for v in (entered, left)] for part in parts])
    if not np.isfinite(flows).all():
        return Permeability(reason=Message("too few readings"))
    gradients = np.array([hydraulic_gradient(float(head[part].mean()), size.height) for part in parts])
    if gradients.min() <= 0:
        return Permeability(reason=Message("no pressure difference drives the flow"))
    each = flows.mean(axis=1) / size.area / gradients  # cm³/s over mm² is m/s
    k, gradient = float(each.mean()), float(gradients.mean())
    if k <= 0 or flows[:, 0].mean() <= 0:
        return Permeability(gradient=gradient, reason=Message("no water flows with the gradient"))
    ratio = float(flows[:, 1].mean() / flows[:, 0].mean())
    steady = is_steady(each.tolist(), ratio)
    advice = Message("the gradient is above the {:g} advised for this soil", highest_gradient(k))
    flags = (advice,) if gradient > 1.01 * highest_gradient(k) else ()
    k20 = None if temperature is None else k * viscosity_ratio(temperature)
    reason = None if steady else Message("the flow is not steady")
    return Permeability(k, k20, gradient, number(ratio), tuple(each.tolist()), steady, reason, flags)


def falling_head(
    tube_area: float, size: Cylinder, duration: float, first_head: float, last_head: float
) -> float:
    """k with a constant tail water level; the tube's area is in mm²."""
    require_positive(tube_area=tube_area, duration=duration, last_head=last_head, fall=first_head - last_head)
    return tube_area * size.height / 1000 / (size.area * duration) * math.log(first_head / last_head)
