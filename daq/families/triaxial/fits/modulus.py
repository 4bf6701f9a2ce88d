"""One staged cyclic test in the dynamic fit: its curves, their tables and their lines in the figure."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from analysis.fits import Fit, dynamic, modulus
from analysis.fits.checks import positive, reject
from config.model import Model
from config.units import Frequency, Strain, Unit
from daq.families.triaxial.fits.common import yes_or_no
from daq.fits.result import FitPanel, Group
from daq.fits.rows import Rows
from messages import Message

LINE, MODIFIED = "Hardin-Drnevich", Message("modified hyperbola")
_UNITS = {"Edmax": "MPa", "eps_r": "%", "eps_0": "%", "qult": "kPa"}
_ELASTIC = 1e-5
"""The shear strain under which a soil is taken to show its Gmax."""
_SITE_STRAINS = np.geomspace(1e-6, 0.03, 24)


class Options(Model):
    poisson: float = Field(default=0.5, ge=0, le=0.5)
    """Poisson's ratio, for G and γ; 0.5 suits a saturated, undrained specimen."""
    damping: Literal["general", "classic"] = "general"
    """The classic damping curve has Dmin = 0 and m = 1."""
    from_strain: Strain = Field(default=0.0, ge=0)
    """Stages of smaller amplitude are drawn but not fitted."""
    to_strain: Strain | None = Field(default=None, gt=0)
    """Stages of larger amplitude are drawn but not fitted."""
    open_loops: bool = False
    """Also fits a run's stages whose loops do not close, as in a collapse."""
    g0: Annotated[float, Unit("MPa", 1000)] | None = Field(default=None, gt=0, le=1e9)
    """The shear modulus of one test as measured at very small strain, which then is its Gmax."""
    site_response: bool = False
    """Adds a table of the curves from 0.0001 % to 3 % shear strain, for a site-response program."""
    plasticity_index: float | None = Field(default=None, ge=0, le=1000)
    """In %. Draws Darendeli's curves for such a soil beside the tests."""
    ocr: float = Field(default=1, ge=1, le=1000)
    """The overconsolidation ratio, for Darendeli's curves."""
    frequency: Frequency = Field(default=1.0, gt=0.033, le=1000)
    """The frequency of loading, for Darendeli's curves."""


@dataclass(frozen=True)
class Test:
    group: Group
    rows: Rows
    used: Rows
    """The stages that are fitted."""
    fits: dict[str, Fit]

    @property
    def mean_stress(self) -> float:
        return float(self.rows["mean stress" if self.rows.has("mean stress") else "sigma3"][0])

    @property
    def outgrows_line(self) -> bool:
        """Whether the line's Edmax will not do: it has none, a stage was stiffer, or G0 was measured."""
        if MODIFIED not in self.fits:
            return False
        is_held = self.fits[MODIFIED].parameters["Edmax"].status == "fixed"
        return is_held or LINE not in self.fits or self.fits[LINE]["Edmax"] < 1000 * self.used["Ed"].max()


def _is_used(rows: Rows, options: Options) -> NDArray[np.bool_]:
    strain = rows["strain amplitude"]
    used = (strain >= options.from_strain) & (strain <= (options.to_strain or np.inf))
    return np.asarray(used & (rows["open"] != 1))


def fit_curves(group: Group, rows: Rows, options: Options, alone: bool) -> Test:
    """Too few stages are refused in a table, or in a run that is fitted `alone`."""
    with rows.blamed():
        positive(rows["strain amplitude"], Message("the strain amplitude"))
        positive(rows["Ed"], "Ed")
        reject((rows["damping"] < 0) | (rows["damping"] > 1), "the damping ratio must lie between 0 and 100%")
        reject(rows["G0"] <= 0, "G0 must be above zero")
    used, fits = rows.take(_is_used(rows, options)), {}
    strain, ed = used["strain amplitude"], 1000 * used["Ed"]
    g0 = options.g0 or (1000 * float(np.nanmean(rows["G0"])) if rows.has("G0") else None)
    edmax, count = g0 and 2 * (1 + options.poisson) * g0, len(np.unique(strain)) + bool(g0)
    essential = len(used) == len(rows) and (alone or bool(rows.line.any()))
    with group.trying(Message("Hardin-Drnevich fit"), rows, essential=essential):
        fits[LINE] = dynamic.hardin_drnevich(strain, ed)
        group.fit(LINE, fits[LINE], ("ε", "%"), _UNITS | {"rmse": "1/MPa"})
    if count >= 3:
        with group.trying(MODIFIED, used):
            fits[MODIFIED] = modulus.modified_hyperbola(strain, ed, edmax)
            fits[Message("hyperbola")] = modulus.modified_hyperbola(strain, ed, edmax, a=1.0)
    if count >= 5 and MODIFIED in fits:
        with group.trying(Message("Davidenkov curve"), used):
            fits["Davidenkov"] = modulus.davidenkov(strain, ed, edmax)
    for name, fit in fits.items():
        if name != LINE:
            family = "" if name == "Davidenkov" else Message("fitted on ln Ed")
            group.fit(name, fit, ("ε", "%"), _UNITS, family)
    return Test(group, rows, used, fits)


