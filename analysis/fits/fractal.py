"""Duncan-Chang parameters as functions of the grading's fractal dimension D (Qin et al. 2026)."""

import numpy as np
from numpy.typing import ArrayLike

from analysis.fits.checks import column, enough, positive, reject
from analysis.fits.curves import polynomial
from analysis.fits.regression import Fit, linear, nonlinear
from analysis.values import Floats
from messages import Message


def _dimensions(values: ArrayLike) -> Floats:
    dimension = column(values, "D")
    reject((dimension <= 0) | (dimension > 3), "a fractal dimension lies between 0 and 3")
    return dimension


def cohesion_law(dimension: ArrayLike, c: ArrayLike) -> Fit:
    """c = A·D/(D − B). It has a pole at D = B, and means nothing at or below it."""
    d = _dimensions(dimension)
    cohesion = positive(c, Message("c, in the law c = A·D/(D − B),"), d)
    enough(d, 2, "D")
    poles = d.min() - np.geomspace(0.01, 20, 40)
    trials = {float(pole): linear([d / (d - pole)], cohesion) for pole in poles}
    pole = min(trials, key=lambda each: float(np.sum(trials[each].residuals ** 2)))
    start = [trials[pole].coefficients[0], pole]
    found = nonlinear(lambda p: p[0] * d / (d - p[1]), cohesion, [start], [0, -100], [np.inf, d.min() - 1e-3])
    a, b = found.coefficients
    parameters = {"A": found.estimate(0, scale=float(cohesion.max())), "B": found.estimate(1, scale=3.0)}
    return found.fit("c = A·D/(D − B)", parameters, d, lambda at: a * at / (at - b), "c")


def exponent_law(dimension: ArrayLike, n: ArrayLike) -> Fit:
    """n = a + b·D + c·D²."""
    return polynomial(_dimensions(dimension), n, 2, "D", "n")


def friction_law(dimension: ArrayLike, phi: ArrayLike) -> Fit:
    """φ = a + b·D, which shows whether one mean angle will do."""
    return polynomial(_dimensions(dimension), phi, 1, "D", "φ")
