"""Mohr circles and the envelope through them."""

from dataclasses import replace
from typing import Literal

import numpy as np

from analysis.fits import Fit
from analysis.fits.checks import column
from analysis.fits.strength import mohr_circles, mohr_coulomb, undrained_envelope
from analysis.values import Floats
from config.errors import InputError
from config.model import Model
from daq.figures import Label, Panel, Series, Style, labels
from daq.fits import runs
from daq.fits.kind import Column, Kind, Layout, Tables
from daq.fits.kinds.common import EFFECTIVE, TOTAL, Cohesion
from daq.fits.result import Result, rows_are_apart
from daq.fits.rows import Rows, joined

UNITS = {"c": "kPa", "phi": "deg", "rmse": "kPa"}
_MOST_PANELS = 8
_QF = Column(
    "qf", "kPa", "q, q at failure, peak q, qmax, deviator stress, peak deviator stress, 破坏偏应力, 偏应力"
)
_PORE = Column("pore pressure", "kPa", "u, uf, pore pressure at failure, 孔隙水压力, 孔压", required=False)


class Options(Model):
    cohesion: Cohesion = "free"
    """Whether c is fitted or the envelope passes through the origin."""
    friction: Literal["free", "zero"] = "free"
    """With zero, c is the mean undrained strength, as for unconsolidated tests."""
    stress: Literal["effective", "total"] = "effective"
    """Which circles runs give, and whether a table's pore pressure is taken off σ3."""


def _draw(panel: Panel, s: Floats, t: Floats, fits: list[Fit], colour: int, name: str | None) -> None:
    angle = np.linspace(0, np.pi, 91)
    for centre, radius in zip(s, t, strict=True):
        panel.series.append(
            Series(centre + radius * np.cos(angle), radius * np.sin(angle), "thin", colour=colour)
        )
    normal = np.array([0, 1.05 * s.max()])
    for index, fit in enumerate(fits):
        text = name or f"c = {round(fit['c'], 1) + 0:.1f} kPa, φ = {fit['phi']:.1f}°"
        style: Style = "dashed" if index else "line"
        panel.series.append(Series(normal, fit.predict(normal), style, text, colour if name else 1))


def _radial_stress(rows: Rows, options: Options, result: Result) -> Rows:
    if options.stress == "total" or not rows.has("pore pressure"):
        return rows.with_column("radial", rows["sigma3'"] if rows.has("sigma3'") else rows["sigma3"])
    result.note("The pore pressure was taken off σ3, so c and φ are effective.")
    with rows.blamed():
        return rows.with_column("radial", rows["sigma3"] - column(rows["pore pressure"], "the pore pressure"))


def _extension_apart(table: Rows) -> Rows:
    """A sample's runs in extension have an envelope of their own. In a table, a minus sign may be a slip."""
    pulled = (table["qf"] < 0) & (table.line == 0) & np.isin(table.sample, table.sample[table["qf"] > 0])
    names = [f"{name}, extension".removeprefix(", ") for name in table.sample]
    return replace(table, sample=np.where(pulled, np.array(names, dtype=object), table.sample))


def _compute(tables: Tables, options: Options, result: Result) -> None:
    if options.cohesion == options.friction == "zero":
        raise InputError("--set: cohesion and friction cannot both be zero")
    table = joined([_radial_stress(rows, options, result) for rows in tables.values()])
    table = _extension_apart(table)
    samples = table.samples()
    together = len(samples) > _MOST_PANELS
    for colour, rows in enumerate(samples):
        group, fits, sigma3 = result.group(rows.name), [], rows["radial"]
        with rows.blamed():
            s, t = mohr_circles(sigma3, rows["qf"])
        with group.trying("envelope", rows, essential=not rows_are_apart(table)):
            if options.friction == "zero":
                fits.append(undrained_envelope(sigma3, rows["qf"]))
            else:
                fits.append(mohr_coulomb(sigma3, rows["qf"], cohesion=options.cohesion == "free"))
            group.fit("Mohr-Coulomb", fits[0], ("s", "kPa"), UNITS)
            if fits[0].parameters["c"].value < -1e-9 * t.max():
                fits.append(mohr_coulomb(sigma3, rows["qf"], cohesion=False))
                group.fit("Mohr-Coulomb with c = 0", fits[1], ("s", "kPa"), UNITS)
        if not rows.line.any():
            for file, radial, qf in zip(rows.file, sigma3, rows["qf"], strict=True):
                # In extension the smaller principal stress is the axial one.
                group.row(
                    "failure points", {"run": file, "sigma3 (kPa)": radial + min(qf, 0), "qf (kPa)": qf}
                )
        if not (together and result.panels):
            panel = Panel(
                labels.NORMAL_STRESS,
                labels.SHEAR_STRESS,
                title=None if together else rows.name,
                x_limits=(min(0, float((s - t).min())), None),
                y_limits=(0, None if together else 1.7 * float(t.max())),
                equal=True,
            )
            result.panels.append(panel)
        _draw(
            result.panels[-1],
            s,
            t,
            fits[: 1 if together else 2],
            colour * together,
            rows.name if together else None,
        )
    result.require_fits(table)


KIND = Kind(
    "strength",
    Label("c and φ with Mohr circles", "莫尔圆与抗剪强度指标 c、φ"),
    (
        Layout("effective", (Column("sigma3'", "kPa", EFFECTIVE), _QF)),
        Layout("total", (Column("sigma3", "kPa", TOTAL), _QF, _PORE)),
    ),
    Options,
    _compute,
    lambda run, options: runs.failure_points(run, options.stress == "effective"),
)
