"""Tensile strength by each test method, and its law for cemented soil (Wei et al. 2022). Loads are in N."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from analysis.fits.checks import enough, not_negative, positive, reject
from analysis.fits.regression import Fit, linear
from analysis.values import Floats
from messages import Message

_LOAD, _DIAMETER = Message("the failure load"), Message("the diameter")


def direct_tension(load: ArrayLike, diameter: ArrayLike) -> Floats:
    """P/(π·r²)."""
    return 4000 * positive(load, _LOAD) / (np.pi * positive(diameter, _DIAMETER) ** 2)


def triaxial_tension(load: ArrayLike, diameter: ArrayLike, sigma3: ArrayLike) -> Floats:
    """The axial stress at failure, σ3 − P/(π·r²), which is negative in tension."""
    return not_negative(sigma3, "σ3") - direct_tension(load, diameter)


def splitting_tension(load: ArrayLike, diameter: ArrayLike, thickness: ArrayLike) -> Floats:
    """2P/(π·d·L)."""
    area = np.pi * positive(diameter, _DIAMETER) * positive(thickness, Message("the thickness"))
    return 2000 * positive(load, _LOAD) / area


def beam_tension(load: ArrayLike, span: ArrayLike, width: ArrayLike, depth: ArrayLike) -> Floats:
    """3P·L/(2b·h²) for a load at mid-span."""
    section = positive(width, Message("the width")) * positive(depth, Message("the depth")) ** 2
    return 1500 * positive(load, _LOAD) * positive(span, Message("the span")) / section


def punch_tension(
    load: ArrayLike, diameter: ArrayLike, height: ArrayLike, punch_diameter: ArrayLike
) -> Floats:
    """P/[π·(r·h − rp²)]."""
    radius = positive(diameter, _DIAMETER) / 2
    punch = positive(punch_diameter, Message("the punch diameter")) / 2
    area = np.pi * (radius * positive(height, Message("the height")) - punch**2)
    reject((area <= 0) | (punch >= radius), "the punch is too wide for the specimen")
    return 1000 * positive(load, _LOAD) / area


def void_ratio(gs: ArrayLike, water_content: ArrayLike, density: ArrayLike) -> Floats:
    """e_t = Gs·(1 + w)/ρ − 1, with the bulk density ρ in g/cm³."""
    solids = positive(gs, "Gs") * (1 + not_negative(water_content, Message("the water content")))
    voids = solids / positive(density, Message("the density")) - 1
    reject(voids <= 0, "the density is so high that the soil would have no voids")
    return voids


def cemented_strength(ratio: ArrayLike, m: float, n: float, pa: float = 100.0) -> Floats:
    """σt = M·pa·exp(−N·e_t/A), with the cement content A as a fraction."""
    return m * pa * np.exp(-n * np.asarray(ratio, dtype=np.float64))


def cementation_law(ratio: ArrayLike, strength: ArrayLike, pa: float = 100.0) -> Fit:
    """Fits M and N of `cemented_strength` in logarithms."""
    x = positive(ratio, "e_t/A")
    enough(x, 2, "e_t/A")
    found = linear([1.0, -x], np.log(positive(strength, Message("the tensile strength"), x) / pa))
    m, n = found.exp(0), found.estimate(1)
    equation = "σt = M·pa·exp(−N·e_t/A)"
    curve = partial(cemented_strength, m=m.value, n=n.value, pa=pa)
    return found.fit(equation, {"M": m, "N": n}, x, curve, "ln σt")
