"""Some rows from all over a record, to judge its columns by."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from daq.core.records import Floats
from daq.importers.column_map import ColumnMap
from daq.importers.grid import Chunk, Grid, Wanted, stacked
from daq.importers.shapes import known

LARGEST = 1e12
"""No reading is larger, in an inside unit."""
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
            sound = {at: np.where(np.abs(c) < 1e4 * LARGEST, c, np.nan) for at, c in chunk.numbers.items()}
            self._chunk = Chunk(sound, chunk.texts)
        return self._chunk

    def column(self, position: int) -> Floats:
        """The numbers that one column holds."""
        return known(self.columns([position]).numbers[position])

    def taken(self, mapping: ColumnMap, *, whole: bool = False) -> Chunk:
        return self.columns((each.at for each in mapping.taken.values() if not each.text), whole=whole)


def values_of(mapping: ColumnMap, chunk: Chunk) -> Values:
    """Each quantity that has any readings, row for row and in inside units."""
    values = {name: t.read(chunk.numbers[t.at]) for name, t in mapping.taken.items() if not t.text}
    for name, formula in mapping.derived.items():
        values[name] = formula.of(values, len(chunk))
    return {name: column for name, column in values.items() if not np.isnan(column).all()}


def first_of(values: Values, *names: str) -> str:
    return next((name for name in names if name in values), "")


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
