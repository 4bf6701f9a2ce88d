"""Breakage indices from gradings before and after a test, and their trends."""

import math

import numpy as np

from analysis.fits import breakage, curves
from analysis.fits.checks import not_negative, positive, refuse, share
from analysis.fits.grading import Grading
from config.model import Model
from daq.figures import Label, Panel, Series, labels
from daq.fits.kind import Column, Kind, Layout, Tables
from daq.fits.kinds.common import SIGMA3, SIZE, curve
from daq.fits.result import Group, Result
from daq.fits.rows import Rows, joined

_ROCK = Column("rock strength", "MPa", "qu, ucs, parent rock strength, 母岩强度", required=False)
_GRADINGS = Layout(
    "gradings",
    (
        SIZE,
        Column("passing before", "%", "before, initial, initial passing, 试验前"),
        Column("passing after", "%", "after, final, final passing, 试验后"),
        SIGMA3.optional(),
        _ROCK,
    ),
    per_file=True,
    fill_down=("sigma3",),
)
_INDICES = Layout(
    "indices",
    (
        Column("Bd", "", "discarding ratio"),
        Column("Bg", "", "marsal", required=False),
        SIGMA3.optional(),
        _ROCK,
        Column("Cc", "", "曲率系数", required=False),
    ),
)
_BD = labels.axis("Discarding ratio", "加权丢弃率", r"B_\mathrm{d}")
_BEFORE, _AFTER = Label("before", "试验前"), Label("after", "试验后")


class Options(Model):
    pass


def _discarding(group: Group, before: Grading, after: Grading) -> float:
    found = breakage.discarding(before, after)
    group.notes += found.notes
    uppers = [f"to {size:g}" for size in before.size[1:]] + ["and over"]
    for k in reversed(range(before.size.size)):
        if before.fractions[k + 1] + after.fractions[k + 1] > 1e-9:
            cells = {"before (%)": before.fractions[k + 1], "after (%)": after.fractions[k + 1]}
            cells |= {"R": found.ratios[k], "P": found.probabilities[k]}
            group.row("fractions", {"fraction (mm)": f"{before.size[k]:g} {uppers[k]}", **cells})
    if math.inf in found.probabilities:
        group.notes.append("A fraction lost all of its soil, so its P has no finite value.")
    return found.Bd


def _one_test(rows: Rows, name: str, result: Result, panel: Panel) -> Rows:
    """Reports a test, and returns it as one row of indices."""
    colour, group, bd = len(result.groups), result.group(name), math.nan
    with rows.blamed():
        before, after = (Grading.of(rows["size"], rows[f"passing {when}"]) for when in ("before", "after"))
    with group.trying("discarding ratios", rows):
        bd = _discarding(group, before, after)
    bg = breakage.marsal(before, after)
    group.value("Bd", bd, reason="the gradings do not follow the discarding model")
    group.value("Bg", bg)
    group.value("B15", breakage.lee(before, after), reason="a curve does not reach down to 15% passing")
    group.value("B10", breakage.lade(before, after), reason="a curve does not reach down to 10% passing")
    group.value(
        "Br", breakage.hardin(before, after), reason="the sieves do not span 0.074 mm to 100% passing"
    )
    if np.any(after.passing < before.passing - breakage.SIEVING_ERROR):
        group.notes.append("The soil is coarser after the test on some sieve: are the columns swapped?")
    panel.series.append(
        Series(before.size, 100 * before.passing, "dashed", None if colour else _BEFORE, colour)
    )
    panel.series.append(
        Series(after.size, 100 * after.passing, "joined", _AFTER + f": {name}" * bool(name), colour)
    )
    found = {"Bd": bd, "Bg": bg, "Cc": before.curvature or math.nan}
    found |= {key: rows[key][0] for key in ("sigma3", "rock strength")}
    columns = {key: np.array([value]) for key, value in found.items()}
    return Rows(columns, rows.sample[:1], rows.file[:1], rows.line[:1])


