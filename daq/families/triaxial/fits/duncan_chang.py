"""Duncan-Chang parameters from a set of drained tests, with the model drawn over the measurements."""

import numpy as np
from pydantic import Field

from analysis.fits.duncan_chang import PA, Calibration, DuncanChang, Method, ShearTest, calibrate, shear_test
from config.model import Model
from config.units import Strain
from daq.families.triaxial.fits import runs, strength
from daq.families.triaxial.fits.common import SIGMA3, Atmosphere, Cohesion, deviator, nominal
from daq.families.triaxial.quantities import AXIAL_STRAIN, Q
from daq.fits.kind import Column, Layout, Tables, fit_kind
from daq.fits.kinds.common import FROM_ZERO
from daq.fits.result import FitPanel, Group, Result, rows_are_apart
from daq.fits.rows import Rows
from messages import Message

_STRAIN = "strain, eps1, epsilon1, eps a, epsilon a, ea, 轴向应变"
_VOLUME = "volume strain, eps v, epsilon v, ev, 体应变, 体积应变"
_COLUMNS = (
    SIGMA3,
    Column("axial strain", "%", _STRAIN, believable=(0.001, 0.8), in_records=("axial_strain",)),
    deviator("q", "deviator stress, deviator, 偏应力, 主应力差"),
    Column("volumetric strain", "%", _VOLUME, False, believable=(0, 0.5), in_records=("volumetric_strain",)),
)
CURVES = Layout("curves", _COLUMNS, fill_down=("sigma3",))


class Options(Model):
    method: Method = "two-point"
    """The hyperbola through 70% and 95% of qf, or by regression of ε/q on ε."""
    failure_strain: Strain | None = Field(default=None, gt=0, le=1)
    """Failure is the peak of q, or this strain if it comes first: by default a run's own, or 15 %."""
    cohesion: Cohesion = "free"
    """Whether c is fitted or the envelope passes through the origin."""
    pa: Atmosphere = PA
    """The reference pressure."""


def tests_in(rows: Rows) -> list[Rows]:
    """Each test's rows. A new test starts with a new file or σ3, or where the strain starts again."""
    keys = list(zip(rows.file, np.nan_to_num(rows.levels("sigma3", 0.1)), strict=True))
    tests = []
    for part in rows.split(keys):
        strain = part["axial strain"]
        restarts = np.diff(strain, prepend=strain[0]) < -0.5 * np.ptp(strain)
        tests += part.split(np.cumsum(restarts))
    return tests


def curves_panel(result: Result, title: str) -> FitPanel:
    return result.panel(AXIAL_STRAIN, Q, title=title, x_limits=FROM_ZERO, y_limits=FROM_ZERO)


def draw_test(panel: FitPanel, rows: Rows, model: DuncanChang | None, colour: int) -> None:
    sigma3, strain = float(np.median(rows["sigma3"])), rows["axial strain"]
    marked = np.unique(np.searchsorted(np.maximum.accumulate(strain), np.linspace(0, strain.max(), 30)))
    name = f"σ₃ = {nominal(sigma3)}"
    panel.draw(100 * strain[marked], rows["q"][marked], "hollow", name, colour)
    if model:
        smooth = np.linspace(0, strain.max(), 200)
        panel.draw(100 * smooth, model.deviator(sigma3, smooth), colour=colour)


def _report(group: Group, found: Calibration) -> None:
    envelope, modulus = found.envelope.parameters, found.modulus.parameters
    group.value("c", envelope["c"], "kPa")
    group.value("phi", envelope["phi"], "deg")
    for name, parameter in {"Rf": found.Rf, **modulus}.items():
        group.value(name, parameter)
    group.fit(strength.ENVELOPE, found.envelope, ("s", "kPa"), strength.UNITS)
    group.fit(Message("initial modulus"), found.modulus, ("σ3", "kPa"))
    if found.poisson:
        for name, each in {**found.poisson.parameters, "H": found.H}.items():
            group.value(name, each)
        group.fit(Message("initial Poisson's ratio"), found.poisson, ("σ3", "kPa"))
    else:
        group.note("No G, F, H, Kb or m: they need the volumetric strain of every test.")
    if found.bulk:
        for name, parameter in found.bulk.parameters.items():
            group.value(name, parameter)
        group.fit(Message("bulk modulus"), found.bulk, ("σ3", "kPa"))
    elif found.poisson:
        group.note("No Kb or m: a specimen had already dilated at 70% of qf.")


def _reduce(group: Group, rows: Rows, options: Options) -> ShearTest:
    volumetric = rows["volumetric strain"] if rows.has("volumetric strain") else None
    sigma3, strain = float(np.median(rows["sigma3"])), rows["axial strain"]
    limit = options.failure_strain or float(np.nan_to_num(rows["failure strain"][0], nan=0.15))
    with rows.blamed():
        test = shear_test(sigma3, strain, rows["q"], volumetric, method=options.method, strain_limit=limit)
    name = nominal(sigma3)
    while name in group.fits:
        name += "'"
    units = {"Ei": "MPa", "qult": "kPa", "rmse": "kPa" if options.method == "two-point" else "1/kPa"}
    group.fit(name, test.hyperbola, ("ε", "%"), units, family=Message("hyperbola"))
    if test.lateral:
        group.fit(f"{name}, lateral", test.lateral, ("−εr", "%"), family=Message("lateral strain"))
    return test


@fit_kind("duncan-chang", Options, CURVES, from_run=runs.shear_curve)
def kind(tables: Tables, options: Options, result: Result) -> None:
    """Duncan-Chang parameters from drained tests"""
    table = tables["curves"]
    for rows in table.samples():
        group = result.group(rows.name)
        measured = sorted(tests_in(rows), key=lambda each: float(np.median(each["sigma3"])))
        tests = [_reduce(group, each, options) for each in measured]
        title = Message("Tests and model") + f": {rows.name[:20]}" * bool(rows.name)
        panel = curves_panel(result, title)
        with group.trying(Message("model"), rows) if rows_are_apart(table) else rows.blamed():
            found = calibrate(tests, pa=options.pa, cohesion=options.cohesion == "free")
            _report(group, found)
            for colour, (each, test) in enumerate(zip(measured, tests, strict=True)):
                draw_test(panel, each, found.model, colour)
                rising = each.take(each["axial strain"] <= test.failure_strain)
                miss = found.model.deviator(test.sigma3, np.maximum(rising["axial strain"], 0)) - rising["q"]
                cells = {
                    "sigma3 (kPa)": test.sigma3,
                    "qf (kPa)": test.qf,
                    Message("at strain (%)"): test.failure_strain,
                    Message("model qf (kPa)"): found.model.strength(test.sigma3),
                    Message("RMSE to failure (kPa)"): np.sqrt(np.mean(miss**2)),
                }
                group.row(Message("model against tests"), cells)
