"""From what is retained on each sieve, or down to it, to what passes: the question is always the total."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from analysis.fits.checks import not_negative, reject
from analysis.values import DataError, Floats
from config.errors import InputError
from config.units import parse
from daq.fits.columns import words_of
from daq.fits.rows import Rows, stacked
from daq.importers import NeedsAnswers, Question, Table
from daq.importers.metadata import pairs_of
from daq.importers.numbers import is_number, unit_beside
from daq.importers.units import conversion, inside_unit, split_header
from messages import Message

_LOSS = 0.02
"""How far the parts may be from their total, through rounding and what sieving loses."""


class Total(NamedTuple):
    """What is known of a sample's whole mass."""

    stated: float
    """NaN if it is not."""
    sure: bool
    """Whether it is not to be asked about."""
    below: float
    """The amount in the line under the sieves."""


def as_curve(rows: Rows, size: Floats, passing: Floats) -> Rows:
    return replace(rows, columns={"size": size, "passing": passing})


def total_above(table: Table) -> float:
    """The dry mass in g that a line above the table gives, or NaN."""
    for key, text in pairs_of(table.notes).items():
        name, unit = split_header(key)
        words, unit = words_of(name), unit_beside(text) or unit or "none"
        known = words and words <= {"mass", "total", "dry", "initial", "oven"}
        if known and is_number(text) and inside_unit(unit) == "g":
            return table.style.read(text, unit) * conversion(unit, "g")
    return np.nan


def total_told(text: str) -> float:
    try:
        return np.nan if text == "sum" else parse(text, "g")
    except ValueError as error:
        raise InputError("--set total: {}", error) from None


def _ask(rows: Rows, text: str, *choices: str) -> NeedsAnswers:
    return NeedsAnswers(rows.where(), [Question("setting", "total", text, choices)])


def _total_mass(rows: Rows, above: Floats, stated: float, sure: bool, below: float) -> float:
    weighed, pan = float(above[-1]), rows["held"][-1] == 0
    if weighed > (1 + _LOSS) * stated:
        raise DataError("the masses add up to {:g}, which is more than the total of {:g}", weighed, stated)
    if sure or (not pan and stated > 0):
        return float(np.fmax(stated, weighed))
    if pan and weighed < (1 - _LOSS) * stated:
        text = Message(
            "the masses add up to {:g} of {:g}; which is the total? Give the first if the rest was washed out",
            weighed,
            stated,
        )
        raise _ask(rows, text, f"{stated:g} g", "sum")
    # Fractions that are named by both ends, or that thin out to nothing, leave nothing for a pan.
    ends = rows["held"][-1] != rows["passed"][-1] or np.diff(above, prepend=0)[-1] < 0.005 * weighed
    if pan or (ends and not below > 0):
        return weighed
    # The next line, whose label is not known, is likely the pan or the total.
    likely = [f"{below + weighed * (below < (1 - _LOSS) * weighed):g} g"] if below > 0 else []
    text = Message(
        'the mass in the pan is missing; add it, or give the total, such as "500 g", or "sum" if nothing passed'
    )
    raise _ask(rows, text, *likely, "sum")


def passing_from(rows: Rows, cumulative: bool, mass: Total | None) -> Rows:
    """One sample's `amount`s, in g or with no `mass` as fractions, become `size` and `passing`."""
    rows = rows.take(np.argsort(-rows["held"], kind="stable"))
    with rows.blamed():
        above = not_negative(rows["amount"], Message("the retained mass"))
        above = above if cumulative else np.cumsum(above)
        reject(np.diff(above, prepend=0) < 0, "the cumulative amount falls as the sieves shrink")
        reject(np.diff(rows["held"], prepend=np.inf) == 0, "the size is given twice")
        if not above[-1]:
            raise DataError("every retained mass is zero")
        if mass is None:
            total = above[-1] if rows["held"][-1] == 0 else max(above[-1], 1.0)
            if abs(total - 1) > _LOSS:
                raise DataError("the shares add up to {:.4g} %, not 100 %", 100 * total)
        else:
            total = _total_mass(rows, above, *mass)
    parts = [as_curve(rows, rows["held"], np.maximum(1 - above / total, 0)).take(rows["held"] > 0)]
    if rows["held"][0] < rows["passed"][0] < np.inf:  # All passes the upper end of the coarsest range.
        parts.append(as_curve(rows.take(np.array([0])), rows["passed"][:1], np.ones(1)))
    return stacked(parts)
