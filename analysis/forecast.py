"""When a consolidation or a saturation will end, from its readings so far.

Every curve of a family that fits about as well as the best one is followed to the end. Their spread is the range.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from analysis.values import Floats

_FEWEST_READINGS, _MOST_READINGS = 20, 150
# As shares of the time so far: the first reading that is fitted, and the first that tells how the flow goes on.
_EARLIEST, _LATELY = 0.025, 0.125
# The time factors that the last reading may be at, and those at which curves are tabled.
_NOW = np.geomspace(0.02, 200, 240)
_FACTORS = np.geomspace(1e-7, 1e5, 1200)
# Secondary compression per log cycle, as a share of the primary.
_CREEP = (0.0, 0.02, 0.05, 0.1, 0.2)
# The effective stress before over that after. A soil that stiffens as it drains keeps its pore pressure longer.
_STRESS_RATIOS = (0.999, 0.6, 0.35, 0.2, 0.1, 0.05, 0.02)
# A fit is as good as the best within this factor and this share of the change. One curve alone is held closer.
_AS_GOOD, _AS_GOOD_ALONE = (1.5, 0.0005), (1.1, 0.00001)
# Fits of the volume that spread by this factor give way to the pore pressure's pace.
_LOOSE = 1.35
_CLEAR_EXCESS, _SPENT = 2.0, 0.002
_ATMOSPHERE, _MOST_CHECKS = 101.3, 40
_MARGIN, _FURTHER, _WIDEST = 1.1, 0.1, 3.0


class Span(NamedTuple):
    """A time in s, or a count, that is not known exactly."""

    least: float
    likely: float
    most: float

    @classmethod
    def about(cls, value: float, below: float = 1.0, above: float = 1.0) -> "Span":
        return cls(value * below, value, value * above)

    def plus(self, other: "Span") -> "Span":
        return Span(*(a + b for a, b in zip(self, other, strict=True)))

    def times(self, other: "Span") -> "Span":
        return Span(*(a * b for a, b in zip(self, other, strict=True)))

    def at_least(self, other: "Span") -> "Span":
        return Span(*map(max, self, other))

    def less(self, value: float) -> "Span":
        return Span(*(max(each - value, 0.0) for each in self))


@cache
def _terzaghi() -> tuple[Floats, Floats]:
    """The mean degree of consolidation, and the share of the pore pressure that is left at the undrained end."""
    m = np.pi * (np.arange(30) + 0.5)
    decay, early = np.exp(-np.outer(_FACTORS, m**2)), _FACTORS < 0.01
    degree = np.where(early, np.sqrt(4 * _FACTORS / np.pi), 1 - decay @ (2 / m**2))
    return degree, np.where(early, 1.0, decay @ (2 / m * np.sin(m)))


@cache
def _primary_curves() -> list[Floats]:
    """Drained at the ends; through side drains; and in layers, of which some drain 10 and 100 times as fast."""
    even = _terzaghi()[0]
    faster, fastest = (np.interp(_FACTORS * times, _FACTORS, even) for times in (10, 100))
    layered = [0.7 * even + 0.3 * faster, 0.7 * even + 0.2 * faster + 0.1 * fastest]
    return [even, -np.expm1(-2.5 * _FACTORS), *layered]


@cache
def _settlement_curves() -> list[Floats]:
    return [curve + creep * np.log10(1 + _FACTORS) for curve in _primary_curves() for creep in _CREEP]


@cache
def _pressure_curves() -> list[Floats]:
    left = (_terzaghi()[1], np.exp(-2.5 * _FACTORS))
    return [(1 - ratio**curve) / (1 - ratio) for curve in left for ratio in _STRESS_RATIOS]


class _Fit(NamedTuple):
    kind: int
    size: float
    seconds: float
    """Per unit of time factor."""


def _good_fits(
    time: Floats,
    values: Floats,
    curves: list[Floats],
    since: float,
    *,
    shifted: bool,
    pace: Span | None = None,
) -> list[_Fit]:
    """With `pace`, only curves of so many seconds per unit of time factor are tried."""
    rows = np.flatnonzero(np.isfinite(values) & (time > time[-1] * since))
    if len(rows) < _FEWEST_READINGS:
        return []
    roots = np.sqrt(time[rows])
    rows = np.unique(rows[np.searchsorted(roots, np.linspace(roots[0], roots[-1], _MOST_READINGS))])
    places = np.log(np.outer(_NOW, time[rows] / time[-1]))
    fitted = np.array([np.interp(places, np.log(_FACTORS), curve) for curve in curves])
    seen = values[rows]
    if shifted:
        fitted, seen = fitted - fitted.mean(-1, keepdims=True), seen - seen.mean()
    sizes = fitted @ seen / np.maximum((fitted**2).sum(-1), 1e-300)
    misfits = np.sqrt(((sizes[..., None] * fitted - seen) ** 2).mean(-1))
    seconds = time[-1] / _NOW
    if pace:
        misfits[:, (seconds < pace.least) | (seconds > pace.most)] = math.inf
    factor, share = _AS_GOOD if len(curves) > 1 else _AS_GOOD_ALONE
    good = np.argwhere(misfits <= factor * misfits.min() + share * np.ptp(seen))
    return [_Fit(kind, abs(sizes[kind, at]), seconds[at]) for kind, at in good]


def _spread(times: list[float], now: float = math.inf) -> Span | None:
    """The further ahead of `now`, the wider."""
    if not times:
        return None
    least, most = float(min(times)) / _MARGIN, float(max(times)) * _MARGIN
    doubt = _FURTHER * max(least - now, 0.0)
    return Span(least - doubt, float(np.median(times)), most + doubt)


def _falls_to(curve: Floats, level: float) -> float:
    """The time factor from which on a curve stays below a level."""
    above = np.flatnonzero(curve > level)
    return float(_FACTORS[min(above[-1] + 1, len(_FACTORS) - 1)]) if len(above) else 0.0


class Consolidation:
    """Fitted to the change of volume and the excess pore pressure, with time in s from the drain's opening."""

    def __init__(self, time: Floats, change: Floats, excess: Floats) -> None:
        self._now = float(time[-1])
        self._pressure_fits = []
        if np.median(np.abs(excess[: np.searchsorted(time, self._now / 16) + 1])) > _CLEAR_EXCESS:
            self._pressure_fits = _good_fits(time, excess, _pressure_curves(), _EARLIEST, shifted=False)
        # While pore pressure drives the flow, creep and layers cannot be told from a slow start.
        is_primary = self._pressure_fits and abs(excess[-1]) > _SPENT * np.abs(excess).max()
        curves = _settlement_curves()[: 1 if is_primary else None]
        self._fits = _good_fits(time, change, curves, _EARLIEST, shifted=True)
        # While the volume follows the root of time, only the pore pressure tells how far it has come.
        own, pace = (_spread([fit.seconds for fit in fits]) for fits in (self._fits, self._pressure_fits))
        if own and pace:
            agreeing = [fit for fit in self._fits if pace.least <= fit.seconds <= pace.most]
            if agreeing:
                self._fits = agreeing
            elif own.most > _LOOSE * own.least:
                self._fits = _good_fits(time, change, curves, _EARLIEST, shifted=True, pace=pace)
        # A real soil follows no curve throughout, and one that suits its start may miss its present flow.
        self._flow_fits = (
            self._fits if is_primary else _good_fits(time, change, curves, _LATELY, shifted=True)
        )

    def reaches(self, degree: float) -> Span | None:
        """When so much of the primary consolidation is over."""
        factors = [_falls_to(1 - curve, 1 - degree) for curve in _primary_curves()]
        return _spread([fit.seconds * factors[fit.kind // len(_CREEP)] for fit in self._fits], self._now)

    def slows_to(self, rate: float) -> Span | None:
        """When the flow falls to `rate` a second."""
        flows = [np.gradient(curve, _FACTORS) for curve in _settlement_curves()]
        ends = [pace * _falls_to(flows[kind] * size / pace, rate) for kind, size, pace in self._flow_fits]
        return _spread(ends, self._now)

    def dissipates_to(self, level: float) -> Span | None:
        """When the excess pore pressure at the undrained end has fallen to `level`."""
        curves, fits = _pressure_curves(), self._pressure_fits
        ends = [seconds * _falls_to(curves[kind] * size, level) for kind, size, seconds in fits]
        return _spread(ends, self._now)


def supported(end: Span) -> Span | None:
    """A range that is too wide to plan by is no forecast."""
    return end if end.most <= _WIDEST * end.least else None


def b_checks_left(checks: Sequence[float], back: float, step: float, target: float) -> Span | None:
    """How many more it takes, if the last was made at `back` kPa and each is `step` kPa above the one before.

    By Boyle's and Henry's laws, (1/B − 1) times the absolute pressure squared falls along a line to 0. Where air
    dissolves within a check, B stays low and then leaps, so the very next check may always be the last.
    """
    if len(checks) < 2 or not 0 < checks[-2] < checks[-1] < target:
        return None
    absolute = _ATMOSPHERE + back + step * np.arange(-1, _MOST_CHECKS)
    if absolute[0] <= 0:
        return None
    before, now = (1 / np.array(checks[-2:]) - 1) * absolute[:2] ** 2
    air = (now + (now - before) * np.arange(-1, _MOST_CHECKS)) / absolute**2
    enough = np.flatnonzero(air <= 1 / target - 1)
    if now >= before or not len(enough):
        return None
    likely = int(enough[0]) - 1
    return Span(1, math.ceil(0.7 * likely), math.ceil(1.3 * likely))
