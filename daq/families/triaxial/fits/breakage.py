"""Breakage indices from gradings before and after a test, and their trends."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from analysis.fits import breakage, curves
from analysis.fits.checks import not_negative, positive, reject, share
from analysis.fits.grading import Grading
from config.model import Model
from daq.core.quantity import MPA, RATIO, Quantity, Symbol
from daq.families.triaxial.fits.common import CONFINEMENT, SIGMA3
from daq.fits.kind import SHARE, Column, Layout, Tables, fit_kind
from daq.fits.kinds.common import FROM_ZERO, SIZE
from daq.fits.kinds.grading import curves_panel
from daq.fits.result import FitPanel, Group, Result
from daq.fits.rows import Rows, stacked
from messages import Message

_ROCK = Column("rock strength", "MPa", "qu, ucs, parent rock strength, 母岩强度", required=False)
_GRADINGS_COLUMNS = (
    SIZE,
    Column("passing before", "%", "before, initial, initial passing, 试验前", believable=SHARE),
    Column("passing after", "%", "after, final, final passing, 试验后", believable=SHARE),
    SIGMA3.optional(),
    _ROCK,
)
_GRADINGS = Layout("gradings", _GRADINGS_COLUMNS, per_file=True, fill_down=("sigma3",))
_INDICES_COLUMNS = (
    Column("Bd", "", "discarding ratio"),
    Column("Bg", "", "marsal", required=False),
    SIGMA3.optional(),
    _ROCK,
    Column("Cc", "", "曲率系数", required=False),
)
_INDICES = Layout("indices", _INDICES_COLUMNS)
_BD = Quantity("discarding_ratio", Message("Discarding ratio"), RATIO, "B_d")
_BEFORE, _AFTER = Message("before"), Message("after")


class Options(Model):
    pass


def _discarding(group: Group, before: Grading, after: Grading) -> float:
    found = breakage.discarding(before, after)
    group.notes += found.notes
    names = [Message("{:g} to {:g}", *ends) for ends in pairwise(before.size)]
    names.append(Message("{:g} and over", before.size[-1]))
    headings = Message("fraction (mm)"), Message("before (%)"), Message("after (%)"), "R", "P"
    for k in np.flatnonzero(before.fractions[1:] + after.fractions[1:] > 1e-9)[::-1]:
        shares = before.fractions[k + 1], after.fractions[k + 1]
        cells = names[k], *shares, found.ratios[k], found.probabilities[k]
        group.row(Message("fractions"), dict(zip(headings, cells, strict=True)))
    if math.inf in found.probabilities:
        group.note("A fraction lost all of its soil, so its P has no finite value.")
    return found.Bd


def _one_test(rows: Rows, name: str, result: Result, panel: FitPanel) -> Rows:
    """Reports a test, and returns it as one row of indices."""
    colour, group, bd = len(result.groups), result.group(name), math.nan
    with rows.blamed():
        before, after = (Grading.of(rows["size"], rows[f"passing {when}"]) for when in ("before", "after"))
    with group.trying(Message("discarding ratios"), rows):
        bd = _discarding(group, before, after)
    bg = breakage.marsal(before, after)
    group.value("Bd", bd, reason=Message("the gradings do not follow the discarding model"))
    group.value("Bg", bg)
    for key, index, share_passing in (("B15", breakage.lee, 15), ("B10", breakage.lade, 10)):
        reason = Message("a curve does not reach down to {}% passing", share_passing)
        group.value(key, index(before, after), reason=reason)
    reason = Message("the sieves do not span 0.074 mm to 100% passing")
    group.value("Br", breakage.hardin(before, after), reason=reason)
    if np.any(after.passing < before.passing - breakage.SIEVING_ERROR):
        group.note("The soil is coarser after the test on some sieve: are the columns swapped?")
    panel.draw(before.size, 100 * before.passing, "dashed", None if colour else _BEFORE, colour)
    panel.draw(after.size, 100 * after.passing, "joined", _AFTER + f": {name}" * bool(name), colour)
    found = {"Bd": bd, "Bg": bg, "Cc": before.curvature or math.nan}
    found |= {key: rows[key][0] for key in ("sigma3", "rock strength")}
    return replace(rows.take(np.array([0])), columns={key: np.array([each]) for key, each in found.items()})


def _tests(table: Rows, result: Result) -> Rows:
    panel = curves_panel(result)
    found = []
    for sample in table.samples():
        for rows in sample.split(np.nan_to_num(sample["sigma3"])):
            stress = f"{rows['sigma3'][0]:g} kPa" if rows.has("sigma3") else ""
            name = ", ".join(filter(None, [rows.name, stress]))
            found.append(_one_test(rows, name, result, panel))
    return stacked(found).having("Bd")


def _against_confinement(table: Rows, result: Result) -> None:
    panel = result.panel(replace(CONFINEMENT, unit=MPA), _BD, y_limits=FROM_ZERO)
    for colour, sample in enumerate(table.samples()):
        rows = sample.having("sigma3")
        if len(rows) < 2 and result.groups:
            continue
        group = result.group(sample.name)
        with group.trying(Message("line of Bd against σ3"), rows if len(rows) else sample):
            fit = curves.polynomial(not_negative(rows["sigma3"], "σ3"), rows["Bd"], 1, "σ3", "Bd")
            group.fit(Message("Bd against σ3"), fit, ("σ3", "MPa"), {"b": "1/MPa"})
            panel.curve(fit, colour, x_scale=0.001)
        panel.draw(rows["sigma3"] / 1000, rows["Bd"], "points", sample.name, colour)


def _against_stress_ratio(table: Rows, result: Result) -> None:
    rows = table.having("sigma3", "rock strength", "Cc")
    if len(rows) < 2:
        return
    with result.overall.trying(Message("law of Bd/Cc against λ = σ3/qu"), rows):
        ratio = rows["sigma3"] / (1000 * positive(rows["rock strength"], Message("the rock strength")))
        scaled = rows["Bd"] / positive(rows["Cc"], "Cc")
        x = Quantity("stress_ratio", Message("Stress ratio"), RATIO, "λ = σ_3/q_u")

        panel = result.panel(x, Symbol("B_d/C_c"))
        panel.draw(ratio, scaled, "points")
        fit = curves.kinked(ratio, scaled, "λ", "Bd/Cc", origin=True)
        result.overall.fit(Message("Bd/Cc against λ = σ3/qu"), fit, ("λ", ""))
        panel.curve(fit)


def _against_marsal(table: Rows, result: Result) -> None:
    panel = result.panel(_BD, Quantity("marsal_s_breakage", Message("Marsal's breakage"), RATIO, "B_g"))
    for colour, sample in enumerate(table.samples()):
        panel.draw(sample["Bd"], sample["Bg"], "points", sample.name, colour)
    rows = table.having("Bg")
    with result.overall.trying(Message("curve of Bg against Bd"), rows):
        fit = breakage.marsal_from_discarding(rows["Bd"], rows["Bg"])
        result.overall.fit(Message("Bg against Bd"), fit, ("Bd", ""))
        panel.curve(fit, 6)


@fit_kind("breakage", Options, _GRADINGS, _INDICES)
def kind(tables: Tables, _: Options, result: Result) -> None:
    """Marsal, Lee, Hardin, Lade and Bd; Bd against σ3 and Bg"""
    parts = [_tests(tables["gradings"], result)] if "gradings" in tables else []
    table = stacked([*parts, tables["indices"]] if "indices" in tables else parts)
    if "gradings" in tables and len(table) < 2:
        return
    with table.blamed():
        share(table["Bd"], Message("Bd, a fraction unless its heading says (%),"))
        outside = (table["Bg"] < 0) | (table["Bg"] > 1)
        reject(outside, "Bg must lie between 0 and 1 unless its heading says (%)")
    if table.has("sigma3"):
        _against_confinement(table, result)
        _against_stress_ratio(table, result)
    if table.has("Bg"):
        _against_marsal(table, result)
    if "gradings" not in tables and not result.overall.fits:
        result.require_fits(table)
