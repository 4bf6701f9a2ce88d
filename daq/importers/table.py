"""Small typed tables, such as the input of a fit."""

import re
import tempfile
import unicodedata
from bisect import bisect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from config.errors import InputError
from daq.core.records import Floats
from daq.importers.answers import gather
from daq.importers.cells import is_word
from daq.importers.grid import Grid, is_remark, is_total, too_wide
from daq.importers.headings import is_units
from daq.importers.layout import MAX_COLUMNS, Layout, Row
from daq.importers.lexicon import plain
from daq.importers.numbers import NumberStyle
from daq.importers.opening import first_bytes, open_grid
from daq.importers.units import conversion, is_unit, split_header, tidy
from messages import Message

MAX_BYTES = 50_000_000
MAX_ROWS = 500_000
PASTED = Message("the pasted table")


@dataclass(frozen=True)
class Column:
    header: str
    """As typed, such as "Size (mm)"."""
    name: str
    unit: str | None
    """None if the file gives none, and "-" for a plain ratio."""
    cells: tuple[str, ...]
    spellings: tuple[str, ...] = ()
    """Its other names, where they take several rows."""
    position: int = -1
    """In the file, from 0; -1 if it is not the file's."""
    total: str = ""
    """Its cell in the line of totals, if there is one such."""


@dataclass(frozen=True)
class Table:
    name: str
    """The file, for messages."""
    columns: tuple[Column, ...]
    lines: tuple[int, ...]
    """The line of the file that each row is on."""
    style: NumberStyle
    named: bool = True
    notes: tuple[Row, ...] = ()
    """What is written above and beside it."""
    next_table: int | None = None
    """The line at which a table of other columns follows."""

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, *names: str) -> Column | None:
        """The column with the first of these names, whatever its case, spaces and punctuation."""
        for name in names:
            found = [each for each in self.columns if plain(name) in (plain(each.name), plain(each.header))]
            found = [each for each in found if name in (each.name, each.header)] or found
            if len(found) > 1:
                text = Message('{}: {} columns are named "{}"; rename all but one')
                raise InputError(text.format(self.name, len(found), name))
            if found:
                return found[0]
        return None

    def blanked(self, gone: Callable[[int, str], bool]) -> "Table":
        """With those cells empty for whose row and text `gone` is true."""
        cells = (tuple("" if gone(*c) else c[1] for c in enumerate(each.cells)) for each in self.columns)
        return replace(self, columns=tuple(replace(column, cells=next(cells)) for column in self.columns))

    def fault(self, column: Column, cause: object, row: int | None = None) -> InputError:
        place = self.name if row is None else Message("{}: line {}", self.name, self.lines[row])
        return InputError('{}: column "{}": {}', place, column.header, cause)

    def numbers(self, column: Column, unit: str | None = None) -> Floats:
        """The column in `unit` ("" is a plain ratio), or as it stands. An empty cell is NaN."""
        scale = 1.0
        if unit is not None and column.unit is not None:
            try:
                scale = conversion(column.unit, unit)
            except ValueError as error:
                raise self.fault(column, error) from None
        elif unit:
            text = Message('{}: column "{}" needs its unit, as in "{} ({})"')
            raise InputError(text.format(self.name, column.header, column.name, unit))
        values = np.empty(len(self))
        for row, cell in enumerate(column.cells):
            try:
                values[row] = self.style.read(cell, column.unit)
            except ValueError as error:
                raise self.fault(column, error, row) from None
        return values * scale


def _cell(row: Row, position: int) -> str:
    cell = row.cell(position).replace("\xa0", " ")
    return re.sub("[\0\x1a\u200b\ufeff]", "", unicodedata.normalize("NFC", cell)).strip()


