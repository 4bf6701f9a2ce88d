"""Tensile strength with replicates, and its relations to what was varied."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from pydantic import Field

from analysis.fits import Fit, curves, tension
from analysis.fits.checks import positive, refuse
from analysis.fits.regression import mean
from analysis.values import Floats
from config.errors import InputError
from config.model import Model
from config.units import Length
from daq.figures import Label, Panel, Series, labels
from daq.fits import runs
from daq.fits.kind import Column, Kind, Layout, Tables
from daq.fits.kinds.common import DRY_DENSITY, SUCTION, WATER_CONTENT, Atmosphere, curve
from daq.fits.result import Group, Result
from daq.fits.rows import Rows, joined

_PROPERTIES = (
    Column("cement content", "%", "cement, A, 水泥掺量, 水泥掺入比", required=False),
    Column("age", "day", "curing age, curing time, 龄期, 养护龄期", required=False),
    WATER_CONTENT.optional(),
    DRY_DENSITY.optional(),
    Column("compressive strength", "kPa", "sigma c, qu, ucs, 抗压强度, 无侧限抗压强度", required=False),
    SUCTION.optional(),
    Column("void ratio", "", "e, et, 孔隙比", required=False),
    Column("density", "g/cm3", "bulk density, rho, 密度", required=False),
)
_DISPLACEMENT = Column("failure displacement", "mm", "displacement, 破坏位移", required=False)
_STRENGTH = Column("tensile strength", "kPa", "sigma t, strength, 抗拉强度")
_LOADS = (
    Column("load", "N", "failure load, peak load, force, P, 破坏荷载, 拉力"),
    Column("diameter", "mm", "直径", required=False),
    Column("thickness", "mm", "厚度", required=False),
)


class Options(Model):
    diameter: Length | None = Field(default=None, gt=0)
    """The specimens' diameter, for a table of loads that does not give it."""
    gs: float | None = Field(default=None, gt=0.5, lt=6)
    """The specific gravity, to work out e_t from the densities."""
    pa: Atmosphere = 100.0
    """The reference pressure of the law in e_t/A."""


@dataclass(frozen=True)
class _Relation:
    """`unit` is the column's as shown, and `scale` takes its values there. Equations are in shown units."""

    law: Callable[..., Fit]
    symbol: str
    unit: str
    label: Label
    scale: float = 1.0
    log_x: bool = False


_CONTROLLED = {
    "cement content": _Relation(
        curves.polynomial, "A", "%", labels.axis("Cement content", "水泥掺量", "A", "%"), 100
    ),
    "age": _Relation(curves.logarithmic, "t", "d", labels.axis("Age", "龄期", "t", "d"), log_x=True),
    "water content": _Relation(curves.polynomial, "w", "%", labels.WATER_CONTENT, 100),
    "dry density": _Relation(
        curves.exponential, "ρd", "g/cm³", labels.axis("Dry density", "干密度", r"\rho_\mathrm{d}", "g/cm³")
    ),
}
_COMPRESSIVE = labels.axis("Compressive strength", "无侧限抗压强度", r"\sigma_\mathrm{c}", "kPa")
_MEASURED = {
    "compressive strength": _Relation(curves.proportional, "σc", "kPa", _COMPRESSIVE),
    "suction": _Relation(curves.power, "us", "kPa", labels.SUCTION),
}


def _from_loads(rows: Rows, options: Options, result: Result) -> Rows:
    diameter = np.where(np.isfinite(rows["diameter"]), rows["diameter"], options.diameter or np.nan)
    if not np.isfinite(diameter).any():
        raise InputError(f'{rows.file[0]}: loads need a column diameter (mm), or --set "diameter=39.1 mm"')
    with rows.blamed():
        if not rows.has("thickness"):
            return rows.with_column("tensile strength", tension.direct_tension(rows["load"], diameter))
        result.note("The table gives a thickness, so the loads are taken as those of splitting tests.")
        return rows.with_column(
            "tensile strength", tension.splitting_tension(rows["load"], diameter, rows["thickness"])
        )


def _void_ratios(rows: Rows, gs: float | None) -> Floats:
    voids = rows["void ratio"].copy()
    for water, density in (
        (rows["water content"], rows["density"]),
        (np.zeros(len(rows)), rows["dry density"]),
    ):
        wanted = np.isnan(voids) & np.isfinite(water + density)
        if gs and wanted.any():
            with rows.take(wanted).blamed():
                voids[wanted] = tension.void_ratio(gs, water[wanted], density[wanted])
    return voids


def _conditions(rows: Rows, factors: list[str]) -> list[str]:
    """What each row was made with, in words. The factors' levels are in columns of their own."""
    relations = [(_CONTROLLED[name], rows[f"{name} level"]) for name in factors]
    return [
        ", ".join(f"{r.symbol} = {x[i] * r.scale:.3g} {r.unit}" for r, x in relations if np.isfinite(x[i]))
        for i in range(len(rows))
    ]


def _replicates(group: Group, rows: Rows, varied: list[str]) -> list[Rows]:
    sets = rows.split(_conditions(rows, varied))
    for each in sets:
        cells: dict[str, float | str | None] = {"made with": _conditions(each, varied)[0]} if varied else {}
        cells["specimens"] = len(each)
        for name, unit in (("tensile strength", "kPa"), ("failure displacement", "mm")):
            values = each.having(name)[name]
            if values.size:
                cells[f"{name} ({unit})"] = values.mean()
                cells[f"{name} SD ({unit})"] = values.std(ddof=1) if values.size > 1 else None
                if len(sets) == 1:
                    group.value(name, mean(values), unit)
        group.row("replicates", cells)
    return sets


