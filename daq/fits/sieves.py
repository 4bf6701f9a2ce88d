"""Sieve sheets as people keep them, turned into the share that passes each size."""

import re
from dataclasses import dataclass, replace

import numpy as np

from analysis.fits.checks import refuse
from analysis.values import Floats
from config.errors import InputError
from daq import importers
from daq.fits.column_units import read_amounts
from daq.fits.columns import Told, answer_for, unit_of, words_of
from daq.fits.kind import Column
from daq.fits.result import Result
from daq.fits.rows import Rows, joined
from daq.fits.samples import sample_names, without_excluded
from daq.fits.sieve_across import across
from daq.fits.sieve_columns import (
    Amount,
    amounts_named,
    amounts_unnamed,
    likeliest_sizes,
    may_be_cumulative,
    numbers,
    size_column,
)
from daq.fits.sieve_sizes import Sizes, is_pan, parse_size, read_sizes
from daq.fits.sieve_totals import passing_from, total_above, total_told
from daq.importers import NeedsAnswers, Question, Table
from daq.importers.numbers import is_missing, is_number
from daq.importers.units import conversion, inside_unit, tidy

SETTINGS = ("cells", "total", "pan")
_PASSING = Column("passing", "%")
_SIEVE, _TOTAL, _OTHER = 0, 1, 2


@dataclass(frozen=True)
class _Sheet:
    table: Table
    sizes: Sizes
    roles: Floats
    """Whether each row is a sieve's, a total or something else."""
    samples: list[str]
    turned: bool


def is_sieve_sheet(table: Table) -> bool:
    size = size_column(table, Told())
    return bool(size and amounts_named(table, size, Told())) or across(table, Told()) is not None


def _roles(table: Table, size: importers.Column, result: Result) -> tuple[importers.Column, Floats]:
    """The sizes with the pan named and other labels blank, and what each row is."""
    cells, roles = list(size.cells), np.full(len(table), float(_SIEVE))
    sized = [parse_size(cell, table.style) is not None for cell in cells]
    last = max(np.flatnonzero(sized), default=0)
    for row, cell in enumerate(size.cells):
        if sized[row] and cell != "0":
            continue
        labels = [cell, *(each.cells[row] for each in table.columns)]
        words = next((each for each in labels if re.match(r"[^\W\d]", each)), "")
        if any(map(is_pan, labels)) or (is_missing(cell) and any(each.startswith("<") for each in labels)):
            cells[row] = "pan"
        elif any("total" in words_of(each) for each in labels):
            cells[row], roles[row] = "", _TOTAL
        elif row > last and (words or not cell) and not re.match(r"(?i)no\b", cell) and any(labels):
            result.note(
                f"{table.name}: line {table.lines[row]} is excluded: {words or next(filter(None, labels))}"
            )
            cells[row], roles[row] = "", _OTHER
    return replace(size, cells=tuple(cells)), roles


def _without_remarks(table: Table, roles: Floats) -> Table:
    """Words in the lines below the sieves are no fault of the numbers above them."""

    def cells(column: importers.Column) -> tuple[str, ...]:
        pairs = zip(column.cells, roles, strict=True)
        return tuple(cell if role == _SIEVE or is_number(tidy(cell)) else "" for cell, role in pairs)

    return replace(table, columns=tuple(replace(each, cells=cells(each)) for each in table.columns))


def _retained(sheet: _Sheet, amount: Amount, told: Told) -> tuple[Floats, float, bool] | Question:
    """The amounts and the total at their foot, in g or as fractions, and whether they are such shares."""
    table, column = sheet.table, amount.column
    unit = told.units.get(amount.kind) or told.units.get("retained") or unit_of(column)
    unit = (told.several and unit_of(column)) or unit
    values = numbers(table, column) - (numbers(table, amount.tare) if amount.tare else 0)
    measures = inside_unit(unit) if unit else "none"
    if measures not in ("", "g", "N", "cm3", "none"):
        raise InputError(f'{table.name}: column "{column.header}": "{unit}" cannot be converted to g')
    # With a pan the unit drops out.
    if (
        unit is None
        and not (sheet.sizes.held == 0).any()
        and not (sheet.turned and amount.kind == "retained")
    ):
        sieves = np.where(sheet.roles == _SIEVE, values, 0)
        whole = (
            np.nanmax(sieves) if amount.kind == "cumulative" else np.nansum(sieves) / len(set(sheet.samples))
        )
        text = f'"{column.header}" has no unit; which is it in?'
        return Question("setting", f"unit.{amount.kind}", text, ("%", "g") if whole <= 100.5 else ("g", "%"))
    scale = conversion(unit, measures) if unit and measures in ("", "g") else 1.0
    foot = table.style.read(column.total, unit) if is_number(column.total) and not amount.tare else np.nan
    return values * scale, foot * scale, measures == ""


