"""Which column of a sieve sheet holds the sizes, and which hold amounts of what kind."""

import re
from dataclasses import dataclass, replace

import numpy as np

from analysis.values import Floats
from config.errors import InputError
from daq import importers
from daq.fits.columns import (
    as_told,
    ask_column,
    column_words,
    has_numbers,
    numbers,
    sample_columns,
    unit_of,
    words_of,
)
from daq.fits.kind import Overrides
from daq.fits.sieves.sizes import is_pan, parse_size
from daq.importers import Question, Table
from daq.importers.numbers import is_number
from daq.importers.units import inside_unit
from messages import Message, joined

KINDS = ("passing", "retained", "cumulative")
_OF_AMOUNTS = {"passing", "retained", "cumulative", "mass", "tare"}
_OF_SIEVES = {"sieve", "size", "grain"}
_USUAL = _OF_AMOUNTS | _OF_SIEVES | {"dry", "total", "than", "by", "corrected", "ratio", "n", "p"}


@dataclass(frozen=True)
class Amount:
    column: importers.Column
    kind: str
    """One of KINDS."""
    sample: str = ""
    tare: importers.Column | None = None

    def may_be_cumulative(self, table: Table, sizes: Floats) -> bool:
        """Amounts retained that only rise as the sieves shrink, under a name not wholly known or past 100 %."""
        values = numbers(table, self.column)
        rows = np.isfinite(values + sizes)
        values = values[rows][np.argsort(-sizes[rows])]
        if self.kind != "retained" or self.tare or len(values) < 4 or (np.diff(values) < 0).any():
            return False
        if unit_of(self.column) == "%":
            return bool(values[-1] <= 100.5 and values.sum() > 102)
        return not column_words(self.column) <= _USUAL


def kind_named(words: set[str] | frozenset[str]) -> str | None:
    if "passing" in words:
        return "passing"
    if "retained" in words or {"mass", "cumulative"} <= words:
        return "cumulative" if words & {"cumulative", "total"} else "retained"
    return "retained" if {"mass"} <= words <= {"mass", "dry", "corrected", "fraction", "class"} else None


def holds_sizes(table: Table, column: importers.Column) -> bool:
    cells = [cell for cell in column.cells[:200] if cell]
    return 2 * sum(parse_size(cell, table.style) is not None for cell in cells) > len(cells)


def _range(low: str, high: str) -> str:
    if is_number(low):
        return f"{low}-{high}" if is_number(high) else f">{low}"
    return f"<{high}" if is_number(high) else low


def size_column(table: Table, told: Overrides) -> importers.Column | None:
    """Openings are better than sieves' numbers. Two columns may give each fraction's ends."""
    if "size" in told.headings:
        return as_told(table, "size", told)
    ranked = []
    for column in table.columns:
        words, unit = column_words(column), inside_unit(column.unit or "none")
        named = words & {*_OF_SIEVES, "mesh"} or words in ({"d"}, {"phi"})
        spelt = any(re.match(r"(?i)(no\.? ?|#|[<>])\d", cell) or is_pan(cell) for cell in column.cells[:200])
        sized = named or spelt or (unit == "mm" and "depth" not in words)
        amounts = words & _OF_AMOUNTS or unit in ("g", "N") or unit_of(column) == "%"
        if sized and not amounts and holds_sizes(table, column):
            rank = not named, unit != "mm", bool(words & {"number", "mesh"}), "size" not in words
            ranked.append((rank, column))
    best = [column for rank, column in ranked if rank == min(rank for rank, _ in ranked)]
    if len(best) == 2 and any(column_words(each) & {"lower", "upper"} for each in best):
        low, high = sorted(best, key=lambda each: "lower" not in column_words(each))
        return replace(low, cells=tuple(map(_range, low.cells, high.cells)))
    return best[0] if best else None


def kind_shown(sizes: Floats, values: Floats) -> str | None:
    """What the run of the numbers proves. Amounts retained may rise or fall with the size by chance."""
    known = np.isfinite(sizes) & np.isfinite(values) & (sizes > 0)
    values = values[known][np.argsort(sizes[known], kind="stable")]
    steps = np.diff(values)
    if (steps > 0).any() and (steps < 0).any():
        swing = min(steps[steps > 0].sum(), -steps[steps < 0].sum())
        return "retained" if swing > 0.05 * values.max() else None
    return "passing" if len(steps) > 1 and (steps >= 0).all() and values[-1] in (1, 100) else None


