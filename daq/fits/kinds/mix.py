"""Batch masses and skeleton void ratios of soil mixed with rubber or another coarse additive."""

from typing import Annotated

import numpy as np
from pydantic import Field

from analysis.fits import RowError, mixes
from analysis.values import DataError
from config.model import Model
from config.units import Strain, Unit, Volume
from daq.core.quantity import RATIO, Quantity
from daq.fits.kind import SHARE, Column, Layout, Tables, fit_kind
from daq.fits.kinds.common import SUCTION, SUCTION_AXIS
from daq.fits.result import Group, Result
from messages import Message

_CONTENT_NAMES = "rubber by volume, rubber content, additive content, 橡胶体积掺量"
_CONTENT = Column("additive by volume", "%", _CONTENT_NAMES, believable=SHARE)
_STATES = {
    "I": Message("state I: soil skeleton"),
    "I-b": Message("state I-b: additive helps"),
    "II": Message("state II: additive skeleton"),
}
_LAYOUTS = (Layout("mixes", (_CONTENT, SUCTION.optional())),)


class Options(Model):
    gs: float = Field(gt=0.5, lt=6)
    """The soil's specific gravity."""
    additive_gs: float = Field(gt=0, lt=25)
    """The additive's specific gravity."""
    dry_density: Annotated[float, Unit("g/cm3")] = Field(gt=0)
    """The dry density of the plain soil, whose void ratio every mix is given."""
    volume: Volume = Field(gt=0)
    """The mould's volume."""
    water_content: Strain | None = Field(default=None, ge=0)
    """To list the water to add."""
    emax: float | None = Field(default=None, gt=0)
    """The soil's maximum void ratio, for the threshold content."""
    additive_emax: float | None = Field(default=None, gt=0)
    """The additive's maximum void ratio, for the threshold content."""
    size_ratio: float | None = Field(default=None, ge=1)
    """The additive's d50 over the soil's, for state I-b."""
    helps_from: Strain = Field(default=0.1, ge=0, le=1)
    """The mass fraction at which state I-b begins."""


def _state(fraction: float, threshold: float | None, options: Options) -> mixes.State:
    if fraction > (threshold or 1 - 1e-12):
        return "II"
    return "I-b" if options.size_ratio and fraction >= options.helps_from else "I"


def _describe(group: Group, content: float, threshold: float | None, options: Options) -> dict[str, float]:
    """Returns the skeleton void ratio in the mix's own state, last, and in state I where that has one."""
    batch = mixes.batch(options.volume, options.dry_density, options.gs, options.additive_gs, content)
    group.value(Message("additive by volume"), content, "%")
    group.value(Message("soil"), batch.soil, "g")
    group.value(Message("additive"), batch.additive, "g")
    if options.water_content is not None:
        group.value(Message("water"), options.water_content * (batch.soil + batch.additive), "g")
    group.value("Rc", batch.mass_fraction, "%")
    group.value(Message("dry density"), batch.dry_density, "g/cm3")
    group.value("e", batch.void_ratio)
    state = _state(batch.mass_fraction, threshold, options)
    states: list[mixes.State] = ["I", state] if state == "I-b" else [state]
    ratios: dict[str, float] = {}
    mix = batch.void_ratio, batch.mass_fraction, options.gs, options.additive_gs
    for each in states:
        ratios[each] = mixes.skeleton_void_ratio(*mix, each, options.size_ratio or 1)
        group.value(Message("esk in state {}", each), ratios[each])
    return ratios


@fit_kind("mix", Options, *_LAYOUTS)
def kind(tables: Tables, options: Options, result: Result) -> None:
    """Batch masses and skeleton void ratio of soil with an additive"""
    rows, threshold = tables["mixes"], None
    if options.emax and options.additive_emax:
        gravities = options.gs, options.additive_gs
        threshold = mixes.threshold_content(*gravities, options.emax, options.additive_emax)
    reason = Message("it needs emax and additive_emax; without it no mix is put in state II")
    result.overall.value(Message("threshold Rc"), threshold, "%", reason)
    found = []
    with rows.blamed():
        for row, (name, content) in enumerate(zip(rows.sample, rows[_CONTENT.name], strict=True)):
            try:
                found.append(_describe(result.group(name), content, threshold, options))
            except DataError as error:
                raise RowError(row, str(error)) from None
    skeleton = Quantity("skeleton_void_ratio", Message("Skeleton void ratio"), RATIO, "e_sk")
    panel = result.panel(Message("Additive by volume (%)"), skeleton)
    order = np.argsort(rows[_CONTENT.name])
    for colour, (state, label) in enumerate(_STATES.items()):
        ratios = np.array([each.get(state, np.nan) for each in found])
        if np.isfinite(ratios).any():
            panel.draw(100 * rows[_CONTENT.name][order], ratios[order], "joined", label, colour)
    if rows.has("suction"):
        own = [list(each.values())[-1] for each in found]
        result.panel(skeleton, SUCTION_AXIS).draw(own, rows["suction"], "points")
