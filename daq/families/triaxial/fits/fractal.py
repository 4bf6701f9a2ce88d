"""Model parameters against fractal dimension, and curves predicted from a grading alone."""

from typing import Annotated

import numpy as np
from pydantic import Field

from analysis.fits import Fit, fractal
from analysis.fits.checks import positive, reject
from analysis.fits.duncan_chang import PA, DuncanChang
from analysis.fits.grading import fractal_dimension
from analysis.fits.regression import mean
from analysis.values import DataError
from config.errors import InputError
from config.model import Model
from config.units import Pressure, Strain
from daq.core.quantity import DEGREE, KPA, RATIO, Quantity
from daq.families.triaxial.fits import duncan_chang
from daq.families.triaxial.fits.common import Atmosphere
from daq.fits.kind import Column, Layout, Tables, fit_kind
from daq.fits.kinds import grading
from daq.fits.kinds.common import Listed
from daq.fits.result import FitPanel, Group, Result
from daq.fits.rows import Rows
from messages import Message, joined

_ANGLE = (2.0, 80.0)
_CONSTANTS = ("Rf", "K", "G", "F", "H")
_PARAMETERS_COLUMNS = (
    Column("D", "", "fractal dimension, 分形维数"),
    Column("c", "kPa", "cohesion, 黏聚力, 粘聚力"),
    Column("n", ""),
    Column("phi", "deg", "friction angle, 内摩擦角", required=False, believable=_ANGLE),
    Column("phi mean", "deg", "mean phi", required=False, believable=_ANGLE),
    *(Column(name, "", required=False) for name in _CONSTANTS),
)
_PARAMETERS = Layout("parameters", _PARAMETERS_COLUMNS)
_DIMENSION = Quantity("dimension", Message("Fractal dimension"), RATIO, "D")
_LAWS = {
    "c": (fractal.cohesion_law, ("A", "rmse"), Quantity("c", Message("Cohesion"), KPA, "c")),
    "n": (fractal.exponent_law, (), Quantity("n", Message("Modulus exponent"), RATIO, "n")),
    "phi": (
        fractal.friction_law,
        ("a", "b", "rmse"),
        Quantity("phi", Message("Friction angle"), DEGREE, "φ"),
    ),
}
"""Each with the parameters that are in its quantity's unit."""


class Options(Model):
    D: Annotated[tuple[Annotated[float, Field(gt=0, le=3)], ...], Listed] = ()
    """Fractal dimensions to predict for, besides those of any grading table given."""
    sigma3: Annotated[tuple[Annotated[Pressure, Field(gt=0)], ...], Listed] = (100.0, 200.0, 300.0)
    """The confining stresses of the predicted curves."""
    strain: Strain = Field(default=0.05, gt=0, le=1)
    """The axial strain at which q, Et and nu_t are listed."""
    pa: Atmosphere = PA
    """The reference pressure with which K and G were found."""


def _laws(rows: Rows, result: Result) -> dict[str, Fit]:
    laws = {}
    for name, (law, sized, quantity) in _LAWS.items():
        known = rows.having(name)
        if name == "phi" and len(known) < 2:
            continue
        panel = result.panel(_DIMENSION, quantity)
        panel.draw(known["D"], known[name], "points")
        with result.overall.trying(Message("law for {}", name), known, essential=True):
            laws[name] = law(known["D"], known[name])
            units = dict.fromkeys(sized, quantity.unit.shown)
            result.overall.fit(Message("{} against D", name), laws[name], ("D", ""), units)
            panel.curve(laws[name])
    return laws


