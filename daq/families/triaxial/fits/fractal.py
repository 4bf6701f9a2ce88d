"""Model parameters against fractal dimension, and curves predicted from a grading alone."""

from typing import Annotated

import numpy as np
from pydantic import Field

from analysis.errors import DataError
from analysis.fits import Fit, fractal
from analysis.fits.checks import positive, refuse
from analysis.fits.duncan_chang import PA, DuncanChang
from analysis.fits.grading import fractal_dimension
from analysis.fits.regression import mean
from config.errors import InputError
from config.model import Model
from config.units import Pressure, Strain
from daq.families.triaxial.fits import duncan_chang
from daq.figures import Label, Panel, Series, labels
from daq.fits.kind import Column, Kind, Layout, Tables
from daq.fits.kinds import grading
from daq.fits.kinds.common import Atmosphere, Listed, curve
from daq.fits.result import Group, Result
from daq.fits.rows import Rows

_CONSTANTS = ("Rf", "K", "G", "F", "H")
_PARAMETERS = Layout(
    "parameters",
    (
        Column("D", "", "fractal dimension, 分形维数"),
        Column("c", "kPa", "cohesion, 黏聚力, 粘聚力"),
        Column("n", ""),
        Column("phi", "deg", "friction angle, 内摩擦角", required=False),
        Column("phi mean", "deg", "mean phi", required=False),
        *(Column(name, "", required=False) for name in _CONSTANTS),
    ),
)
_LAWS = {
    "c": (fractal.cohesion_law, {"A": "kPa", "rmse": "kPa"}, labels.axis("Cohesion", "黏聚力", "c", "kPa")),
    "n": (fractal.exponent_law, {}, labels.axis("Modulus exponent", "模量指数", "n")),
    "phi": (
        fractal.friction_law,
        dict.fromkeys(("a", "b", "rmse"), "deg"),
        labels.axis("Friction angle", "内摩擦角", r"\varphi", "°"),
    ),
}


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
    for name, (law, units, label) in _LAWS.items():
        known = rows.having(name)
        if name == "phi" and len(known) < 2:
            continue
        panel = Panel(labels.FRACTAL_DIMENSION, label, [Series(known["D"], known[name], "points")])
        result.panels.append(panel)
        with result.overall.trying(f"law for {name}", known, essential=True):
            laws[name] = law(known["D"], known[name])
            result.overall.fit(f"{name} against D", laws[name], ("D", ""), units)
            panel.series.append(curve(laws[name]))
    return laws


def _constants(rows: Rows, overall: Group) -> dict[str, float]:
    with rows.blamed():
        refuse((rows["Rf"] <= 0) | (rows["Rf"] > 1), "Rf must lie between 0 and 1")
        refuse(rows["K"] <= 0, "K must be above zero")
        for name in ("phi", "phi mean"):
            refuse((rows[name] < 0) | (rows[name] >= 89), "φ must lie between 0 and 89°")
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
        raise DataError(f"D = {dimension:.4g} is at or below the pole of the law for c, {laws['c']['B']:.4g}")
    c, n = (float(laws[name].predict(dimension)) for name in "cn")
    return DuncanChang(c=c, n=n, pa=pa, **constants)


def _predict(group: Group, model: DuncanChang, measured: list[Rows], options: Options) -> Panel:
    panel = Panel(
        labels.AXIAL_STRAIN, labels.DEVIATOR, title=group.name, x_limits=(0, None), y_limits=(0, None)
    )
    stresses = [float(np.median(test["sigma3"])) for test in measured] or options.sigma3
    for colour, sigma3 in enumerate(positive(stresses, "σ3").tolist()):
        q = float(model.deviator(sigma3, options.strain))
        cells = {
            "sigma3 (kPa)": sigma3,
            "qf (kPa)": model.strength(sigma3),
            "Ei (kPa)": model.initial_modulus(sigma3),
            "nu_i": model.tangent_poisson(sigma3, 0),
            "strain (%)": options.strain,
            "q (kPa)": q,
            "Et (kPa)": model.tangent_modulus(sigma3, q),
            "nu_t": model.tangent_poisson(sigma3, q),
        }
        group.row("prediction", cells)
        if measured:
            duncan_chang.draw_test(panel, measured[colour], model, colour)
        else:
            strain = np.linspace(0, 0.2, 200)
            name = labels.MODEL + f", σ₃ = {sigma3:g} kPa"
            panel.series.append(Series(100 * strain, model.deviator(sigma3, strain), "line", name, colour))
    return panel


def _compute(tables: Tables, options: Options, result: Result) -> None:
    if "parameters" not in tables:
        raise InputError(
            f"{result.sources[0]}: a prediction also needs a table of D, c (kPa) and n by sample"
        )
    rows = tables["parameters"]
    laws, constants = _laws(rows, result), _constants(rows, result.overall)
    tested = (
        {each.name: duncan_chang.tests_in(each) for each in tables["curves"].samples()}
        if "curves" in tables
        else {}
    )
    targets = {name: float(d) for name, d in zip(rows.sample, rows["D"], strict=True) if name in tested}
    for sieved, soil in grading.gradings(tables):
        with sieved.blamed():
            targets[sieved.name] = fractal_dimension(soil)["D"]
    targets |= {f"D = {each:g}": each for each in options.D}
    if unplaced := [name for name in tested if name not in targets]:
        result.note(
            f"No grading or D is given for the curves of {', '.join(unplaced) or 'an unnamed sample'}."
        )
    if targets and (missing := [name for name in ("phi", "Rf", "K") if name not in constants]):
        raise InputError(f"{rows.file[0]}: a prediction needs columns for {', '.join(missing)}")
    for name, dimension in targets.items():
        group = result.group(name)
        group.value("D", dimension)
        with group.trying("prediction", rows):
            model = _model(dimension, laws, constants, options.pa)
            group.value("c", model.c, "kPa")
            group.value("n", model.n)
            result.panels.append(_predict(group, model, tested.get(name, []), options))
        low, high = laws["c"].range
        if not low - 0.001 <= dimension <= high + 0.001:
            group.notes.append(f"Extrapolated: the laws were fitted for D from {low:g} to {high:g}.")


KIND = Kind(
    "fractal",
    Label(
        "c, φ and n against fractal dimension; curves predicted from a grading",
        "模型参数与分形维数的关系；由级配预测应力-应变曲线",
    ),
    (_PARAMETERS, *grading.LAYOUTS, duncan_chang.CURVES),
    Options,
    _compute,
)
