"""Particle size distributions: characteristic sizes, fractal dimension and gap-graded mixes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.fits.checks import RowError, TooFewPointsError, enough, not_negative, positive, share
from analysis.fits.regression import Fit, linear
from analysis.values import DataError, Floats
from messages import Message


@dataclass(frozen=True)
class Grading:
    """Sieve sizes from fine to coarse and the share that passes each. Make one with `of` or `from_masses`."""

    size: Floats
    passing: Floats

    @classmethod
    def of(cls, size: ArrayLike, passing: ArrayLike) -> Self:
        """Takes the sieves in any order."""
        sizes = positive(size, Message("the sieve size"))
        shares = share(passing, Message("passing"), sizes)
        _enough_sieves(sizes)
        order = _fine_to_coarse(sizes)
        rises = np.flatnonzero(np.diff(shares[order]) < -1e-12)
        if rises.size:
            finer, coarser = order[rises[-1]], order[rises[-1] + 1]
            text = Message("passing rises as the sieves shrink: {:g}% at {:g} mm but {:g}% at {:g} mm")
            ends = 100 * shares[finer], sizes[finer], 100 * shares[coarser], sizes[coarser]
            raise RowError(int(finer), text.format(*ends))
        return cls(sizes[order], shares[order])

    @classmethod
    def from_masses(cls, size: ArrayLike, retained: ArrayLike) -> Self:
        """From the mass left on each sieve. Size 0 is the pan, which must be given."""
        sizes = not_negative(size, Message("the sieve size"))
        masses = not_negative(retained, Message("the retained mass"), sizes)
        order = _fine_to_coarse(sizes)
        if sizes[order[0]] != 0:
            raise DataError("the mass in the pan is missing: add a row of size 0, even if its mass is 0")
        if masses.sum() == 0:
            raise DataError("every retained mass is zero")
        _enough_sieves(sizes[order][1:])
        running = np.cumsum(masses[order])
        return cls(sizes[order][1:], running[:-1] / running[-1])

    @property
    def fractions(self) -> Floats:
        """The share in the pan, then the share retained on each sieve from fine to coarse."""
        return np.diff(self.passing, prepend=0.0, append=1.0)

    def size_at(self, passing: float) -> float | None:
        """The size that this share passes, interpolated in lg d; None outside the measured curve."""
        if not self.passing[0] - 1e-12 <= passing <= self.passing[-1] + 1e-12:
            return None
        above = int(np.searchsorted(self.passing, passing - 1e-12))
        if above == 0:
            return float(self.size[0])
        pair = slice(above - 1, above + 1)
        return math.exp(float(np.interp(passing, self.passing[pair], np.log(self.size[pair]))))

    @property
    def uniformity(self) -> float | None:
        """Cu = d60/d10."""
        d10, d60 = self.size_at(0.1), self.size_at(0.6)
        return d60 / d10 if d10 and d60 else None

    @property
    def curvature(self) -> float | None:
        """Cc = d30²/(d10·d60)."""
        d10, d30, d60 = (self.size_at(each) for each in (0.1, 0.3, 0.6))
        return d30**2 / (d10 * d60) if d10 and d30 and d60 else None

    @property
    def occupied(self) -> NDArray[np.bool_]:
        """Which sieves are the upper limit of a fraction that holds soil."""
        return self.fractions[:-1] > 1e-9

    def without(self, gaps: Sequence[tuple[float, float]]) -> Self:
        """The gap-graded soil left when these size ranges are sieved out and the rest is rescaled."""
        lower, upper = np.append(0.0, self.size), np.append(self.size, np.inf)
        kept = self.fractions
        for low, high in (sorted(gap) for gap in gaps):
            for limit in (low, high):
                if not np.any(np.isclose(limit, np.append(lower, np.inf), rtol=1e-9, atol=0)):
                    sieves = ", ".join(f"{each:g}" for each in self.size)
                    raise DataError("a gap must end at a sieve, and {:g} mm is not one of {}", limit, sieves)
            kept[(lower >= low * (1 - 1e-9)) & (upper <= high * (1 + 1e-9))] = 0
        if kept.sum() < 1e-9:
            raise DataError("the gaps take out all of the soil")
        running = np.cumsum(kept)
        return type(self)(self.size, running[:-1] / running[-1])


def _enough_sieves(size: Floats) -> None:
    if size.size < 2:
        raise TooFewPointsError("one point is not a grading curve; at least two sieves are needed")


def _fine_to_coarse(size: Floats) -> list[int]:
    order: list[int] = np.argsort(size, kind="stable").tolist()
    repeats = np.flatnonzero(np.diff(size[order]) == 0)
    if repeats.size:
        row = order[repeats[0] + 1]
        raise RowError(row, Message("the {:g} mm sieve is listed twice for one sample", size[row]))
    return order


def fractal_dimension(grading: Grading, *, every_sieve: bool = False) -> Fit:
    """D = 3 − the slope of lg(passing) on lg(d).

    By default a sieve counts only if the fraction below it holds soil, so that a gap or a run of
    empty coarse sieves does not add points.
    """
    used = grading.passing > 0 if every_sieve else grading.occupied
    size, passing = grading.size[used], grading.passing[used]
    enough(size, 2, Message("sieve size with soil below it"))
    found = linear([1.0, np.log10(size)], np.log10(passing))
    intercept, slope = found.coefficients
    parameters = {"D": found.estimate(lambda p: 3 - p[1], scale=1.0), "intercept": found.estimate(0)}
    equation = "lg P = intercept + (3 − D)·lg d"
    return found.fit(equation, parameters, size, lambda d: 10**intercept * d**slope, "lg P")