def _constants(rows: Rows, overall: Group) -> dict[str, float]:
    with rows.blamed():
        reject((rows["Rf"] <= 0) | (rows["Rf"] > 1), "Rf must lie between 0 and 1")
        reject(rows["K"] <= 0, "K must be above zero")
        for name in ("phi", "phi mean"):
            reject((rows[name] < 0) | (rows[name] >= 89), "φ must lie between 0 and 89°")
    columns = {"phi": "phi mean" if rows.has("phi mean") else "phi"} | {name: name for name in _CONSTANTS}
    found = {}
    for name, column in columns.items():
        if rows.has(column):
            values = rows.having(column)[column]
            found[name] = float(values.mean())
            overall.value(name, mean(values) if np.ptp(values) else found[name], "deg" * (name == "phi"))
    return found


def _model(dimension: float, laws: dict[str, Fit], constants: dict[str, float], pa: float) -> DuncanChang:
    if dimension <= laws["c"]["B"]:
        pole = laws["c"]["B"]
        raise DataError("D = {:.4g} is at or below the pole of the law for c, {:.4g}", dimension, pole)
    c, n = (float(laws[name].predict(dimension)) for name in "cn")
    return DuncanChang(c=c, n=n, pa=pa, **constants)


def _predict(group: Group, model: DuncanChang, tests: list[Rows], options: Options, panel: FitPanel) -> None:
    stresses = [float(np.median(test["sigma3"])) for test in tests] or options.sigma3
    for colour, sigma3 in enumerate(positive(stresses, "σ3").tolist()):
        q = float(model.deviator(sigma3, options.strain))
        cells = {
            "sigma3 (kPa)": sigma3,
            "qf (kPa)": model.strength(sigma3),
            "Ei (kPa)": model.initial_modulus(sigma3),
            "nu_i": model.tangent_poisson(sigma3, 0),
            Message("strain (%)"): options.strain,
            "q (kPa)": q,
            "Et (kPa)": model.tangent_modulus(sigma3, q),
            "nu_t": model.tangent_poisson(sigma3, q),
        }
        group.row(Message("prediction"), cells)
        if tests:
            duncan_chang.draw_test(panel, tests[colour], model, colour)
        else:
            strain = np.linspace(0, 0.2, 200)
            name = Message("model") + f", σ₃ = {sigma3:g} kPa"
            panel.draw(100 * strain, model.deviator(sigma3, strain), "line", name, colour)


@fit_kind("fractal", Options, _PARAMETERS, *grading.LAYOUTS, duncan_chang.CURVES)
def kind(tables: Tables, options: Options, result: Result) -> None:
    """c, φ and n against fractal dimension; curves predicted from a grading"""
    if "parameters" not in tables:
        raise InputError(
            "{}: a prediction also needs a table of D, c (kPa) and n by sample", result.sources[0]
        )
    rows = tables["parameters"]
    laws, constants = _laws(rows, result), _constants(rows, result.overall)
    curves = tables["curves"].samples() if "curves" in tables else []
    tested = {each.name: duncan_chang.tests_in(each) for each in curves}
    targets = {name: float(d) for name, d in zip(rows.sample, rows["D"], strict=True) if name in tested}
    for sieved, soil in grading.gradings(tables):
        with sieved.blamed():
            targets[sieved.name] = fractal_dimension(soil)["D"]
    targets |= {f"D = {each:g}": each for each in options.D}
    if unplaced := [name for name in tested if name not in targets]:
        names = joined(", ", unplaced) or Message("an unnamed sample")
        result.note("No grading or D is given for the curves of {}.", names)
    if targets and (missing := [name for name in ("phi", "Rf", "K") if name not in constants]):
        raise InputError("{}: a prediction needs columns for {}", rows.file[0], joined(", ", missing))
    for name, dimension in targets.items():
        group = result.group(name)
        group.value("D", dimension)
        with group.trying(Message("prediction"), rows):
            model = _model(dimension, laws, constants, options.pa)
            group.value("c", model.c, "kPa")
            group.value("n", model.n)
            _predict(group, model, tested.get(name, []), options, duncan_chang.curves_panel(result, name))
        low, high = laws["c"].range
        if not low - 0.001 <= dimension <= high + 0.001:
            group.note("Extrapolated: the laws were fitted for D from {:g} to {:g}.", low, high)
