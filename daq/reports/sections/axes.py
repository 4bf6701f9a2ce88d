"""Axis labels, and the curves that several sections draw."""

from collections.abc import Mapping

import numpy as np

from analysis.cycles.table import CycleTable
from daq.core.records import Floats
from daq.figures import Label, Panel, Series, Style
from daq.figures.labels import AXIAL_STRAIN, DEVIATOR, axis
from daq.figures.model import Text
from daq.reports.quantities import time_unit
from daq.reports.subject import Subject, spread

Columns = Mapping[str, Floats]

MEAN_STRESS = axis("Mean effective stress", "平均有效应力", r"p\,′", "kPa")
EXCESS_PRESSURE = axis("Excess pore pressure", "超静孔压", r"\Delta u", "kPa")
VOLUMETRIC_STRAIN = axis("Volumetric strain", "体应变", r"\varepsilon_\mathrm{v}", "%")
DRAINED = axis("Water drained", "排水量", r"\Delta V", "cm³")
CYCLES = axis("Cycles", "振次", "N")
PORE_RATIO = axis("Pore pressure ratio", "孔压比", r"r_\mathrm{u}")
DOUBLE_AMPLITUDE = axis("Double-amplitude strain", "双幅应变", r"\varepsilon_\mathrm{DA}", "%")
EFFECTIVE_NORMAL = axis("Effective normal stress", "有效法向应力", r"\sigma\,′", "kPa")

_SHOWN = {"axial_strain": 100.0, "total_strain": 100.0, "volumetric_strain": 100.0}


def shown(columns: Columns, name: str) -> Floats:
    return columns[name] * _SHOWN.get(name, 1.0)


def against(
    columns: Columns, x: str, y: str, style: Style = "line", name: Text | None = None, colour: int = 0
) -> list[Series]:
    """One series, or none if a channel is missing."""
    if x not in columns or y not in columns:
        return []
    return [Series(shown(columns, x), shown(columns, y), style, name, colour)]


def by_cycle(cycles: CycleTable, key: str, name: Text, colour: int) -> list[Series]:
    """For a logarithmic axis of cycles."""
    rows = np.array(spread(len(cycles), 1000))
    values = cycles[key][rows]
    return [Series(rows + 1, values, "line", name, colour)] if np.isfinite(values).any() else []


def since_first(values: Floats) -> Floats:
    first: float = values[np.isfinite(values)][0]
    return values - first


def time_axis(subject: Subject, span: float) -> tuple[Label, float]:
    """The label, and the seconds in its unit."""
    if not subject.facts["timed"]:
        return Label("Reading", "读数序号"), 1.0
    unit, seconds = time_unit(span)
    return axis("Time", "时间", "t", unit), seconds


def stress_strain() -> Panel:
    return Panel(AXIAL_STRAIN, DEVIATOR)


def stress_path() -> Panel:
    return Panel(MEAN_STRESS, DEVIATOR)
