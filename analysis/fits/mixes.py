"""Mixes of soil with a coarser additive such as rubber: batch masses and skeleton (Zhou et al. 2023)."""

from dataclasses import dataclass
from typing import Literal

from analysis.values import DataError

State = Literal["I", "I-b", "II"]


@dataclass(frozen=True)
class Batch:
    """The dry masses for one mould."""

    soil: float
    additive: float
    dry_density: float
    void_ratio: float

    @property
    def mass_fraction(self) -> float:
        """Rc, the additive's share of the dry mass."""
        return self.additive / (self.soil + self.additive)


def batch(volume: float, dry_density: float, gs: float, additive_gs: float, by_volume: float) -> Batch:
    """The additive replaces an equal volume of solids, so every mix has the void ratio of the plain soil.

    `volume` is the mould's in cm³, `dry_density` that of the plain soil in g/cm³, and `by_volume`
    the additive's share of the solids.
    """
    if min(volume, dry_density, gs, additive_gs) <= 0:
        raise DataError("the volume, the dry density and both specific gravities must be above zero")
    if dry_density >= gs:
        raise DataError(
            "a dry density of {:g} g/cm³ leaves no voids between grains of Gs {:g}", dry_density, gs
        )
    if not 0 <= by_volume <= 1:
        raise DataError("the additive's share of the solids must lie between 0 and 100%")
    solids = volume * dry_density / gs
    soil, additive = solids * (1 - by_volume) * gs, solids * by_volume * additive_gs
    return Batch(soil, additive, (soil + additive) / volume, volume / solids - 1)


def threshold_content(gs: float, additive_gs: float, soil_emax: float, additive_emax: float) -> float:
    """Rcth, the mass fraction above which the additive's grains carry the load."""
    filled = additive_gs * (1 + soil_emax)
    return filled / (gs * additive_emax + filled)


def skeleton_void_ratio(
    void_ratio: float,
    mass_fraction: float,
    gs: float,
    additive_gs: float,
    state: State,
    size_ratio: float = 1.0,
) -> float:
    """The void ratio of the grains that carry the load.

    In state I the soil alone is the skeleton and in state II the additive. In state I-b part of the
    additive helps, less as `size_ratio`, its d50 over the soil's, grows.
    """
    soil, additive = additive_gs * (1 - mass_fraction), gs * mass_fraction
    voids = void_ratio * (soil + additive)
    carrying = {"I": soil, "I-b": soil + additive / size_ratio**0.45, "II": additive}[state]
    if carrying <= 0:
        raise DataError("the mix holds none of the grains that form the skeleton in state {}", state)
    return float((voids + (soil if state == "II" else 0)) / carrying)