def _samples(sheet: _Sheet, amount: Amount, values: Floats) -> list[Rows]:
    table = sheet.table
    names = np.array([" ".join(filter(None, (name, amount.sample))) for name in sheet.samples], dtype=object)
    lines = np.full(len(table), amount.column.position) if sheet.turned else np.array(table.lines)
    columns = {"held": sheet.sizes.held, "passed": sheet.sizes.passed, "amount": values, "role": sheet.roles}
    rows = Rows(columns, names, np.full(len(table), table.name, dtype=object), lines).having("amount")
    with rows.blamed():
        refuse(np.isnan(rows["held"]) & (rows["role"] == _SIEVE), "there is an amount but no size")
    return [each for each in rows.samples() if (each["role"] == _SIEVE).any()]


def _curves(sheet: _Sheet, amount: Amount, told: Told, result: Result) -> list[Rows] | Question:
    if amount.kind == "passing":
        if isinstance(passing := read_amounts(sheet.table, _PASSING, amount.column, told, result), Question):
            return passing
        # A sieve sheet's last line is the pan, which nothing passes.
        sized = (
            each.take((each["passed"] > 0) & (each["passed"] < np.inf))
            for each in _samples(sheet, amount, passing[0])
        )
        return [
            each.with_column("size", each["passed"]).with_column("passing", each["amount"]) for each in sized
        ]
    if isinstance(read := _retained(sheet, amount, told), Question):
        return read
    values, foot, shares = read
    samples, curves = _samples(sheet, amount, values), []
    single = [total_above(sheet.table)] * (not amount.sample) + [foot] if len(samples) == 1 else []
    for rows in samples:
        totals = [*single, *rows["amount"][rows["role"] == _TOTAL]]
        stated = (
            total_told(told.values["total"])
            if "total" in told.values
            else next((each for each in totals if each > 0), np.nan)
        )
        summed = sheet.turned and not shares and not stated > 0 and not (rows["held"] == 0).any()
        if summed:
            result.note(
                f"{sheet.table.name}: there is no pan, so the amounts are taken as shares of their sum."
            )
        curves.append(
            passing_from(
                rows.take(rows["role"] == _SIEVE),
                cumulative=amount.kind == "cumulative",
                shares=shares,
                stated=stated,
                sure=summed or "total" in told.values,
                below=next(iter(rows["amount"][rows["role"] == _OTHER]), np.nan),
            )
        )
    return curves


def _sheet(
    table: Table, told: Told, result: Result, questions: list[Question]
) -> tuple[_Sheet, list[Amount]]:
    """What is in doubt joins `questions`, and the first suggestion is followed to find the rest."""
    titles = None
    if found := across(table, told):
        table, titles, last = found
        if last and "pan" not in told.values:
            text = "which column holds what passed the finest sieve?"
            questions.append(Question("setting", "pan", text, (last, "none")))
        size, samples = table.columns[0], [""] * len(table)
    else:
        samples, table = sample_names(table, True, told, result), without_excluded(table, result)
        named = size_column(table, told)
        if not (ranked := [named] if named else likeliest_sizes(table, told)):
            raise InputError(f'{table.name}: no column holds sizes; head one "size (mm)"')
        if not named:
            choices = tuple(answer_for(table, each) for each in ranked)
            questions.append(Question("setting", "column.size", "which column holds size?", choices))
        size = ranked[0]
    size, roles = _roles(table, size, result)
    table = _without_remarks(table, roles)
    while isinstance(sizes := read_sizes(table, size, told, result), Question):
        questions.append(sizes)
        told = replace(told, units={"size": sizes.choices[0]})
    amounts = [] if titles is not None or "cells" in told.values else amounts_named(table, size, told)
    if (
        len(amounts) == 1
        and "retained" not in told.headings
        and may_be_cumulative(table, amounts[0], sizes.held)
    ):
        amounts, heading = [replace(amounts[0], kind="cumulative")], answer_for(table, amounts[0].column)
        text = f'"{heading}" only rises; is it cumulative? If not, name it with column.retained'
        questions.append(Question("setting", "column.cumulative", text, (heading,)))
    if not amounts:
        amounts, question = amounts_unnamed(table, size, sizes.held, titles, told)
        questions += [question] if question else []
    return _Sheet(table, sizes, roles, samples, titles is not None), amounts


def rows_of(table: Table, told: Told, result: Result) -> Rows:
    """With `size` and `passing`. Raises NeedsAnswers with all that is in doubt."""
    questions: list[Question] = []
    sheet, amounts = _sheet(table, told, result, questions)
    curves = []
    for amount in amounts:
        try:
            read = _curves(sheet, amount, told, result)
        except NeedsAnswers as asked:
            read = asked.questions[0]
        except InputError:
            if not questions:
                raise
            continue  # It may come of a suggestion, which the user has yet to judge.
        if not isinstance(read, Question):
            curves += read
        elif all(read.key != each.key for each in questions):
            questions.append(read)
    if questions:
        raise NeedsAnswers(table.name, questions)
    if not sum(map(len, curves)):
        raise InputError(f"{table.name}: there are no rows to fit")
    rows = joined(curves)
    return replace(rows, columns={name: rows[name] for name in ("size", "passing")})
