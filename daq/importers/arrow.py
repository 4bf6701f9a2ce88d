"""The fast way through regular text, and Parquet files. Only large or Parquet files load pyarrow."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from config.errors import InputError
from daq.core.records import Floats
from daq.importers.cells import values_in
from daq.importers.grid import Chunk, Grid, Texts, Wanted, is_remark, stacked
from daq.importers.layout import HEAD_ROWS, Heading, Layout, Row
from daq.importers.numbers import NumberStyle
from daq.importers.units import split_header

_SPACE, _NEWLINE = 32, 10


def _floats(column: Any) -> Floats:
    # Straight from the buffers: pyarrow's own conversion imports pandas wherever that is installed.
    validity, data = column.buffers()
    span = slice(column.offset, column.offset + len(column))
    values: Floats = np.frombuffer(data or b"", np.float64, span.stop)[span]
    known = np.isfinite(values)
    if column.null_count:
        known &= np.unpackbits(np.frombuffer(validity, np.uint8), bitorder="little")[span].astype(bool)
    return values if known.all() else np.where(known, values, np.nan)


def _single_spaced(piece: bytes) -> bytes:
    codes = np.frombuffer(piece.replace(b"\t", b" ").replace(b"\r", b"\n"), np.uint8)
    codes = codes[(codes != _SPACE) | np.concatenate(([False], codes[:-1] > _SPACE))]
    return bytes(codes[(codes != _SPACE) | np.concatenate((codes[1:] != _NEWLINE, [False]))].tobytes())


def _texts(column: Any, encoding: str) -> Texts:
    words = np.array([each.decode(encoding, "replace") for each in column.dictionary.to_pylist()], object)
    codes = np.frombuffer(column.indices.buffers()[1], np.int32, len(column))
    return words[codes]


def read_regular(piece: bytes, separator: str, encoding: str, layout: Layout, wanted: Wanted) -> Chunk | None:
    """The columns of whole lines that hold plain numbers only, or None if they hold anything else."""
    if separator == " ":
        piece = _single_spaced(piece)
    # A row may have fewer cells than there are names, or end with spare separators.
    first = piece[:8192].lstrip(b"\r\n").splitlines()[:1]
    width = first[0].count(separator.encode()) + 1 if first else 0
    if b'"' in piece[:8192] or not first or len(first[0]) > 8000:
        width = len(layout.headings) + bool(first and first[0].rstrip().endswith(separator.encode()))
    if not layout.numeric <= set(range(width)) or any(at >= width for at in wanted.texts):
        return None
    names = [str(position) for position in range(width)]
    types = {str(at): pa.float64() for at in wanted.numbers if at < width}
    types |= {str(at): pa.dictionary(pa.int32(), pa.binary()) for at in wanted.texts}
    types |= dict.fromkeys(names[len(layout.headings) :], pa.null())
    reading = csv.ReadOptions(column_names=names, use_threads=False, block_size=len(piece) + 1)
    converting = csv.ConvertOptions(
        column_types=types, include_columns=[*types], decimal_point=layout.style.decimal
    )
    try:
        table = csv.read_csv(pa.py_buffer(piece), reading, csv.ParseOptions(delimiter=separator), converting)
    except pa.ArrowInvalid:
        return None
    if not table.num_rows:
        return None
    columns = {
        name: c.chunk(0) if (c := table[name]).num_chunks == 1 else c.combine_chunks() for name in types
    }
    last = columns["0"].dictionary[-50:].to_pylist() if 0 in wanted.texts else ()
    if any(is_remark([word.decode(encoding, "replace"), "0"]) for word in last):
        return None
    absent = np.broadcast_to(np.nan, table.num_rows)
    numbers = {at: _floats(columns[str(at)]) if at < width else absent.copy() for at in wanted.numbers}
    return Chunk(numbers, {at: _texts(columns[str(at)], encoding) for at in wanted.texts})


def _text(value: object) -> str:
    return "" if value is None else str(value)


class ParquetGrid(Grid):
    def __init__(self, path: Path) -> None:
        self.name, self.format, self._path = str(path), {"format": "Parquet"}, path
        head = list(islice(self.rows(), HEAD_ROWS))
        if not head:
            raise InputError("{}: the file has no rows", path)
        names = next(self._batches(1)).schema.names
        headings = tuple(Heading(at, name, *split_header(name)) for at, name in enumerate(names))
        numeric = frozenset(at for row in head[:60] for at in values_in(row))
        self.layout = Layout(headings, (), head, NumberStyle(), numeric=numeric)

    def _batches(self, size: int, most_groups: int | None = None) -> Iterator[Any]:
        from pyarrow import parquet

        try:
            with parquet.ParquetFile(self._path, pre_buffer=False) as file:
                count = file.num_row_groups
                groups = np.linspace(0, count - 1, min(count, most_groups or count)).round().astype(int)
                yield from file.iter_batches(size, groups.tolist())
        except (pa.ArrowException, OSError) as error:
            raise InputError("{}: a damaged Parquet file: {}", self.name, error) from None

    def rows(self) -> Iterator[Row]:
        line = 0
        for batch in self._batches(HEAD_ROWS):
            for values in zip(*(column.to_pylist() for column in batch.columns), strict=True):
                line += 1
                yield Row(line, [_text(value) for value in values])

    def _chunk(self, batch: Any, wanted: Wanted) -> Chunk:
        try:
            numbers = {at: _floats(batch.column(at).cast(pa.float64(), safe=False)) for at in wanted.numbers}
        except pa.ArrowException as error:
            raise InputError("{}: a column does not hold numbers: {}", self.name, error) from None
        texts = {at: np.array([*map(_text, batch.column(at).to_pylist())], object) for at in wanted.texts}
        return Chunk(numbers, texts)

    def _chunks(self, wanted: Wanted) -> Iterator[Chunk]:
        return (self._chunk(batch, wanted) for batch in self._batches(65_536))

    def sample(self, wanted: Wanted) -> Chunk:
        """The first batch, and the last rows of the others in some row groups."""
        batches = enumerate(self._batches(16_384, most_groups=6))
        try:
            return stacked([self._chunk(batch[-300:] if at else batch, wanted) for at, batch in batches])
        except InputError:
            return super().sample(wanted)  # Text where numbers are wanted.
