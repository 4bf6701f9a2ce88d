"""Fits a transducer's calibration to points, and writes it as a file that a rig file can name."""

import datetime
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import tomlkit
from numpy.polynomial import Polynomial

from config.calibration import Calibration
from config.documents import validate
from config.errors import InputError
from config.units import factor
from messages import Message

if TYPE_CHECKING:
    from daq.importers.table import Column, Table

MAX_DEGREE = 5
MAX_POINTS = 1000
_RAW_UNITS = ("V", "mV", "mV/V", "mA", "counts")
_MARGIN = 0.05
Point = tuple[float, float]


def check_unit(unit: str, name: str) -> None:
    try:
        if unit not in ("°C", "%"):
            factor(unit, f"{unit} * 1" if unit else "")
    except ValueError as error:
        raise InputError("{}: {}", name, error) from None


def fit(
    points: Sequence[Point],
    unit: str,
    degree: int = 1,
    *,
    name: str = Message("the points"),
    serial: str = "",
    reference: str = "",
    date: datetime.date | None = None,
    due: datetime.date | None = None,
) -> Calibration:
    """Least squares through pairs of raw output and reference value. It is due a year after `date`."""
    check_unit(unit, name)
    polynomial = _polynomial(points, degree, name)
    values = np.array(points, float)[:, 1]
    date = date or datetime.date.today()
    if due and due <= date:
        raise InputError("{}: the due date {} is not after the date of calibration, {}", name, due, date)
    coefficients = [float(f"{c:.12g}") for c in polynomial.convert().coef]
    document: dict[str, object] = {"unit": unit, "coefficients": coefficients, "points": list(points)}
    if degree > 1:
        # A curve says nothing sound beyond its points.
        margin = _MARGIN * np.ptp(values)
        document["range"] = [float(f"{end:.6g}") for end in (values.min() - margin, values.max() + margin)]
    is_leap_day = (date.month, date.day) == (2, 29)
    due = due or date.replace(year=date.year + 1, day=date.day - is_leap_day)
    document |= {"serial": serial, "reference": reference, "date": date, "due": due}
    return validate(Calibration, document, name)


def _polynomial(points: Sequence[Point], degree: int, name: str) -> Polynomial:
    if not 1 <= degree <= MAX_DEGREE:
        raise InputError("the degree must be 1 to {}", MAX_DEGREE)
    if len(points) > MAX_POINTS:
        raise InputError("{}: more than the limit of {} points", name, MAX_POINTS)
    raw, values = np.array(points, float).reshape(-1, 2).T
    if not (np.abs([raw, values]) < 1e15).all():
        raise InputError("{}: every point needs two ordinary numbers", name)
    if (different := min(len(set(raw)), len(set(values)))) <= degree:
        text = Message("{}: a fit of degree {} needs {} different points, not {}")
        raise InputError(text, name, degree, degree + 1, different)
    polynomial: Polynomial = Polynomial.fit(raw, values, degree)
    slopes = polynomial.deriv()(np.linspace(raw.min(), raw.max(), 500))
    if slopes.min() * slopes.max() <= 0:
        raise InputError(
            "{}: the fitted curve turns back on itself: check the points, or lower the degree", name
        )
    return polynomial


def point_columns(table: "Table") -> tuple["Column", "Column"]:
    """The raw output and the reference. Of two columns that say nothing else, the raw output is the first."""
    electrical = next((each for each in table.columns if each.unit in _RAW_UNITS), None)
    raw = table.find("raw", "output", "reading", "voltage", "volts", "counts", "读数", "电压") or electrical
    reference = table.find("reference", "applied", "标准值")
    if len(table.columns) == 2:
        first, second = table.columns
        return (second, first) if reference is first or (raw is second and not reference) else (first, second)
    if not (raw and reference):
        name, found = table.name, ", ".join(column.header for column in table.columns)
        raise InputError('{}: needs columns such as "raw (V)" and "reference (kN)"; it has {}', name, found)
    return raw, reference


def read_points(table: "Table", unit: str | None) -> tuple[list[Point], str]:
    """A table's pairs, and their reference's unit: the column's own, or else `unit`."""
    raw, reference = point_columns(table)
    if (own := reference.unit) is not None and unit not in (None, own):
        raise InputError("{}: its reference is in {}, but the unit given is {}", table.name, own, unit)
    if (unit := own or unit) is None:
        raise InputError('{}: give the unit, or name it in the heading, as in "reference (kN)"', table.name)
    points = list(zip(table.numbers(raw).tolist(), table.numbers(reference).tolist(), strict=True))
    for line, point in zip(table.lines, points, strict=True):
        if np.isnan(point).any():
            raise InputError("{}: line {}: a point needs both a raw and a reference value", table.name, line)
    return points, unit.strip("-")


def refuse_existing(path: Path) -> None:
    if path.exists():
        raise InputError(
            "{}: exists already, and a calibration is never overwritten: choose a new name", path
        )
    if not path.parent.is_dir():
        raise InputError("{}: no such folder", path)


def save(calibration: Calibration, path: Path) -> None:
    refuse_existing(path)
    document = tomlkit.document()
    formula = "value = c0 + c1 × raw + c2 × raw² + ..., with the coefficients in that order"
    document.add(tomlkit.comment(formula))
    for key, value in calibration.model_dump().items():
        if value:
            document[key] = tomlkit.item(value).multiline(True) if key == "points" else value
    document.setdefault("unit", "")
    with path.open("x", encoding="utf-8") as file:
        file.write(tomlkit.dumps(document))
