"""The Duncan-Chang hyperbolic model: one test's hyperbola, the parameters of a set, and prediction."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from analysis.fits.checks import column, enough, positive
from analysis.fits.regression import Fit, Parameter, Solution, linear, mean
from analysis.fits.strength import failure_deviator, mohr_coulomb
from analysis.shear import failure_point
from analysis.values import DataError, Floats, first_reaching
from messages import Message

PA = 101.325
Method = Literal["two-point", "regression"]


@dataclass(frozen=True)
class DuncanChang:
    """The model's parameters. G, F and H are known only if volume change was measured."""

    c: float
    phi: float
    Rf: float
    K: float
    n: float
    G: float | None = None
    F: float | None = None
    H: float | None = None
    pa: float = PA

    def strength(self, sigma3: float) -> float:
        qf = float(failure_deviator(self.c, self.phi, sigma3))
        if sigma3 <= 0 or qf <= 0:
            raise DataError("the model has no strength at σ3 = {:g} kPa", sigma3)
        return qf

    def initial_modulus(self, sigma3: float) -> float:
        return self.K * self.pa * math.pow(sigma3 / self.pa, self.n)

    def deviator(self, sigma3: float, strain: ArrayLike) -> Floats:
        """q on the hyperbola, which stays at qf once it gets there."""
        qf, axial = self.strength(sigma3), np.asarray(strain, dtype=np.float64)
        return np.minimum(axial / (1 / self.initial_modulus(sigma3) + self.Rf * axial / qf), qf)

    def tangent_modulus(self, sigma3: float, q: float) -> float:
        return (1 - self.Rf * q / self.strength(sigma3)) ** 2 * self.initial_modulus(sigma3)

    def tangent_poisson(self, sigma3: float, q: float) -> float | None:
        """ν_t, which is the initial ratio at q = 0; None without G, F and H or past the formula's pole."""
        if self.G is None or self.F is None or self.H is None:
            return None
        a = self.H * q / (self.initial_modulus(sigma3) * (1 - self.Rf * q / self.strength(sigma3)))
        return (self.G - self.F * math.log10(sigma3 / self.pa)) / (1 - a) ** 2 if a < 1 else None


@dataclass(frozen=True)
class ShearTest:
    """What one drained test contributes. `hyperbola` holds Ei, qult and Rf; `lateral` holds nu_i and H."""

    sigma3: float
    qf: float
    failure_strain: float
    hyperbola: Fit
    lateral: Fit | None
    bulk_modulus: float | None


def _first_reaching(level: float, q: Floats, of: Floats) -> float:
    """The value of `of` where q first reaches the level."""
    found = first_reaching(of, q, level)
    if found is None or q[0] >= level:
        raise DataError("the first point is already past 70% of qf: the curve must start near q = 0")
    return found


def _up_to_failure(strain: Floats, q: Floats, others: list[Floats], limit: float) -> list[Floats]:
    failure = failure_point(strain, q, strain_limit=limit)
    if failure.row is None:
        raise DataError("the curve has no failure point: {}", failure.reason)
    rows = math.ceil(failure.row)
    return [np.append(each[:rows], failure.at(each) or 0.0) for each in (strain, q, *others)]


def _hyperbola(strain: Floats, q: Floats, method: Method) -> Fit:
    qf = float(q[-1])
    # ε/q is 0/0 at the start, so the first readings would carry nothing but noise.
    loaded = (q >= 0.1 * qf) & (strain > 0)
    x, y = strain[loaded], q[loaded]
    enough(x, 2, Message("strain before failure"))
    if method == "regression":
        found = linear([1.0, x], x / y)
    else:
        levels = np.array([0.7, 0.95]) * qf
        at = np.array([_first_reaching(level, q, strain) for level in levels])
        a, b = through = linear([1.0, at], at / levels).coefficients
        # The curve's scatter about the hyperbola is taken as the error of each of the two points.
        slopes = -(levels**2 / at)[:, None] * np.column_stack([np.ones(2), at])
        found = Solution(through, slopes, x / (a + b * x) - y, y)
    a, b = found.coefficients
    if a <= 0 or b <= 0:
        raise DataError("the curve up to failure is no hyperbola: it does not bend over, or ε starts below 0")
    ei, qult = found.exp(lambda p: -math.log(p[0])), found.exp(lambda p: -math.log(p[1]))
    parameters = {"Ei": ei, "qult": qult, "Rf": found.estimate(lambda p: qf * p[1])}
    fitted_on = "ε/q" if method == "regression" else "q"
    return found.fit("q = ε/(1/Ei + ε/qult)", parameters, x, lambda at: at / (a + b * at), fitted_on)


