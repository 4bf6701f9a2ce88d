"""The Mohr-Coulomb envelope through the failure points of several specimens."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from analysis.fits.checks import column, enough, reject
from analysis.fits.regression import Fit, fixed, linear
from analysis.values import DataError, Floats


def mohr_circles(sigma3: ArrayLike, qf: ArrayLike) -> tuple[Floats, Floats]:
    """The centre s and radius t of each failure circle. `sigma3` is the radial stress, also in extension."""
    radial = column(sigma3, "σ3")
    deviator = column(qf, "qf", radial)
    reject(deviator == 0, "the deviator stress at failure cannot be zero")
    reject(
        np.sign(deviator) != np.sign(deviator[0]),
        "compression and extension (negative qf) have different envelopes: give them different sample names",
    )
    centre = radial + deviator / 2
    reject(centre <= 0, "the mean stress at failure, σ3 + qf/2, must be above zero")
    return centre, np.abs(deviator) / 2


def mohr_coulomb(sigma3: ArrayLike, qf: ArrayLike, *, cohesion: bool = True) -> Fit:
    """Fits t = c·cos φ + s·sin φ. The curve gives shear strength from normal stress; `range` is that of s."""
    s, t = mohr_circles(sigma3, qf)
    if cohesion:
        enough(column(sigma3, "σ3"), 2, "σ3")
    found = linear([s, 1.0] if cohesion else [s], t)
    slope = float(found.coefficients[0])
    if not -1e-9 < slope < 1 - 1e-5:
        raise DataError(
            "t changes with s at a slope of {:.3g}, and no friction angle has that sine: strength must rise with confinement, and σ3 must be above zero",
            slope,
        )
    phi = found.estimate(lambda p: math.degrees(math.asin(p[0])), scale=20.0)
    c = fixed(0.0)
    if cohesion:
        c = found.estimate(lambda p: p[1] / math.sqrt(1 - p[0] ** 2), scale=float(t.max()))
    tangent = math.tan(math.radians(phi.value))
    fit = found.fit("τ = c + σ·tan φ", {"c": c, "phi": phi}, s, lambda at: c.value + tangent * at, "t")
    if c.value < -1e-9 * t.max():
        return fit.noted("The cohesion is negative, which no soil has: prefer the envelope with c = 0.")
    return fit


def undrained_envelope(sigma3: ArrayLike, qf: ArrayLike) -> Fit:
    """The level envelope of unconsolidated tests: φ is 0, and c the mean undrained strength."""
    s, t = mohr_circles(sigma3, qf)
    found = linear([1.0], t)
    parameters = {"c": found.estimate(0), "phi": fixed(0.0)}
    fit = found.fit("τ = c + σ·tan φ", parameters, s, lambda normal: np.full_like(normal, t.mean()), "t")
    return replace(fit, r2=None)


def failure_deviator(c: float, phi: float, sigma3: ArrayLike) -> Floats:
    """qf = (2c·cos φ + 2σ3·sin φ)/(1 − sin φ) in compression."""
    sine, cosine = math.sin(math.radians(phi)), math.cos(math.radians(phi))
    return (2 * c * cosine + 2 * sine * np.asarray(sigma3, dtype=np.float64)) / (1 - sine)