def read_table(
    path: str | Path,
    settings: Mapping[str, Any] | None = None,
    *,
    needs_names: bool = True,
    suits: Callable[[Table], bool] = lambda table: False,
) -> Table:
    """A table in any format of records. `settings` are those of `--set`, and `suits` picks the sheet."""
    path = Path(path)
    first_bytes(path)
    if path.stat().st_size > MAX_BYTES:
        raise InputError("{}: larger than the limit of {} MB for a table", path, MAX_BYTES // 1_000_000)
    grid = open_grid(path, gather((), settings).settings, lambda grid: suits(_table(grid, grid.layout.rows)))
    if needs_names and not grid.layout.named:
        raise InputError('{}: no row of column names, such as "size (mm)", above the numbers', grid.name)
    rows = list(islice(grid.rows(), MAX_ROWS + 1))
    if len(rows) > MAX_ROWS:
        raise InputError("{}: more than the limit of {} rows for a table", grid.name, MAX_ROWS)
    for row in _first_table(rows, grid.layout)[0]:
        if (cause := too_wide(row, grid.layout)) and not is_remark(row.cells):
            raise InputError("{}: line {}: {}", grid.name, row.line, cause)
    return _table(grid, rows)


def read_pasted(text: str, name: str = PASTED, settings: Mapping[str, Any] | None = None) -> Table:
    """Text from a spreadsheet or a keyboard, with or without names."""
    with tempfile.TemporaryDirectory(prefix="soilrig-") as folder:
        path = Path(folder, "table.txt")
        path.write_text(text, encoding="utf-8", errors="replace", newline="")
        try:
            table = read_table(path, {**(settings or {}), "import.encoding": "utf-8"}, needs_names=False)
        except InputError as error:
            error.args = (str(error).replace(str(path), name),)
            raise
    return replace(table, name=name)


def turned(table: Table) -> Table:
    """Its rows as columns, named by their first cells, for a table that runs across the page."""
    rows = list(zip(*(each.cells for each in table.columns), strict=True))[:MAX_COLUMNS]
    rows = [tuple(each.header for each in table.columns)] * table.named + rows
    columns = (Column(row[0], *split_header(row[0]), row[1:], position=at) for at, row in enumerate(rows))
    return Table(table.name, tuple(columns), (0,) * (len(table.columns) - 1), table.style, notes=table.notes)


def _repeats_header(row: Row, layout: Layout) -> bool:
    named = [each for each in layout.headings if each.names]
    return bool(named) and all(tidy(row.cell(each.position)) == each.header for each in named)


def _first_table(rows: list[Row], layout: Layout) -> tuple[list[Row], int | None]:
    """The rows before another table's header, which follows an empty line and has units, and its line."""
    rows = [row for row in rows if any(cell.strip() for cell in row.cells)]
    for at, row in enumerate(rows[1:-1], 1):
        if row.line > rows[at - 1].line + 1 and is_remark(row.cells) and not _repeats_header(row, layout):
            names = [tidy(cell) for cell in row.cells if cell.strip()]
            units = is_units(Row(0, [tidy(cell) for cell in rows[at + 1].cells]))
            units = units or any(is_unit(split_header(name)[1] or "") for name in names)
            if units and len(names) >= 2 and not is_total(names):
                return rows[:at], row.line
    return rows, None


def _titles(rows: Sequence[Row], layout: Layout) -> dict[int, str]:
    """For each line the title over its header, where tables of the same columns are stacked under titles."""
    starts = [at for at, r in enumerate(rows) if at and is_remark(r.cells) and _repeats_header(r, layout)]
    above = [row for row in layout.preamble if row.line < layout.rows[0].line][-1:]
    over = [*above, *(rows[at - 1] for at in starts)]
    names = [" ".join(filter(None, map(tidy, row.cells))) for row in over]
    pairs = zip(names, over, strict=True)
    titled = all(is_word(name.split()[0]) and sum(map(bool, row.cells)) <= 2 for name, row in pairs)
    distinct = starts and above and titled and len(set(names)) == len(names)
    if not distinct or not all(is_remark(rows[at - 1].cells) for at in starts):
        return {}
    return {row.line: names[bisect(starts, at)] for at, row in enumerate(rows)}


def _table(grid: Grid, rows: Iterable[Row]) -> Table:
    layout = grid.layout
    rows, other = _first_table(list(rows), layout)
    titles = _titles(rows, layout)
    totals = [row for row in rows if is_total(row.cells)]
    rows = [row for row in rows if not is_remark(row.cells)]
    columns = []
    for at, each in enumerate(layout.headings):
        cells = tuple(_cell(row, at) for row in rows)
        total = _cell(totals[0], at) if len(totals) == 1 else ""
        columns.append(Column(each.header, each.name, each.unit, cells, (*each.spellings,), at, total))
    kept = tuple(each for each in columns if any(each.cells) or not re.fullmatch(r"column \d+", each.header))
    if titles and not any(plain(each.name) == "sample" for each in kept):
        kept += (Column("sample", "sample", None, tuple(titles[row.line] for row in rows)),)
    lines = tuple(row.line for row in rows)
    return Table(grid.name, kept, lines, layout.style, layout.named, tuple(layout.preamble), other)
