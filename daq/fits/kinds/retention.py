"""Soil-water characteristic curves, with the models side by side."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from analysis.fits import Fit, retention
from config.errors import InputError
from config.units import parse
from daq.core.plot import Style
from daq.fits.kind import Layout, Tables, fit_kind
from daq.fits.kinds import common, filter_paper
from daq.fits.kinds.common import DRY_DENSITY, FROM_ZERO, SUCTION, THETA, WATER_CONTENT, Listed
from daq.fits.result import OWN_UNIT, Group, Result
from daq.fits.rows import Rows, stacked
from messages import Message

_MOST_PANELS = 8
_STYLES: tuple[Style, ...] = ("line", "dashed", "dotted", "line")
_NAMES = {
    "van-genuchten": "van Genuchten",
    "mualem": "van Genuchten-Mualem",
    "gardner": "Gardner",
    "fredlund-xing": "Fredlund-Xing",
}
_SUCTION = replace(SUCTION, unstated="own")
Content = Annotated[float, BeforeValidator(lambda typed: parse(typed, "")), Field(ge=0, le=1)]
_LAYOUTS = (
    Layout("curve", (_SUCTION, THETA), per_file=True),
    Layout("gravimetric", (_SUCTION, WATER_CONTENT, DRY_DENSITY), per_file=True, fill_down=("dry density",)),
    *filter_paper.LAYOUTS,
)


class Options(filter_paper.Options):
    model: Annotated[tuple[retention.Model, ...], Listed, Field(min_length=1)] = retention.MODELS
    """One or more of van-genuchten, mualem, gardner and fredlund-xing."""
    theta_s: Content | None = None
    """A saturated water content to hold fixed, such as 0.45 or 45 %."""
    theta_r: Content | None = None
    """A residual water content to hold fixed."""


def _fit_models(group: Group, rows: Rows, options: Options, units: dict[str, str]) -> dict[str, Fit]:
    fits: dict[str, Fit] = {}
    for model in options.model:
        with group.trying(Message("{} fit", model), rows):
            fit = retention.fit_retention(
                rows["suction"], rows["theta"], model, options.theta_s, options.theta_r
            )
            reported = group.fit(model, fit, ("ψ", units["a"]), units, family=Message("retention"))
            reported["aicc"] = retention.corrected_aic(fit)
            fits[model] = fit
    scores = {model: each["aicc"] for model, each in group.fits.items() if each["converged"]}
    if len(scores) > 1 and None not in scores.values():
        group.note("The lowest AICc is that of {}.", min(scores, key=scores.__getitem__))
    return fits


@fit_kind("retention", Options, *_LAYOUTS)
def kind(tables: Tables, options: Options, result: Result) -> None:
    """van Genuchten, Gardner and Fredlund-Xing curves, with air entry"""
    parts = [tables["curve"]] if "curve" in tables else []
    if (weighed := tables.get("gravimetric")) is not None:
        given = {**weighed.units, "theta": weighed.units["water content"]}
        with weighed.blamed():
            parts.append(replace(filter_paper.with_theta(weighed), units=given))
    if set(tables) - {"curve", "gravimetric"}:
        papers, _ = filter_paper.suctions(tables, options, result)
        if papers is None or not papers.has("theta"):
            raise InputError("{}: papers need theta (%), or water content and dry density", result.sources[0])
        parts.append(replace(papers, units={"theta": "%", **papers.units, "suction": "kPa"}))
    table = stacked(parts)
    pressure = "kPa" if table.units["suction"] else OWN_UNIT
    content, scale = ("%", 100) if table.units["theta"] == "%" else ("", 1)
    units = {"theta_s": content, "theta_r": content, "rmse": content, "a": pressure, "air_entry": pressure}
    x = common.SUCTION_AXIS if pressure == "kPa" else Message("{} ({})", common.SUCTION_AXIS.label, OWN_UNIT)
    y = common.THETA_AXIS if content else common.THETA_AXIS.label
    samples = table.samples()
    together = len(samples) > 1 and (len(options.model) == 1 or len(samples) > _MOST_PANELS)
    for colour, rows in enumerate(samples):
        fits = _fit_models(result.group(rows.name), rows, options, units)
        if not (together and colour):
            panel = result.panel(x, y, title=None if together else rows.name, log_x=True, y_limits=FROM_ZERO)
        name, shade = (rows.name, colour) if together else (Message("measured"), 6)
        panel.draw(rows["suction"], scale * rows["theta"], "hollow", name, shade)
        if (rows["suction"] == 0).any():
            result.note(
                "Points at zero suction are fitted, but the figure's logarithmic axis cannot show them."
            )
        for index, (model, fit) in enumerate(list(fits.items())[: 1 if together else None]):
            psi = np.geomspace(rows["suction"][rows["suction"] > 0].min(), fit.range[1], 300)
            legend = (None, colour) if together else (_NAMES[model], index)
            panel.draw(psi, scale * fit.predict(psi), _STYLES[index], *legend)
    result.require_fits(table)