def _tests(table: Rows, result: Result) -> Rows:
    panel = Panel(labels.PARTICLE_SIZE, labels.PASSING, log_x=True, y_limits=(-2, 102))
    result.panels.append(panel)
    found = []
    for sample in table.samples():
        for rows in sample.split(np.nan_to_num(sample["sigma3"])):
            stress = f"{rows['sigma3'][0]:g} kPa" if rows.has("sigma3") else ""
            name = ", ".join(filter(None, [rows.name, stress]))
            found.append(_one_test(rows, name, result, panel))
    return joined(found).having("Bd")


def _against_confinement(table: Rows, result: Result) -> None:
    panel = Panel(labels.axis("Confining stress", "围压", r"\sigma_3", "MPa"), _BD, y_limits=(0, None))
    result.panels.append(panel)
    for colour, sample in enumerate(table.samples()):
        rows = sample.having("sigma3")
        if len(rows) < 2 and result.groups:
            continue
        group = result.group(sample.name)
        with group.trying("line of Bd against σ3", rows if len(rows) else sample):
            fit = curves.polynomial(not_negative(rows["sigma3"], "σ3"), rows["Bd"], 1, "σ3", "Bd")
            group.fit("Bd against σ3", fit, ("σ3", "MPa"), {"b": "1/MPa"})
            panel.series.append(curve(fit, colour, x_scale=0.001))
        panel.series.append(Series(rows["sigma3"] / 1000, rows["Bd"], "points", sample.name, colour))


def _against_stress_ratio(table: Rows, result: Result) -> None:
    rows = table.having("sigma3", "rock strength", "Cc")
    if len(rows) < 2:
        return
    with result.overall.trying("law of Bd/Cc against λ = σ3/qu", rows):
        ratio = rows["sigma3"] / (1000 * positive(rows["rock strength"], "the rock strength"))
        scaled = rows["Bd"] / positive(rows["Cc"], "Cc")
        x = labels.axis("Stress ratio", "应力比", r"\lambda = \sigma_3/q_\mathrm{u}")
        y = Label(*[r"$B_\mathrm{d}/C_\mathrm{c}$"] * 2)
        result.panels.append(Panel(x, y, [Series(ratio, scaled, "points")]))
        fit = curves.kinked(ratio, scaled, "λ", "Bd/Cc", origin=True)
        result.overall.fit("Bd/Cc against λ = σ3/qu", fit, ("λ", ""))
        result.panels[-1].series.append(curve(fit))


def _against_marsal(table: Rows, result: Result) -> None:
    panel = Panel(_BD, labels.axis("Marsal's breakage", "Marsal 破碎率", r"B_\mathrm{g}"))
    result.panels.append(panel)
    for colour, sample in enumerate(table.samples()):
        panel.series.append(Series(sample["Bd"], sample["Bg"], "points", sample.name, colour))
    rows = table.having("Bg")
    with result.overall.trying("curve of Bg against Bd", rows):
        fit = breakage.marsal_from_discarding(rows["Bd"], rows["Bg"])
        result.overall.fit("Bg against Bd", fit, ("Bd", ""))
        panel.series.append(curve(fit, 6))


def _compute(tables: Tables, _: Options, result: Result) -> None:
    parts = [_tests(tables["gradings"], result)] if "gradings" in tables else []
    table = joined([*parts, tables["indices"]] if "indices" in tables else parts)
    if "gradings" in tables and len(table) < 2:
        return
    with table.blamed():
        share(table["Bd"], "Bd, a fraction unless its heading says (%),")
        refuse(
            (table["Bg"] < 0) | (table["Bg"] > 1), "Bg must lie between 0 and 1 unless its heading says (%)"
        )
    if table.has("sigma3"):
        _against_confinement(table, result)
        _against_stress_ratio(table, result)
    if table.has("Bg"):
        _against_marsal(table, result)
    if "gradings" not in tables and not result.overall.fits:
        result.require_fits(table)


KIND = Kind(
    "breakage",
    Label("Marsal, Lee, Hardin, Lade and Bd; Bd against σ3 and Bg", "颗粒破碎指标及其与围压的关系"),
    (_GRADINGS, _INDICES),
    Options,
    _compute,
)
