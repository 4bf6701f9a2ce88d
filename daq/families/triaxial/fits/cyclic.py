"""Cyclic strength (CSR against N) and the resilient modulus law."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from analysis.errors import DataError
from analysis.fits import dynamic
from analysis.fits.checks import positive, refuse
from analysis.fits.duncan_chang import PA
from config.model import Model
from daq.families.triaxial.fits import cyclic_runs
from daq.figures import Label, Panel, Series, labels
from daq.fits.kind import Column, Kind, Layout, Tables
from daq.fits.kinds.common import SIGMA3, Atmosphere, curve, nominal
from daq.fits.result import Result, rows_are_apart

_YES_OR_NO = dict.fromkeys(("yes", "y", "true", "是"), "1") | dict.fromkeys(("no", "n", "false", "否"), "0")


class CsrOptions(Model):
    cycles: float = Field(default=15, gt=0, le=1e9)
    """The number of cycles at which the resistance CRR is read."""
    criterion: Literal["double_amplitude", "single_amplitude", "accumulated_strain", "ru"] = (
        "double_amplitude"
    )
    """What counts as failure in runs."""
    at: Annotated[str, Field(coerce_numbers_to_str=True)] = ""
    """The criterion's threshold: by default 5 %, or 0.95 for ru."""

    @property
    def threshold(self) -> str:
        return self.at or ("0.95" if self.criterion == "ru" else "5 %")


def _csr(tables: Tables, options: CsrOptions, result: Result) -> None:
    x, y = (
        labels.axis("Cycles to failure", "破坏振次", "N"),
        Label("Cyclic stress ratio CSR", "循环应力比 CSR"),
    )
    panel = Panel(x, y, log_x=True, y_limits=(0, None))
    result.panels.append(panel)
    table = tables["specimens"]
    saying = table.having("failed").file
    for colour, rows in enumerate(table.samples()):
        group, failed = result.group(rows.name), rows["failed"] != 0
        with rows.blamed():
            n, csr = positive(rows["cycles"], "the number of cycles"), positive(rows["CSR"], "CSR")
            refuse(np.isin(rows.file, saying) & ~np.isin(rows["failed"], (0, 1)), "failed must be yes or no")
        panel.series.append(Series(n[failed], csr[failed], "points", rows.name, colour))
        if not failed.all():
            group.notes.append("Specimens that did not fail are drawn hollow and not fitted.")
            panel.series.append(
                Series(n[~failed], csr[~failed], "hollow", Label("not failed", "未破坏"), colour)
            )
        for file, *cells in zip(rows.file, csr, n, np.where(failed, "yes", "no"), strict=True):
            if not rows.line.any():
                group.row(
                    "specimens", dict(zip(("run", "CSR", "cycles", "failed"), [file, *cells], strict=True))
                )
        with group.trying("curve", rows, essential=not rows_are_apart(table)):
            if not failed.any():
                raise DataError("no specimen failed")
            fit = dynamic.cyclic_resistance(n[failed], csr[failed], options.cycles)
            group.fit("cyclic resistance", fit, ("N", ""))
            panel.series.append(curve(fit, colour, log=True))
    result.require_fits(table)
    if np.isnan(table["failed"]).any():
        result.note('There is no column "failed", so every specimen is taken to have failed.')
    if not table.line.all():
        result.note(f"Failure in runs is {options.criterion.replace('_', ' ')} reaching {options.threshold}.")
    result.note(f"CRR is the CSR that brings failure in {options.cycles:g} cycles.")


CSR = Kind(
    "csr-n",
    Label("Cyclic strength: CSR against cycles to failure", "动强度曲线：循环应力比与破坏振次"),
    (
        Layout(
            "specimens",
            (
                Column("cycles", "", "N, Nf, NL, cycles to failure, cycles to liquefaction, 振次, 破坏振次"),
                Column("CSR", "", "cyclic stress ratio, 循环应力比, 动应力比"),
                Column("failed", "", "liquefied, 是否破坏", required=False),
            ),
            words={"failed": _YES_OR_NO},
        ),
    ),
    CsrOptions,
    _csr,
    lambda run, options: cyclic_runs.failure(run, options.criterion),
    lambda options: {options.criterion: options.threshold},
)


class ResilientOptions(Model):
    pa: Atmosphere = PA
    """The reference pressure."""


def _resilient(tables: Tables, options: ResilientOptions, result: Result) -> None:
    x = labels.axis("Maximum deviator stress", "最大偏应力", "q", "kPa")
    y = labels.axis("Resilient modulus", "回弹模量", r"M_\mathrm{r}", "MPa")
    for rows in tables["sequences"].samples():
        with rows.blamed():
            fit = dynamic.resilient_law(rows["sigma3"], rows["q"], 1000 * rows["Mr"], options.pa)
        result.group(rows.name).fit("resilient modulus", fit, ("θ", "kPa"))
        panel = Panel(x, y, title=rows.name)
        result.panels.append(panel)
        for colour, level in enumerate(rows.split(rows.levels("sigma3", 0.08))):
            sigma3, q = float(np.median(level["sigma3"])), np.linspace(level["q"].min(), level["q"].max(), 50)
            panel.series.append(Series(level["q"], level["Mr"], "points", f"σ₃ = {nominal(sigma3)}", colour))
            panel.series.append(Series(q, fit.predict([np.full_like(q, sigma3), q]) / 1000, colour=colour))


RESILIENT = Kind(
    "resilient",
    Label("k1, k2 and k3 of the resilient modulus", "回弹模量模型参数 k1、k2、k3"),
    (
        Layout(
            "sequences",
            (
                SIGMA3,
                Column("q", "kPa", "qmax, maximum stress, deviator stress, maximum deviator stress, 偏应力"),
                Column("Mr", "MPa", "resilient modulus, Er, 回弹模量"),
            ),
        ),
    ),
    ResilientOptions,
    _resilient,
    lambda run, _: cyclic_runs.resilient_sequences(run),
)