def amounts_named(table: Table, size: importers.Column | None, told: Overrides) -> list[Amount]:
    """The column that is nearest to passing, or one such for each sample."""
    for kind in KINDS:
        if told.headings.get(kind) and (column := as_told(table, kind, told)):
            return [Amount(column, kind)]
    columns = (c for c in table.columns if has_numbers(c) and c.position != (size and size.position))
    found, weighed = [], []
    for each in columns:
        words = column_words(each)
        if (named := kind_named(words)) and "tare" not in words:
            found.append(Amount(each, named))
        mass = "mass" in words or inside_unit(each.unit or "none") == "g"
        if mass and words & {"sieve", "tare"} and not words & {"cumulative", "passing", "total"}:
            weighed.append(each)
    if len(weighed) == 2 and weighed[0].unit == weighed[1].unit and all(a.column in weighed for a in found):
        tare, gross = sorted(weighed, key=lambda each: np.nansum(numbers(table, each)))
        return [Amount(gross, "retained", tare=tare)]
    found = [each for each in found if "+" not in each.column.header] or found

    def rank(amount: Amount) -> tuple[bool, bool, bool, bool]:
        mass = inside_unit(unit_of(amount.column) or "none") in ("g", "N")
        passing = amount.kind == "passing"
        return not passing or mass, passing, amount.kind != "retained", not mass

    best = [each for each in found if rank(each) == min(map(rank, found))]
    plain = [each for each in best if column_words(each.column) <= _USUAL]
    if len(best) == 1 or len(plain) == 1:
        return plain if len(plain) == 1 else best
    return [replace(each, sample=_sample_of(each.column, best)) for each in best]


def _sample_of(column: importers.Column, all_of_them: list[Amount]) -> str:
    for name in (*column.spellings[::-1], column.header):
        if sum(name in (each.column.header, *each.column.spellings) for each in all_of_them) == 1:
            return name
    return f"{column.header} {column.position + 1}"


def likeliest_sizes(table: Table, told: Overrides) -> list[importers.Column]:
    """Sizes are in order, never repeat and span decades. What ends at just 100 is rather a share."""
    used = [*sample_columns(table, told), *(each.column for each in amounts_named(table, None, told))]

    def rank(column: importers.Column) -> tuple[bool, float]:
        ends = (parse_size(cell, table.style) or (None, None) for cell in column.cells)
        sizes = np.array([abs(end[0]) for upper, lower in ends if (end := lower or upper) and end[0]] or [1])
        ordered = (np.diff(sizes) > 0).all() or (np.diff(sizes) < 0).all()
        return not ordered or sizes.max() == 100, -sizes.max() / sizes.min()

    return sorted((each for each in table.columns if each not in used and holds_sizes(table, each)), key=rank)


def _likeliest_kind(sizes: Floats, values: Floats) -> str:
    values = values[np.argsort(sizes)][np.sort(sizes) > 0]
    values = values[np.isfinite(values)]
    if len(values) < 2 or values[-1] > 100:
        return "retained"
    return "passing" if values[-1] >= values[0] else "cumulative"


def _only_kind(sizes: Floats, values: Floats, cumulative: bool) -> str | None:
    """What a lone column must be: shares that rise to 100, that add up to it, or that are said to run."""
    shown = kind_shown(sizes, values)
    if shown == "retained":
        return shown if abs(np.nansum(values) - 100) <= 1 and not cumulative else None
    return shown or (_likeliest_kind(sizes, values) if cumulative and np.nanmax(values) <= 100 else None)


def _numbers_sieves(column: importers.Column) -> bool:
    words = column_words(column)
    return words in ({"number"}, {"phi"}) or bool(
        words & {"sieve", "mesh", "size"} and unit_of(column) != "%"
    )


def amounts_unnamed(
    table: Table, size: importers.Column, sizes: Floats, titles: str | None, told: Overrides
) -> tuple[list[Amount], Question | None]:
    """The likeliest amounts where no name tells, and what to ask. `titles` are a turned table's."""
    columns = [each for each in table.columns if each.position != size.position and has_numbers(each)]
    if titles is None:
        names = sample_columns(table, told)
        columns = [each for each in columns if each not in names and not _numbers_sieves(each)]
    if not columns:
        raise InputError("{}: no column holds what passes each sieve or is retained on it", table.name)
    if (kind := told.values.get("cells")) not in (None, *KINDS):
        raise InputError('--set cells: "{}" is not allowed; the choices are {}', kind, joined(", ", KINDS))
    shown = [kind_shown(sizes, numbers(table, each)) for each in columns]
    title = titles or " ".join(cell for row in table.notes for cell in row.cells)
    titled = kind_named(set().union(*map(words_of, title.split())) - {"mass", "total"})
    samples = titles is not None or (len(columns) > 1 and len({unit_of(each) for each in columns}) == 1)
    if samples and not kind:
        if titled in ("passing", "cumulative") and 2 * shown.count("retained") < len(shown):
            kind = titled
        elif "passing" in shown and "retained" not in shown and (titles is not None or all(shown)):
            kind = "passing"
        elif titles is not None and 2 * shown.count("retained") >= len(shown) and "passing" not in shown:
            kind = "retained"
    if not kind and len(columns) == 1:
        kind = _only_kind(sizes, numbers(table, columns[0]), "cumulative" in column_words(columns[0]))
    likely = kind or next((each for each in KINDS if each in shown), None)
    likely = likely or _likeliest_kind(sizes, numbers(table, columns[0]))
    if kind or (samples and (titles is not None or len({each == "retained" for each in shown}) == 1)):
        text = Message("each sample has a number for each size; what are they?")
        several = len(columns) > 1 or titles is not None
        question = Question("setting", "cells", text, tuple(dict.fromkeys([likely, *KINDS])))
        return [Amount(each, likely, each.header * several) for each in columns], None if kind else question
    ranked = sorted(columns, key=lambda each: shown[columns.index(each)] != likely)
    return [Amount(ranked[0], likely)], ask_column(table, likely, ranked)