def _lateral(strain: Floats, q: Floats, volumetric: Floats) -> Fit | None:
    used = (q >= 0.3 * q[-1]) & (strain > 0)
    bulge = (strain[used] - volumetric[used]) / 2
    if np.unique(bulge).size < 2:
        return None
    found = linear([1.0, bulge], bulge / strain[used])
    nu, slope = found.coefficients
    parameters = {"nu_i": found.estimate(0), "H": found.estimate(1)}
    return found.fit("−εr/ε = nu_i + H·(−εr)", parameters, bulge, lambda at: nu + slope * at, "−εr/ε")


def shear_test(
    sigma3: float,
    strain: ArrayLike,
    q: ArrayLike,
    volumetric: ArrayLike | None = None,
    *,
    method: Method = "two-point",
    strain_limit: float = 0.15,
) -> ShearTest:
    """Reduces one compression test, its rows in time order. Failure is the peak or the strain limit."""
    positive(sigma3, "σ3")
    axial = column(strain, Message("the axial strain"))
    others = [] if volumetric is None else [column(volumetric, Message("the volumetric strain"), axial)]
    if axial[0] >= strain_limit:
        raise DataError("the curve starts past the failure strain of {:g}%", 100 * strain_limit)
    axial, deviator, *volume = _up_to_failure(axial, column(q, "q", axial), others, strain_limit)
    qf = float(deviator[-1])
    if qf <= 0:
        raise DataError("q never rises above zero: the model describes compression tests")
    hyperbola, lateral, bulk = _hyperbola(axial, deviator, method), None, None
    if volume:
        lateral = _lateral(axial, deviator, volume[0])
        squeezed = _first_reaching(0.7 * qf, deviator, volume[0])
        bulk = 0.7 * qf / (3 * squeezed) if squeezed > 0 else None
    return ShearTest(sigma3, qf, float(axial[-1]), hyperbola, lateral, bulk)


def modulus_law(sigma3: ArrayLike, modulus: ArrayLike, pa: float = PA, *, bulk: bool = False) -> Fit:
    """Ei = K·pa·(σ3/pa)^n fitted in logarithms, or B = Kb·pa·(σ3/pa)^m."""
    name, number, exponent = ("B", "Kb", "m") if bulk else ("Ei", "K", "n")
    stress = positive(sigma3, "σ3")
    enough(stress, 2, "σ3")
    found = linear([1.0, np.log(stress / pa)], np.log(positive(modulus, name, stress) / pa))
    ln_k, n = found.coefficients
    parameters = {number: found.exp(0), exponent: found.estimate(1, scale=1.0)}
    equation = f"{name} = {number}·pa·(σ3/pa)^{exponent}"
    return found.fit(
        equation, parameters, stress, lambda at: np.exp(ln_k) * pa * (at / pa) ** n, f"ln {name}"
    )


@dataclass(frozen=True)
class Calibration:
    """A model and the fits across specimens that gave it."""

    model: DuncanChang
    envelope: Fit
    modulus: Fit
    Rf: Parameter
    poisson: Fit | None
    H: Parameter | None
    bulk: Fit | None


def calibrate(tests: Sequence[ShearTest], *, pa: float = PA, cohesion: bool = True) -> Calibration:
    """Every parameter, from tests at two or more confining stresses."""
    sigma3 = np.array([test.sigma3 for test in tests])
    modulus = modulus_law(sigma3, [test.hyperbola["Ei"] for test in tests], pa)
    envelope = mohr_coulomb(sigma3, [test.qf for test in tests], cohesion=cohesion)
    ratio = mean(np.array([test.hyperbola["Rf"] for test in tests]))
    model = DuncanChang(envelope["c"], envelope["phi"], ratio.value, modulus["K"], modulus["n"], pa=pa)
    poisson = slope = bulk = None
    laterals = [test.lateral for test in tests if test.lateral]
    if len(laterals) == len(tests):
        found = linear([1.0, -np.log10(sigma3 / pa)], np.array([each["nu_i"] for each in laterals]))
        g, f = found.coefficients.tolist()
        parameters = {"G": found.estimate(0), "F": found.estimate(1)}
        equation = "nu_i = G − F·lg(σ3/pa)"
        poisson = found.fit(equation, parameters, sigma3, lambda at: g - f * np.log10(at / pa), "nu_i")
        slope = mean(np.array([each["H"] for each in laterals]))
        model = replace(model, G=g, F=f, H=slope.value)
    moduli = [test.bulk_modulus for test in tests if test.bulk_modulus]
    if len(moduli) == len(tests):
        bulk = modulus_law(sigma3, moduli, pa, bulk=True)
    return Calibration(model, envelope, modulus, ratio, poisson, slope, bulk)
