"""From a kind's name and its sources to a result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from analysis.errors import DataError
from config.documents import validate
from config.errors import InputError
from config.model import Model, suggestion
from daq.families.triaxial.importing.vocabulary import recognise
from daq.fits import sieves
from daq.fits.columns import Told
from daq.fits.kind import Kind
from daq.fits.kinds import KINDS
from daq.fits.reading import UnsuitableTableError, rows_of, suits
from daq.fits.result import Result
from daq.fits.rows import Rows, joined
from daq.fits.runs import FittedRun
from daq.importers import Column, NeedsAnswers, Table, read_table
from daq.importers.lexicon import plain
from daq.importers.numbers import NumberStyle
from daq.importers.units import split_header
from daq.runfile import is_run_file

MOST_SOURCES = 200
_RECORDS = (".gds",)


def find_kind(name: str) -> Kind[Any]:
    if name not in KINDS:
        raise InputError(f'there is no fit "{name}"; {suggestion(name, KINDS)}')
    return KINDS[name]


@dataclass
class _Settings:
    """`--set` keys, sorted by whom they are for."""

    options: dict[str, Any] = field(default_factory=dict)
    headings: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    values: dict[str, str] = field(default_factory=dict)
    importer: dict[str, Any] = field(default_factory=dict)
    run: dict[str, Any] = field(default_factory=dict)


def _sorted_settings(kind: Kind[Any], settings: Mapping[str, Any]) -> _Settings:
    names = {
        "sample",
        *(column.key for layout in kind.layouts for column in layout.columns),
    }
    found = _Settings()
    for key, value in settings.items():
        head, dot, rest = key.partition(".")
        if dot and head in ("column", "unit", "value"):
            if plain(rest) not in map(plain, names):
                raise InputError(f"--set {key}: {kind.name} reads no such column; {suggestion(rest, names)}")
            {"column": found.headings, "unit": found.units, "value": found.values}[head][plain(rest)] = str(
                value
            )
        elif key in sieves.SETTINGS and any(layout.sieves for layout in kind.layouts):
            found.values[key] = str(value)
        elif dot and head in ("import", "specimen"):
            found.importer[key] = value
        elif dot and head == "run":
            found.run[rest] = value
        else:
            found.options[key] = value
    return found


def _worksheet_table(path: Path, result: Result) -> Table:
    from daq.weighing import Weighing

    progress = Weighing(path).progress()
    rows = progress.results()
    if not rows:
        raise InputError(f"{path}: no sample is fully weighed yet. {' '.join(progress.remarks())}")
    result.simulated |= progress.simulated
    for remark in progress.remarks():
        result.note(f"{path}: {remark}")
    columns = (
        Column(
            heading,
            *split_header(heading),
            tuple("" if r[heading] is None else str(r[heading]) for r in rows),
            position=position,
        )
        for position, heading in enumerate(rows[0])
    )
    return Table(str(path), tuple(columns), (0,) * len(rows), NumberStyle("."))


def _run_rows(
    path: Path, kind: Kind[Any], options: Model, settings: _Settings, result: Result
) -> Rows | None:
    """None if the run is left out."""
    from daq.sources import open_run

    if (take := kind.from_run) is None:
        raise InputError(f"{path}: the {kind.name} fit takes tables, not runs")
    own = kind.run_settings(options) if kind.run_settings else {}
    with open_run(path, {**settings.importer, **settings.run, **own}) as run:
        if run.header.procedure and (outcome := run.summary.facts["outcome"]) != "completed":
            result.note(f"{path}: the run {f'was {outcome}' if outcome else 'has not ended'}.")
        together = settings.headings.get("sample") == ""
        try:
            return FittedRun(run, str(path), result).rows(lambda tested: take(tested, options), together)
        except DataError as error:
            raise InputError(f"{path}: {error}") from None


def _read(
    path: Path, kind: Kind[Any], options: Model, settings: _Settings, result: Result
) -> tuple[str, Rows | None]:
    """A source's rows, and the name of their layout."""
    if (path.is_file() and is_run_file(path)) or (kind.from_run and path.suffix.lower() in _RECORDS):
        return kind.layouts[0].name, _run_rows(path, kind, options, settings, result)
    table = (
        _worksheet_table(path, result)
        if path.suffix.lower() == ".toml"
        else read_table(
            path, settings.importer, needs_names=False, suits=lambda each: suits(each, kind.layouts)
        )
    )
    if table.next_table:
        result.note(f"{table.name}: line {table.next_table}: another table begins here, and is not read.")
    marks = table.find("simulated")
    result.simulated |= bool(marks and {cell.lower() for cell in marks.cells} & {"yes", "true", "1", "是"})
    # A long table with a clock is another program's record of one test, unless its names are just ours.
    long = kind.from_run is not None and len(table) >= 50
    timed = long and any((recognise(each.name, each.unit) or ("", 0))[0] == "time" for each in table.columns)
    told = Told(settings.headings, settings.units, settings.values, len(result.sources) > 1)
    try:
        layout, rows = rows_of(table, kind.layouts, told, result, by_parts=not timed or bool(told.headings))
    except UnsuitableTableError as unsuitable:
        if not long:
            raise
        try:
            return kind.layouts[0].name, _run_rows(path, kind, options, settings, result)
        except InputError as error:
            unsuitable.args = (f"{unsuitable}\nNor will it do as the record of a test: {error}",)
            raise unsuitable from None
    return layout.name, rows


def _in_one_round(asked: list[NeedsAnswers]) -> NeedsAnswers:
    error = NeedsAnswers("", dict.fromkeys(question for each in asked for question in each.questions))
    error.args = ("\n".join(map(str, asked)),)
    return error


def fit(kind: str, sources: Sequence[str | Path], settings: Mapping[str, Any] | None = None) -> Result:
    """Fits tables, worksheets or runs. `settings` are those of `--set`; bad input raises InputError."""
    chosen = find_kind(kind)
    paths = [Path(source) for source in sources]
    if not 1 <= len(paths) <= MOST_SOURCES:
        raise InputError(f"a fit takes from 1 to {MOST_SOURCES} tables or runs, not {len(paths)}")
    for index, path in enumerate(paths):
        if path.resolve() in (earlier.resolve() for earlier in paths[:index]):
            raise InputError(f"{path}: given twice, which would count its rows twice")
    given = _sorted_settings(chosen, settings or {})
    options = validate(chosen.options, given.options, "--set")
    result = Result(kind, [str(path) for path in paths], options.stored())
    parts: dict[str, list[Rows]] = {}
    asked: list[NeedsAnswers] = []
    for path in paths:
        try:
            with np.errstate(all="ignore"):  # Absurd numbers are refused later, with their line.
                layout, rows = _read(path, chosen, options, given, result)
        except NeedsAnswers as error:
            asked.append(error)
            continue
        if rows is not None:
            parts.setdefault(layout, []).append(rows)
    if asked:
        raise _in_one_round(asked)
    tables = {layout: joined(each) for layout, each in parts.items()}
    with result.explaining():
        if not tables:
            raise InputError("nothing is left to fit")
        with next(iter(tables.values())).blamed(), np.errstate(all="ignore"):
            chosen.compute(tables, options, result)
    return result
