"""Refusals of impossible input that say which row is at fault."""

import numpy as np
from numpy.typing import ArrayLike

from analysis.values import DataError, Floats
from messages import Message, term


class RowError(DataError):
    """One row cannot be right. `row` is its index in the arrays given, counted from 0."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(Message("row {}: {}", row + 1, cause))
        self.row = row
        self.cause = cause


class TooFewPointsError(DataError):
    """There are fewer different points than the curve has parameters."""


def reject(wrong: ArrayLike, cause: str, *values: object) -> None:
    """Raises for the first row where `wrong` is true."""
    rows = np.flatnonzero(np.atleast_1d(wrong))
    if rows.size:
        raise RowError(int(rows[0]), term(cause, *values))


def column(values: ArrayLike, name: str, like: Floats | None = None) -> Floats:
    """Finite numbers in one dimension, as many as `like` has."""
    array = np.atleast_1d(np.asarray(values, dtype=np.float64))
    if array.ndim != 1 or array.size == 0:
        raise DataError("{} must be a list of numbers", name)
    if like is not None and array.size != like.size:
        raise DataError("{} has {} values where {} are needed", name, array.size, like.size)
    reject(~np.isfinite(array), "{} is missing or not a number", name)
    reject(np.abs(array) > 1e15, "{} is too large to be a measurement", name)
    return array


def positive(values: ArrayLike, name: str, like: Floats | None = None) -> Floats:
    array = column(values, name, like)
    reject(array < 1e-15, "{} must be above zero", name)
    return array


def not_negative(values: ArrayLike, name: str, like: Floats | None = None) -> Floats:
    array = column(values, name, like)
    reject(array < 0, "{} cannot be negative", name)
    return array


def share(values: ArrayLike, name: str, like: Floats | None = None) -> Floats:
    array = column(values, name, like)
    reject((array < 0) | (array > 1 + 1e-9), "{} must lie between 0 and 100%", name)
    return np.minimum(array, 1.0)


def enough(x: Floats, parameters: int, what: str) -> None:
    """A curve of n parameters needs n different values of its argument."""
    distinct = len(np.unique(x, axis=0))
    if distinct < parameters:
        have = Message("1 different value of {}", what) if len(x) > 1 else Message("one point")
        have = have if distinct == 1 else Message("{} different values of {}", distinct, what)
        raise TooFewPointsError("{0} cannot fix {1} parameters; at least {1} are needed", have, parameters)
