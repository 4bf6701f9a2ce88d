"""Suction from filter papers."""

from typing import Annotated

import numpy as np
from pydantic import field_validator

from analysis.fits.checks import reject
from analysis.fits.filter_paper import WHATMAN_42, PaperCalibration, volumetric_water_content, water_content
from config.errors import InputError
from config.model import Model
from daq.core.quantity import PERCENT, Quantity
from daq.fits.kind import Column, Layout, Tables, fit_kind
from daq.fits.kinds import common
from daq.fits.kinds.common import DRY_DENSITY, SUCTION, THETA, WATER, WATER_CONTENT, Listed
from daq.fits.result import Result
from daq.fits.rows import Rows, stacked
from messages import Message

_PAPER = Column("paper water content", "%", "wf, filter paper water content, 滤纸含水率", believable=WATER)
_SOIL = (THETA.optional(), WATER_CONTENT.optional(), DRY_DENSITY.optional())
_MASSES = (
    Column("wet mass", "g", "wet, mw, wet paper, 湿质量, 湿滤纸质量"),
    Column("dry mass", "g", "dry, md, dry paper, 干质量, 干滤纸质量"),
    Column("tare", "g", "tin, container, 盒质量", required=False),
)
_KNOWN = Column("known suction", "kPa", "applied suction, calibration suction, 已知吸力")
LAYOUTS = (
    Layout("calibration", (_PAPER, _KNOWN)),
    Layout("masses", (*_MASSES, *_SOIL)),
    Layout("papers", (_PAPER, *_SOIL)),
)
_PAPER_AXIS = Quantity("paper_water_content", Message("Paper water content"), PERCENT, "w_f")


class Options(Model):
    calibration: Annotated[tuple[float, ...], Listed] = ()
    """a,b or a,b,knee,a2,b2 of lg(suction in kPa) = a − b·w, with w and the knee in %. Default: Whatman 42."""

    @field_validator("calibration")
    @classmethod
    def _is_a_calibration(cls, constants: tuple[float, ...]) -> tuple[float, ...]:
        typed_calibration(constants)
        return constants


def typed_calibration(constants: tuple[float, ...]) -> PaperCalibration:
    match constants:
        case ():
            return WHATMAN_42
        case (a, b):
            return PaperCalibration((a, b), (a, b), 0)
        case (a, b, knee, wet_a, wet_b):
            return PaperCalibration((a, b), (wet_a, wet_b), knee)
    raise ValueError(Message("give a,b for one line or a,b,knee,a2,b2 for two"))


def _calibration(tables: Tables, options: Options, result: Result) -> PaperCalibration:
    if "calibration" not in tables:
        if not options.calibration:
            result.note("Suctions are by the calibration of Whatman No. 42 paper.")
        return typed_calibration(options.calibration)
    rows = tables["calibration"]
    if options.calibration:
        raise InputError("{}: give a calibration table or --set calibration, not both", rows.file[0])
    with rows.blamed():
        calibration, fit = PaperCalibration.fitted(rows[_PAPER.name], rows[_KNOWN.name])
    result.overall.fit(Message("calibration, w in % and h in kPa"), fit, (Message("w in %"), ""))
    return calibration


def with_theta(rows: Rows) -> Rows:
    return rows.with_column("theta", volumetric_water_content(rows["water content"], rows["dry density"]))


def suctions(tables: Tables, options: Options, result: Result) -> tuple[Rows | None, PaperCalibration]:
    """The papers' rows with `suction`, and `theta` where the table allows."""
    calibration = _calibration(tables, options, result)
    parts = [tables["papers"]] if "papers" in tables else []
    if (weighed := tables.get("masses")) is not None:
        with weighed.blamed():
            tare = weighed["tare"] if weighed.has("tare") else 0
            content = water_content(weighed["wet mass"], weighed["dry mass"], tare)
            parts.append(weighed.with_column(_PAPER.name, content))
    if not parts:
        return None, calibration
    rows = stacked(parts)
    with rows.blamed():
        rows = rows.with_column(SUCTION.name, calibration.suction(rows[_PAPER.name]))
        reject((rows["theta"] < 0) | (rows["theta"] > 1), "θ must lie between 0 and 100%")
        if not rows.has("theta") and rows.has("water content") and rows.has("dry density"):
            rows = with_theta(rows)
    if "calibration" in tables:
        known = tables["calibration"][_PAPER.name]
        for row in np.flatnonzero((rows[_PAPER.name] < known.min()) | (rows[_PAPER.name] > known.max())):
            result.note("{}: the paper's water content is outside the calibration.", rows.place(int(row)))
    return rows, calibration


@fit_kind("filter-paper", Options, *LAYOUTS)
def kind(tables: Tables, options: Options, result: Result) -> None:
    """Suction from filter papers"""
    table, calibration = suctions(tables, options, result)
    axes = _PAPER_AXIS, common.THETA_AXIS, common.WATER_AXIS
    papers, by_theta, by_water = (result.panel(x, common.SUCTION_AXIS, log_y=True) for x in axes)
    drawn = [each[_PAPER.name] for each in (table, tables.get("calibration")) if each is not None]
    w = np.linspace(0.8 * np.concatenate(drawn).min(), 1.1 * np.concatenate(drawn).max(), 300)
    papers.draw(100 * w, calibration.suction(w), "thin", Message("calibration"), 6)
    if (known := tables.get("calibration")) is not None:
        papers.draw(100 * known[_PAPER.name], known[_KNOWN.name], "hollow", colour=6)
    for colour, rows in enumerate(table.samples() if table else ()):
        group = result.group(rows.name)
        columns = [each for each in (_PAPER, SUCTION, THETA, WATER_CONTENT) if rows.has(each.name)]
        group.rows(Message("papers"), {each.heading: rows[each.name] for each in columns})
        for panel, name in ((papers, _PAPER.name), (by_theta, "theta"), (by_water, "water content")):
            if rows.has(name):
                panel.draw(100 * rows[name], rows["suction"], "points", rows.name, colour)
