"""Water content from masses, and suction from the water content of a filter paper."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from analysis.fits.checks import column, not_negative, positive, reject
from analysis.fits.curves import kinked, polynomial
from analysis.fits.regression import Fit
from analysis.values import DataError, Floats
from messages import Message


def water_content(wet: ArrayLike, dry: ArrayLike, tare: ArrayLike = 0.0) -> Floats:
    """(wet − dry)/(dry − tare), where both masses include the tare."""
    wet_mass = positive(wet, Message("the wet mass"))
    dry_mass = positive(dry, Message("the dry mass"), wet_mass)
    solids = dry_mass - not_negative(tare, Message("the container's mass"))
    reject(dry_mass > wet_mass, "the dry mass is above the wet mass")
    reject(solids <= 0, "the dry mass is not above the container's mass")
    return (wet_mass - dry_mass) / solids


def volumetric_water_content(gravimetric: ArrayLike, dry_density: ArrayLike) -> Floats:
    """θ = w·ρd/ρw, with the dry density in g/cm³."""
    w = not_negative(gravimetric, Message("the water content"))
    theta = w * positive(dry_density, Message("the dry density"))
    reject(theta > 1, "the water would take more room than the whole specimen")
    return theta


@dataclass(frozen=True)
class PaperCalibration:
    """lg(suction in kPa) = a − b·w with w in %, as calibrations are published: `dry` holds (a, b) below
    the water content `knee`, also in %, and `wet` from there on."""

    dry: tuple[float, float]
    wet: tuple[float, float]
    knee: float

    def __post_init__(self) -> None:
        column([*self.dry, *self.wet, self.knee], Message("a calibration's constant"))
        if self.dry[1] <= 0 or self.wet[1] <= 0:
            raise DataError("suction must fall as the paper gets wetter: in lg h = a − b·w, b is positive")
        if max(self.dry[0], self.wet[0]) > 8:
            raise DataError("in lg h = a − b·w with h in kPa, a is about 5 and cannot be above 8")

    def suction(self, paper_water_content: ArrayLike) -> Floats:
        """The suction for water contents given as fractions."""
        w = 100 * not_negative(paper_water_content, Message("the paper's water content"))
        # Rounded, so that 0.453 is at the knee of 45.3% and not one bit below it.
        below = np.round(w, 9) < self.knee
        return 10 ** np.where(below, self.dry[0] - self.dry[1] * w, self.wet[0] - self.wet[1] * w)

    @classmethod
    def fitted(cls, paper_water_content: ArrayLike, suction: ArrayLike) -> tuple[Self, Fit]:
        """From papers brought to known suctions: two lines from six points on, else one."""
        w = 100 * not_negative(paper_water_content, Message("the paper's water content"))
        lg = np.log10(positive(suction, Message("the suction"), w))
        if np.unique(w).size >= 6:
            fit = kinked(w, lg, "w", "lg h")
            return cls((fit["d"], -fit["a"]), (fit["c"], -fit["b"]), fit["x0"]), fit
        fit = polynomial(w, lg, 1, "w", "lg h")
        return cls((fit["a"], -fit["b"]), (fit["a"], -fit["b"]), 0.0), fit


WHATMAN_42 = PaperCalibration(dry=(5.327, 0.0779), wet=(2.412, 0.0135), knee=45.3)