def _state_maximum(test: Test, fit: Fit, options: Options) -> None:
    group, edmax = test.group, fit.parameters["Edmax"]
    group.value("Edmax", edmax, "MPa")
    group.value("Gmax", edmax.scaled(0.5 / (1 + options.poisson)), "MPa")
    group.value("gamma_r", fit.parameters["eps_r"].scaled(1 + options.poisson), "%")
    if edmax.status != "fixed":
        if len(test.fits) > 1:
            each = [other["Edmax"] for other in test.fits.values()]
            group.value(Message("Edmax spread"), np.ptp(each) / edmax.value, "%")
        if (1 + options.poisson) * fit.range[0] > _ELASTIC:
            group.note("No stage is under 0.001% shear strain, so Gmax is an extrapolation.")
    if edmax.value * (1 + 1e-4) < 1000 * test.used["Ed"].max():
        group.note("Edmax is below a measured Ed, so G/Gmax passes 1.")


def _fit_damping(test: Test, curve: Fit, options: Options) -> Fit | None:
    known = test.used.having("damping")
    if len(known):
        with test.group.trying(Message("damping curve"), known):
            ratio = curve.predict(known["strain amplitude"]) / curve["Edmax"]
            fit = dynamic.damping_curve(ratio, known["damping"], classic=options.damping == "classic")
            test.group.fit(Message("damping"), fit, ("Ed/Edmax", ""), {"Dmin": "%", "Dmax": "%", "rmse": "%"})
            return fit
    return None


def describe(test: Test, fit: Fit | None, options: Options, panels: dict[str, FitPanel], colour: int) -> None:
    """Gives out what follows from the curve that was chosen."""
    group, rows, to_shear = test.group, test.rows, 1 + options.poisson
    strain, ed, used = rows["strain amplitude"], 1000 * rows["Ed"], _is_used(rows, options)
    # A run gives the stress that was applied; the product of two means is more where the soil softens.
    stress = np.where(np.isfinite(rows["applied stress"]), rows["applied stress"], ed * strain)
    ratio = ed / (fit["Edmax"] if fit else np.nan)
    if fit:
        _state_maximum(test, fit, options)
    group.value(Message("peak Ed"), ed.max(), "MPa")
    columns: dict[str, Any] = {
        Message("strain amplitude (%)"): strain,
        Message("stress amplitude (kPa)"): stress,
        "Ed (MPa)": ed,
        Message("damping (%)"): rows["damping"],
        "gamma (%)": to_shear * strain,
        "G/Gmax": ratio,
    }
    group.rows(Message("stages"), columns | {Message("fitted"): yes_or_no(used)})
    drawn = {"Ed": ed / 1000, "damping": 100 * rows["damping"], "backbone": stress, "ratio": ratio}
    for key, y in drawn.items():
        x = 100 * strain * (to_shear if key == "ratio" else 1)
        if np.isfinite(y).any():
            panels[key].draw(x[used], y[used], "points", group.name, colour)
            panels[key].draw(x[~used], y[~used], "hollow", colour=colour)
    if not fit:
        return
    x = np.geomspace(*fit.range, 200)
    line, damping = fit.predict(x), _fit_damping(test, fit, options)
    panels["Ed"].draw(100 * x, line / 1000, colour=colour)
    panels["backbone"].draw(100 * x, line * x, colour=colour)
    panels["ratio"].draw(100 * to_shear * x, line / fit["Edmax"], colour=colour)
    if damping:
        panels["damping"].draw(100 * x, 100 * damping.predict(line / fit["Edmax"]), colour=colour)
    if options.plasticity_index is not None:
        with group.trying(Message("Darendeli curves"), rows):
            soil = test.mean_stress, options.plasticity_index, options.ocr, options.frequency
            usual, usual_damping = modulus.darendeli(to_shear * x, *soil, cycles=10)
            name = None if colour else "Darendeli (2001)"
            panels["ratio"].draw(100 * to_shear * x, usual, "dashed", name, colour)
            panels["damping"].draw(100 * x, 100 * usual_damping, "dashed", name, colour)
    if options.site_response:
        x = _SITE_STRAINS / to_shear
        ratio = fit.predict(x) / fit["Edmax"]
        columns = {"gamma (%)": _SITE_STRAINS, "G/Gmax": ratio}
        columns |= {Message("damping (%)"): damping.predict(ratio)} if damping else {}
        outside = yes_or_no((x < fit.range[0]) | (x > fit.range[1]))
        group.rows(Message("site response"), columns | {Message("extrapolated"): outside})
