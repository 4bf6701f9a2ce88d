"""A workbook with a sheet each for the specimen, stages, cycles and readings, and Excel's own charts."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from config.errors import InputError, SoilrigError
from daq.exports.charts import Charts, readings_sheet
from daq.exports.columnar import plain_columns
from daq.exports.readings import Readings
from daq.exports.tables import SIMULATED, Cell, Rows, cycle_rows, specimen_pairs, stage_rows
from messages import Message, worded

MAX_ROWS = 1_048_576
MAX_READINGS = 10_000_000
_MAX_TEXT = 32_767


class _Exact(float):
    """xlsxwriter keeps 16 digits. A time needs all 17, or a row can fall on the other side of a cycle's start."""

    def __format__(self, _: str) -> str:
        return float.__repr__(self)


def _write_cell(sheet: Any, row: int, column: int, value: Cell) -> None:
    if isinstance(value, str):
        if len(value) > _MAX_TEXT:
            raise SoilrigError(
                "a text is longer than the {} characters of an Excel cell; export as CSV", _MAX_TEXT
            )
        if value.startswith("<r>"):  # xlsxwriter would take it for its own markup.
            value = f" {value}"
        sheet.write_string(row, column, value)
    elif isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif value is not None and math.isfinite(value):
        sheet.write_number(row, column, value)


class _Book:
    def __init__(self, path: Path, readings: Readings) -> None:
        self.book = xlsxwriter.Workbook(path, {"constant_memory": True})
        self._readings = readings
        self._heading = self.book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1})
        self.warning = self.book.add_format({"bold": True, "font_color": "#B00020"})

    def worded(self, value: Any) -> Any:
        return worded(value, self._readings.language)

    def sheet(self, name: str, headers: Iterable[str] = ()) -> Any:
        sheet = self.book.add_worksheet(self.worded(name))
        if self._readings.header.simulated:
            sheet.set_header(f"&C{self.worded(SIMULATED)}")
        if headers := list(headers):
            sheet.set_column(0, len(headers) - 1, 13)
            sheet.set_row(0, 46)
            sheet.freeze_panes(1, 0)
            for column, header in enumerate(headers):
                sheet.write_string(0, column, header, self._heading)
        return sheet

    def table(self, name: str, rows: Rows) -> None:
        sheet = self.sheet(name, map(self._readings.header_of, rows[0] if rows else ()))
        for line, row in enumerate(rows, 1):
            for column, value in enumerate(row.values()):
                _write_cell(sheet, line, column, self.worded(value) if isinstance(value, Message) else value)


def _write_readings(book: _Book, readings: Readings, charts: Charts) -> tuple[list[str], int]:
    """The headers, and the number of sheets."""
    headers: list[str] = []
    sheet: Any = None
    sheets, line = 0, MAX_ROWS
    for columns in plain_columns(readings):
        headers = list(columns)
        charts.count(columns[readings.time_header])
        cells = [column.tolist() if isinstance(column, np.ndarray) else column for column in columns.values()]
        cells[0] = list(map(_Exact, cells[0]))
        for row in zip(*cells, strict=True):
            if line == MAX_ROWS:
                sheet = book.sheet(readings_sheet(sheets), headers)
                sheets, line = sheets + 1, 1
            for column, value in enumerate(row):
                if type(value) is float and math.isfinite(value):
                    sheet.write_number(line, column, value)
                else:
                    _write_cell(sheet, line, column, value)
            line += 1
    return headers, sheets


def write_excel(readings: Readings, path: Path) -> list[str]:
    if not readings.thinner and readings.summary.facts["samples"] > MAX_READINGS:
        raise InputError(
            "a workbook takes at most {:,} readings; export as .csv or .parquet, or only the cycles with --table cycles",
            MAX_READINGS,
        )
    book, charts, cycles = _Book(path, readings), Charts(readings), cycle_rows(readings)
    tables = {
        "stages": (Message("Stages"), stage_rows(readings)),
        "cycles": (Message("Cycles"), cycles[: MAX_ROWS - 1]),
    }
    warnings: list[str] = []
    try:
        about, drawn = book.sheet(Message("Specimen")), book.sheet(Message("Charts"))
        for name, rows in tables.values():
            book.table(name, rows)
        headers, sheets = _write_readings(book, readings, charts)
        if sheets > 1:
            text = Message("The {} readings pass Excel's row limit, and are split over {} sheets.")
            warnings.append(text.format(readings.rows, sheets))
        if len(cycles) >= MAX_ROWS:
            text = Message("The Cycles sheet holds the first {} cycles; --table cycles writes all as CSV.")
            warnings.append(text.format(MAX_ROWS - 1))
        notices = [
            *([SIMULATED] if readings.header.simulated else []),
            *(line[0].upper() + line[1:_MAX_TEXT] for line in book.worded(readings.not_valid)),
            *readings.results["warnings"],
            *warnings,
            *([Message("The readings are thinned.")] if readings.thinner else []),
        ]
        about.set_column(0, 1, 40, book.book.add_format({"align": "left"}))
        for line, notice in enumerate(book.worded(notices)):
            about.write_string(line, 0, notice, book.warning)
        for line, pair in enumerate(book.worded(specimen_pairs(readings)), len(notices)):
            for column, value in enumerate(pair):
                _write_cell(about, line, column, value)
        charts.draw(book.book, drawn, headers, tables, MAX_ROWS - 1)
    finally:
        try:
            book.book.close()
        except FileCreateError as error:
            raise error.args[0] from None
    return warnings
