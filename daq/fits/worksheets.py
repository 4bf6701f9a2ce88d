"""A weighing worksheet's results, as the table of a fit and as text."""

from pathlib import Path

from config.errors import InputError
from daq.fits.result import Result
from daq.fits.text import SIMULATED, TextTable, digits_for, number, table_lines
from daq.importers import Column, Table
from daq.importers.numbers import NumberStyle
from daq.importers.units import split_header
from daq.weighing import Weighing
from daq.weighing.progress import Progress
from messages import joined, term, worded


def worksheet_table(path: Path, result: Result) -> Table:
    progress = Weighing(path).progress()
    if not (rows := progress.results()):
        raise InputError("{}: no sample is fully weighed yet. {}", path, joined(" ", progress.remarks()))
    result.simulated |= progress.simulated
    for remark in progress.remarks():
        result.note("{}: {}", path, remark)
    cells = {key: tuple("" if row[key] is None else str(row[key]) for row in rows) for key in rows[0]}
    columns = (Column(key, *split_header(key), cells[key], position=at) for at, key in enumerate(cells))
    return Table(str(path), tuple(columns), (0,) * len(rows), NumberStyle("."))


def as_text(progress: Progress, language: str = "en") -> str:
    blocks = [worded(SIMULATED, language)] if progress.simulated else []
    if rows := progress.results():
        header = [key for key in rows[0] if any(row[key] not in (None, "") for row in rows)]
        cells = [[number(row[key], digits_for(key)) for key in header] for row in rows]
        blocks.append("\n".join(table_lines(TextTable(term(progress.sheet.kind), header, cells), language)))
    if remarks := progress.remarks():
        blocks.append("\n".join(f"- {remark}" for remark in worded(remarks, language)))
    return "\n\n".join(blocks)
