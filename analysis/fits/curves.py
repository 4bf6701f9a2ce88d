"""Empirical curves that several subjects share. `x` and `y` name the quantities in the equation."""

import numpy as np
from numpy.typing import ArrayLike

from analysis.fits.checks import column, enough, positive
from analysis.fits.regression import Fit, linear, nonlinear
from analysis.values import Floats
from messages import Message


def _pair(xs: ArrayLike, ys: ArrayLike, x: str, y: str, parameters: int) -> tuple[Floats, Floats]:
    first = column(xs, x)
    second = column(ys, y, first)
    enough(first, parameters, x)
    return first, second


def polynomial(xs: ArrayLike, ys: ArrayLike, degree: int = 1, x: str = "x", y: str = "y") -> Fit:
    """y = a + b·x, with + c·x² for degree 2."""
    u, v = _pair(xs, ys, x, y, degree + 1)
    found = linear([u**power for power in range(degree + 1)], v)
    equation = f"{y} = " + " + ".join(["a", f"b·{x}", f"c·{x}²"][: degree + 1])
    parameters = {name: found.estimate(index) for index, name in enumerate("abc"[: degree + 1])}
    return found.fit(equation, parameters, u, np.polynomial.Polynomial(found.coefficients), y)


def proportional(xs: ArrayLike, ys: ArrayLike, x: str = "x", y: str = "y") -> Fit:
    """y = k·x."""
    u = positive(xs, x)
    found = linear([u], column(ys, y, u))
    return found.fit(f"{y} = k·{x}", {"k": found.estimate(0)}, u, lambda at: found.coefficients[0] * at, y)


def logarithmic(xs: ArrayLike, ys: ArrayLike, x: str = "x", y: str = "y") -> Fit:
    """y = a + b·lg x."""
    u, v = _pair(positive(xs, x), ys, x, y, 2)
    found = linear([1.0, np.log10(u)], v)
    a, b = found.coefficients
    parameters = {"a": found.estimate(0), "b": found.estimate(1)}
    return found.fit(f"{y} = a + b·lg {x}", parameters, u, lambda at: a + b * np.log10(at), y)


def power(xs: ArrayLike, ys: ArrayLike, x: str = "x", y: str = "y") -> Fit:
    """y = a·x^b, fitted in logarithms."""
    u, v = _pair(positive(xs, x), positive(ys, y), x, y, 2)
    found = linear([1.0, np.log(u)], np.log(v))
    ln_a, b = found.coefficients
    parameters = {"a": found.exp(0), "b": found.estimate(1)}
    return found.fit(f"{y} = a·{x}^b", parameters, u, lambda at: np.exp(ln_a) * at**b, f"ln {y}")


def exponential(xs: ArrayLike, ys: ArrayLike, x: str = "x", y: str = "y") -> Fit:
    """y = a·exp(b·x), fitted in logarithms."""
    u, v = _pair(xs, positive(ys, y), x, y, 2)
    found = linear([1.0, u], np.log(v))
    ln_a, b = found.coefficients
    parameters = {"a": found.exp(0), "b": found.estimate(1)}
    return found.fit(f"{y} = a·exp(b·{x})", parameters, u, lambda at: np.exp(ln_a + b * at), f"ln {y}")


def kinked(xs: ArrayLike, ys: ArrayLike, x: str = "x", y: str = "y", *, origin: bool = False) -> Fit:
    """Two lines that meet at x0: y = d + a·x below it, b·x + c above it; d is 0 with `origin`."""
    u, v = _pair(xs, ys, x, y, 3 if origin else 4)
    levels = np.unique(u)
    first, last = levels[0 if origin else 1], levels[-2]

    def terms(at: Floats, kink: float) -> list[Floats]:
        return [at, np.maximum(at - kink, 0), *([] if origin else [np.ones_like(at)])]

    def model(p: Floats, at: Floats = u) -> Floats:
        return np.asarray(np.stack(terms(at, p[0]), axis=-1) @ p[1:])

    # The squared error has a corner at every x, so the kink is found by search before it is polished.
    trials = {float(kink): linear(terms(u, kink), v) for kink in np.linspace(first, last, 200)}
    kink = min(trials, key=lambda each: float(np.sum(trials[each].residuals ** 2)))
    slopes = [np.inf] * (2 if origin else 3)
    start = [kink, *trials[kink].coefficients]
    found = nonlinear(model, v, [start], [first, *np.negative(slopes)], [last, *slopes])
    parameters = {
        "a": found.estimate(1),
        "b": found.estimate(lambda p: p[1] + p[2]),
        "c": found.estimate(lambda p: (0 if origin else p[3]) - p[2] * p[0]),
        **({} if origin else {"d": found.estimate(3)}),
        "x0": found.estimate(0, scale=float(np.ptp(u))),
    }
    equation = Message("{} = a·{}{} up to x0, then b·{} + c", y, x, "" if origin else " + d", x)
    return found.fit(equation, parameters, u, lambda at: model(found.coefficients, at), y)
