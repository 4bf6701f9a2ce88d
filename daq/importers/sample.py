"""Some rows from all over a record, to judge its columns by, and the shapes that readings have."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from daq.core.records import Floats
from daq.importers.column_map import ColumnMap
from daq.importers.grid import Chunk, Grid, Wanted, stacked

LARGEST = 1e12
"""No reading is larger, in an inside unit."""
ENOUGH_ROWS = 8
"""Fewer show no shape."""
SCANNED_BYTES = 20_000_000
"""A larger file is only ever sampled."""
Values = dict[str, Floats]
Indices = NDArray[np.intp]


class Sample:
    """It reads only the columns that are asked for, and keeps them for the next trial of an answer."""

    def __init__(self, path: Path, grid: Grid) -> None:
        self.path, self.grid, self._chunk, self._whole = path, grid, Chunk({}, {}), False

    def columns(self, numbers: Iterable[int], texts: Iterable[int] = (), *, whole: bool = False) -> Chunk:
        """With `whole`, every row, unless the file is too large for that."""
        whole = whole and not self._whole and self.path.stat().st_size < SCANNED_BYTES
        had = self._chunk
        wanted = Wanted(tuple(sorted({*had.numbers, *numbers})), tuple(sorted({*had.texts, *texts})), True)
        if whole or (len(wanted.numbers), len(wanted.texts)) != (len(had.numbers), len(had.texts)):
            self._whole |= whole
            chunk = stacked(list(self.grid.chunks(wanted))) if self._whole else self.grid.sample(wanted)
            # Unix times in microseconds are the largest numbers that mean something.
            sound = {
                at: np.where(np.abs(each) < 1e4 * LARGEST, each, np.nan) for at, each in chunk.numbers.items()
            }
            self._chunk = Chunk(sound, chunk.texts)
        return self._chunk

    def column(self, position: int) -> Floats:
        """The numbers that one column holds."""
        return known(self.columns([position]).numbers[position])

    def taken(self, mapping: ColumnMap, *, whole: bool = False) -> Chunk:
        return self.columns((each.at for each in mapping.taken.values() if not each.text), whole=whole)


def values_of(mapping: ColumnMap, chunk: Chunk) -> Values:
    """Each quantity that has any readings, row for row and in inside units."""
    values = {
        name: each.read(chunk.numbers[each.at]) for name, each in mapping.taken.items() if not each.text
    }
    for name, formula in mapping.derived.items():
        values[name] = formula.of(values, len(chunk))
    return {name: column for name, column in values.items() if not np.isnan(column).all()}


def first_of(values: Values, *names: str) -> str:
    return next((name for name in names if name in values), "")


def known(column: Floats) -> Floats:
    return column[~np.isnan(column)]


def paired(one: Floats, other: Floats) -> tuple[Floats, Floats]:
    both = ~np.isnan(one + other)
    return one[both], other[both]


def percentile(column: Floats, share: float) -> float:
    """Of the readings, or NaN. NumPy's own takes longer to load than a small file takes to read."""
    column = np.sort(known(column))
    return float(column[round(share / 100 * (len(column) - 1))]) if len(column) else np.nan


def span(column: Floats) -> float:
    return float(np.ptp(column)) if len(column := known(column)) else 0.0


def correlation(one: Floats, other: Floats) -> float:
    one, other = paired(one, other)
    if len(one) < 3:
        return 0.0
    one, other = one - one.mean(), other - other.mean()
    return float((one * other).sum() / (np.sqrt((one**2).sum() * (other**2).sum()) or np.inf))


def swings(column: Floats) -> int:
    """How often it crosses the middle third of its range, or of its usual range if it grows at last."""
    low, high = percentile(column, 10), percentile(column, 90)
    off = known(column) - (low + high) / 2
    return int(np.count_nonzero(np.diff(np.sign(off[np.abs(off) > (high - low) / 6]))))


def has_cycles(column: Floats) -> bool:
    """Tests that follow each other also swing, but nearly all their steps go one way."""
    steps = np.sign(np.diff(known(column)))
    return swings(column) >= 4 and abs(steps.sum()) < 0.7 * np.count_nonzero(steps)


def is_smooth(column: Floats) -> bool:
    """Noise moves as far from one row to the next as it ever does."""
    column = known(column)
    return len(column) >= ENOUGH_ROWS and float(np.abs(np.diff(column)).mean()) < 0.8 * float(column.std())


def lead(column: Floats) -> int:
    """The way in which it first goes far from its start: 1, -1, or 0 if it never moves."""
    moved = known(column) - known(column)[0]
    far = np.abs(moved) >= 0.6 * percentile(np.abs(moved), 95)
    return int(np.sign(moved[far.argmax()]))


@dataclass(frozen=True)
class FirstRows:
    """A logger may write a row or two before its sensors have answered. Everything counts from the first row."""

    count: int = 0
    sound: dict[int, float] = field(default_factory=dict)
    """For each column to mend, its first sound number. With none, the rows are left out."""

    def apply(self, chunk: Chunk, done: int = 0) -> Chunk:
        """`done` rows came before this chunk."""
        if (count := self.count - done) <= 0:
            return chunk
        if not self.sound:
            return chunk[count:]
        early = np.arange(len(chunk)) < count
        mended = {at: np.where(early, value, chunk.numbers[at]) for at, value in self.sound.items()}
        return Chunk(chunk.numbers | mended, chunk.texts)
