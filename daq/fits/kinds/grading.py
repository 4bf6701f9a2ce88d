"""Grading curves, their fractal dimension, and the design of a gap-graded mix."""

import re
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainSerializer

from analysis.fits.grading import Grading, fractal_dimension
from config.model import Model
from config.units import Mass, parse
from daq.fits.kind import Column, Layout, Tables, fit_kind
from daq.fits.kinds.common import PARTICLE_SIZE, PASSING, SIZE, Listed
from daq.fits.result import FitPanel, Group, Result
from daq.fits.rows import Rows
from messages import Message, joined

_AMOUNTS = (Column("passing", "%"), Column("retained", "g"), Column("cumulative", "%"))
LAYOUTS = tuple(Layout(amount.name, (SIZE, amount), sieves=True) for amount in _AMOUNTS)


def _gap(text: Any) -> tuple[float, float]:
    found = re.fullmatch(r"([\d.]+)\s*(?:-|–|~|to)\s*([\d.]+)\s*(\S+)", str(text).strip())
    if not found:
        raise ValueError(Message('must be a range of sizes with its unit, such as "0.25-0.5 mm"'))
    return parse(found[1] + found[3], "mm"), parse(found[2] + found[3], "mm")


Gap = Annotated[
    tuple[float, float], BeforeValidator(_gap), PlainSerializer(lambda gap: f"{gap[0]:g}-{gap[1]:g} mm", str)
]


class Options(Model):
    without: Annotated[tuple[Gap, ...], Listed] = ()
    """Size ranges, such as 0.25-0.5 mm, to take out of each soil in designing a gap-graded mix."""
    mass: Mass | None = Field(default=None, gt=0)
    """The dry mass of a batch, to list the mass of each fraction."""
    fractal_sieves: Literal["occupied", "all"] = "occupied"
    """Whether the fractal dimension uses only the upper sieve of each fraction that holds soil."""


def gradings(tables: Tables) -> list[tuple[Rows, Grading]]:
    found = []
    for rows in tables["passing"].samples() if "passing" in tables else ():
        with rows.blamed():
            found.append((rows, Grading.of(rows["size"], rows["passing"])))
    return found


def _describe(group: Group, grading: Grading) -> None:
    span = Message("the curve covers only {:.3g} to {:.3g}% passing", *100 * grading.passing[[0, -1]])
    for percent in (10, 30, 50, 60):
        group.value(f"d{percent}", grading.size_at(percent / 100), "mm", span)
    group.value("Cu", grading.uniformity, reason=Message("it needs d10 and d60"))
    group.value("Cc", grading.curvature, reason=Message("it needs d10, d30 and d60"))


def _batch(group: Group, grading: Grading, mass: float | None) -> None:
    names = [f"< {grading.size[0]:g}"]
    names += [Message("{:g} to {:g}", *ends) for ends in pairwise(grading.size)]
    names.append(f"> {grading.size[-1]:g}")
    for name, share in reversed(list(zip(names, grading.fractions, strict=True))):
        if share > 1e-9:
            weighed: dict[str, float] = {Message("mass (g)"): share * mass} if mass else {}
            cells = {Message("fraction (mm)"): name, Message("share (%)"): share, **weighed}
            group.row(Message("batch"), cells)


def curves_panel(result: Result) -> FitPanel:
    return result.panel(PARTICLE_SIZE, PASSING, log_x=True, y_limits=(-2, 102))


@fit_kind("grading", Options, *LAYOUTS)
def kind(tables: Tables, options: Options, result: Result) -> None:
    """d10, d30, d60, Cu, Cc and fractal dimension; gap-graded mixes"""
    curves, fractal = curves_panel(result), result.panel(PARTICLE_SIZE, PASSING, log_x=True, log_y=True)
    for rows, measured in gradings(tables):
        soils = {rows.name: measured}
        if options.without:
            gapped = Message("without {}", ", ".join(options.stored()["without"]))
            with rows.blamed():
                soils[joined(" ", filter(None, (rows.name, gapped)))] = measured.without(options.without)
        for name, grading in soils.items():
            colour, group = len(result.groups), result.group(name)
            _describe(group, grading)
            curves.draw(grading.size, 100 * grading.passing, "joined", name, colour)
            with group.trying(Message("fractal dimension"), rows):
                every = options.fractal_sieves == "all"
                fit = fractal_dimension(grading, every_sieve=every)
                group.fit(Message("fractal dimension"), fit, ("d", "mm"))
                used = grading.passing > 0 if every else grading.occupied
                fractal.draw(grading.size[used], 100 * grading.passing[used], "points", name, colour)
                fractal.curve(fit, colour, y_scale=100)
            if grading is not measured or (options.mass and not options.without):
                _batch(group, grading, options.mass)
