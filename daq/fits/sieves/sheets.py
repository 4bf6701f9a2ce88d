"""Sieve sheets as people keep them, turned into the share that passes each size."""

import re
from dataclasses import dataclass, replace

import numpy as np

from analysis.fits.checks import reject
from analysis.values import Floats
from config.errors import InputError
from daq import importers
from daq.fits.column_units import read_amounts
from daq.fits.columns import (
    answer_for,
    ask_column,
    ask_unit,
    numbers,
    sample_names,
    unit_of,
    without_excluded,
    words_of,
)
from daq.fits.kind import SHARE, Column, Overrides
from daq.fits.result import Result
from daq.fits.rows import Rows, stacked
from daq.fits.sieves.across import across
from daq.fits.sieves.columns import Amount, amounts_named, amounts_unnamed, likeliest_sizes, size_column
from daq.fits.sieves.sizes import Sizes, is_pan, parse_size, read_sizes
from daq.fits.sieves.totals import Total, as_curve, passing_from, total_above, total_told
from daq.importers import NeedsAnswers, Question, Table
from daq.importers.numbers import is_missing, is_number
from daq.importers.units import conversion, inside_unit, tidy
from messages import Message

SETTINGS = ("cells", "total", "pan")
_PASSING = Column("passing", "%", believable=SHARE)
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
    size = size_column(table, Overrides())
    return bool(size and amounts_named(table, size, Overrides())) or across(table, Overrides()) is not None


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
            label = words or next(filter(None, labels))
            result.note("{}: line {} is excluded: {}", table.name, table.lines[row], label)
            cells[row], roles[row] = "", _OTHER
    return replace(size, cells=tuple(cells)), roles


def _retained(sheet: _Sheet, amount: Amount, told: Overrides) -> tuple[Floats, float, bool] | Question:
    """The amounts and the total at their foot, in g or as fractions, and whether they are such shares."""
    table, column = sheet.table, amount.column
    unit = told.units.get(amount.kind) or told.units.get("retained") or unit_of(column)
    unit = (told.several and unit_of(column)) or unit
    values = numbers(table, column) - (numbers(table, amount.tare) if amount.tare else 0)
    measures = inside_unit(unit) if unit else "none"
    if measures not in ("", "g", "N", "cm3", "none"):
        raise table.fault(column, Message('"{}" cannot be converted to {}', unit, "g"))
    # With a pan the unit drops out.
    if unit is None and 0 not in sheet.sizes.held and not (sheet.turned and amount.kind == "retained"):
        sieves = np.where(sheet.roles == _SIEVE, values, 0)
        mean = np.nansum(sieves) / len(set(sheet.samples))
        whole = np.nanmax(sieves) if amount.kind == "cumulative" else mean
        return ask_unit(amount.kind, column, ("%", "g") if whole <= 100.5 else ("g", "%"))
    scale = conversion(unit, measures) if unit and measures in ("", "g") else 1.0
    foot = table.style.read(column.total, unit) if is_number(column.total) and not amount.tare else np.nan
    return values * scale, foot * scale, measures == ""


def _samples(sheet: _Sheet, amount: Amount, values: Floats) -> list[Rows]:
    table = sheet.table
    names = [" ".join(filter(None, (name, amount.sample))) for name in sheet.samples]
    lines = [amount.column.position] * len(table) if sheet.turned else table.lines
    columns = {"held": sheet.sizes.held, "passed": sheet.sizes.passed, "amount": values, "role": sheet.roles}
    rows = Rows.of(columns, names, table.name, lines).having("amount")
    with rows.blamed():
        reject(np.isnan(rows["held"]) & (rows["role"] == _SIEVE), "there is an amount but no size")
    return [each for each in rows.samples() if (each["role"] == _SIEVE).any()]


def _curves(sheet: _Sheet, amount: Amount, told: Overrides, result: Result) -> list[Rows] | Question:
    if amount.kind == "passing":
        if isinstance(passing := read_amounts(sheet.table, _PASSING, amount.column, told, result), Question):
            return passing
        # A sieve sheet's last line is the pan, which nothing passes.
        samples = _samples(sheet, amount, passing[0])
        sized = (each.take((each["passed"] > 0) & (each["passed"] < np.inf)) for each in samples)
        return [as_curve(each, each["passed"], each["amount"]) for each in sized]
    if isinstance(read := _retained(sheet, amount, told), Question):
        return read
    values, foot, shares = read
    samples, curves = _samples(sheet, amount, values), []
    single = [total_above(sheet.table)] * (not amount.sample) + [foot] if len(samples) == 1 else []
    for rows in samples:
        totals = [*single, *rows["amount"][rows["role"] == _TOTAL]]
        stated = next((each for each in totals if each > 0), np.nan)
        stated = total_told(told.values["total"]) if "total" in told.values else stated
        summed = sheet.turned and not shares and not stated > 0 and not (rows["held"] == 0).any()
        if summed:
            result.note(
                "{}: there is no pan, so the amounts are taken as shares of their sum.", sheet.table.name
            )
        below = next(iter(rows["amount"][rows["role"] == _OTHER]), np.nan)
        total = None if shares else Total(stated, summed or "total" in told.values, below)
        curves.append(passing_from(rows.take(rows["role"] == _SIEVE), amount.kind == "cumulative", total))
    return curves


def _sheet(
    table: Table, told: Overrides, result: Result, questions: list[Question]
) -> tuple[_Sheet, list[Amount]]:
    """What is in doubt joins `questions`, and the first suggestion is followed to find the rest."""
    titles = None
    if found := across(table, told):
        table, titles, last = found
        if last and "pan" not in told.values:
            text = Message("which column holds what passed the finest sieve?")
            questions.append(Question("setting", "pan", text, (last, "none")))
        size, samples = table.columns[0], [""] * len(table)
    else:
        samples, table = sample_names(table, True, told, result), without_excluded(table, result)
        named = size_column(table, told)
        if not (ranked := [named] if named else likeliest_sizes(table, told)):
            raise InputError('{}: no column holds sizes; head one "size (mm)"', table.name)
        if not named:
            questions.append(ask_column(table, "size", ranked))
        size = ranked[0]
    size, roles = _roles(table, size, result)
    # Words in the lines below the sieves are no fault of the numbers above them.
    table = table.blanked(lambda row, cell: roles[row] != _SIEVE and not is_number(tidy(cell)))
    while isinstance(sizes := read_sizes(table, size, told, result), Question):
        questions.append(sizes)
        told = replace(told, units={"size": sizes.choices[0]})
    amounts = [] if titles is not None or "cells" in told.values else amounts_named(table, size, told)
    alone = len(amounts) == 1 and "retained" not in told.headings
    if alone and amounts[0].may_be_cumulative(table, sizes.held):
        amounts, heading = [replace(amounts[0], kind="cumulative")], answer_for(table, amounts[0].column)
        text = Message('"{}" only rises; is it cumulative? If not, name it with column.retained', heading)
        questions.append(Question("setting", "column.cumulative", text, (heading,)))
    if not amounts:
        amounts, question = amounts_unnamed(table, size, sizes.held, titles, told)
        questions += [question] if question else []
    return _Sheet(table, sizes, roles, samples, titles is not None), amounts


def rows_of(table: Table, told: Overrides, result: Result) -> Rows:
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
        raise InputError("{}: there are no rows to fit", table.name)
    return stacked(curves)