def _relate(group: Group, rows: Rows, name: str, series: str, panel: Panel) -> None:
    relation = (_CONTROLLED | _MEASURED)[name]
    x, strength, colour = rows[name] * relation.scale, rows["tensile strength"], len(panel.series) // 2
    title = f"σt against {name}" + f" in {relation.unit}" * (relation.law is not curves.proportional)
    with group.trying(title, rows):
        fit = relation.law(x, strength, x=relation.symbol, y="σt")
        units = {"a": "kPa", "rmse": "kPa" * (fit.fitted_on == "σt")}
        shown = replace(fit, range=(fit.range[0] / relation.scale, fit.range[1] / relation.scale))
        group.fit(
            f"{relation.symbol} at {series}" if series else title,
            shown,
            (relation.symbol, relation.unit),
            units,
            title,
        )
        label = ", ".join(filter(None, [group.name if group.name != "all" else "", series]))
        panel.series.extend(
            [Series(x, strength, "points", label, colour), curve(fit, colour, log=relation.log_x)]
        )


def _relations(group: Group, rows: Rows, varied: list[str], panels: dict[str, Panel], pa: float) -> None:
    for name in varied:
        known, others = rows.having(name), [other for other in varied if other != name]
        series = [each for each in known.split(_conditions(known, others)) if np.ptp(each[f"{name} level"])]
        for each in series:
            _relate(group, each, name, _conditions(each, others)[0], panels[name])
        if len(known) and np.ptp(known[f"{name} level"]) and not series:
            group.notes.append(f"No relation to {name}: it never varies with all else held.")
    for name in _MEASURED:
        known = rows.having(name)
        parts = known.split(known["cement content"] == 0)
        for each in parts:
            series_name = "A = 0" if each["cement content"][0] == 0 else "A > 0"
            _relate(group, each, name, series_name if len(parts) > 1 else "", panels[name])
    cemented = rows.take((rows["cement content"] > 0) & np.isfinite(rows["void ratio"]))
    if len(cemented) > 1:
        with group.trying("law in e_t/A", cemented):
            ratio = cemented["void ratio"] / cemented["cement content"]
            fit = tension.cementation_law(ratio, cemented["tensile strength"], pa)
            group.fit("σt against e_t/A", fit, ("e_t/A", ""))
            colour, name = len(panels["law"].series) // 2, group.name * (group.name != "all")
            points = Series(ratio, cemented["tensile strength"], "points", name, colour)
            panels["law"].series.extend([points, curve(fit, colour)])


def _means(sets: list[Rows], varied: list[str]) -> Panel:
    names = [", ".join(filter(None, [each.name, _conditions(each, varied)[0]])) for each in sets]
    strengths = [each["tensile strength"] for each in sets]
    spread = [each.std(ddof=1) if each.size > 1 else 0 for each in strengths]
    points = Series(np.arange(len(sets)), [each.mean() for each in strengths], "points", error=spread)
    x = Label("Mean and standard deviation of replicates", "平行试样的均值与标准差")
    limits = (-0.5, len(sets) - 0.5)
    return Panel(x, labels.TENSILE_STRENGTH, [points], x_limits=limits, y_limits=(0, None), x_ticks=names)


def _compute(tables: Tables, options: Options, result: Result) -> None:
    table = joined(
        [_from_loads(rows, options, result) if key == "loads" else rows for key, rows in tables.items()]
    )
    with table.blamed():
        positive(table["tensile strength"], "the tensile strength")
        for column in _PROPERTIES:
            refuse(table[column.name] < 0, f"{column.name} cannot be negative")
    table = table.with_column("void ratio", _void_ratios(table, options.gs))
    if table.has("cement content") and not table.has("void ratio"):
        result.note("The law in e_t/A needs a column void ratio, or densities and --set gs=2.70.")
    for name in _CONTROLLED:
        table = table.with_column(f"{name} level", table.levels(name, 0.03))
    varied = [name for name in _CONTROLLED if len(set(table.having(name)[f"{name} level"])) > 1]
    panels = {
        name: Panel(each.label, labels.TENSILE_STRENGTH, log_x=each.log_x)
        for name, each in (_CONTROLLED | _MEASURED).items()
    }
    ratio = labels.axis("Voids to cement", "孔隙比与水泥掺量之比", r"e_\mathrm{t}/A")
    panels["law"] = Panel(ratio, labels.TENSILE_STRENGTH, log_y=True)
    samples = [(result.group(rows.name), rows) for rows in table.samples()]
    sets = [each for group, rows in samples for each in _replicates(group, rows, varied)]
    # Where every sample is one set of replicates, the samples are the points of the relations.
    for group, rows in [(result.overall, table)] if len(sets) == len(samples) > 1 else samples:
        _relations(group, rows, varied, panels, options.pa)
    pulled = (
        labels.axis("Tensile strain", "拉应变", unit="%"),
        labels.axis("Tensile stress", "拉应力", unit="kPa"),
    )
    result.panels += [Panel(*pulled, result.records), *panels.values()]
    if not any(panel.series for panel in panels.values()):
        result.panels.append(_means(sets, varied))


KIND = Kind(
    "tension",
    Label("Tensile strength with replicates, and its relations", "抗拉强度（平行试验）及其影响因素"),
    (
        Layout("strengths", (_STRENGTH, _DISPLACEMENT, *_PROPERTIES)),
        Layout("loads", (*_LOADS, _DISPLACEMENT, *_PROPERTIES)),
    ),
    Options,
    _compute,
    lambda run, _: runs.tensile_failure(run, _PROPERTIES),
)
