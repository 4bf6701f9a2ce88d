"""LabVIEW's TDMS files. A group of channels is a table, and its properties are the notes above it."""

import logging
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from nptdms import TdmsFile
from nptdms.log import log_manager
from numpy.typing import NDArray

from config.errors import InputError
from daq.importers.grid import Chunk, Grid, Wanted, stacked
from daq.importers.layout import HEAD_ROWS, MAX_COLUMNS, Heading, Layout, Row
from daq.importers.numbers import NumberStyle
from daq.importers.questions import NoRows
from daq.importers.settings import ImportSettings
from daq.importers.units import split_header, tidy
from messages import Message

_ROWS = 262_144
_PROBES, _PROBE = 12, 200
_DAMAGE = (
    ValueError,
    LookupError,
    TypeError,
    EOFError,
    OverflowError,
    MemoryError,
    RuntimeError,
    struct.error,
)
log_manager.set_level(logging.ERROR)  # A file that is cut off is told of in our own words.


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with path.open("rb") as file:  # Given the path, npTDMS would trust an index file beside it.
            yield TdmsFile.open(file)
    except _DAMAGE as error:
        raise InputError("{}: a damaged TDMS file: {}", path, error) from None


def _texts(values: NDArray[Any]) -> list[str]:
    return ["" if text in ("nan", "NaT") else text for text in map(str, values)]


def _increment(channel: Any) -> float:
    """LabVIEW gives readings that have no clock a step of 1 and a start in 1904."""
    step, start = float(channel.properties.get("wf_increment", 0)), channel.properties.get("wf_start_time")
    return step if 0 < step < np.inf and (step != 1 or str(start)[:4] != "1904") else 0


class TdmsBook:
    def __init__(self, path: Path) -> None:
        self.path = path
        with _opened(path) as file:
            groups = file.groups()
            self.channels = {each.name: list(filter(len, each.channels())) for each in groups}
            self._properties = {each.name: {**file.properties, **each.properties} for each in groups}
            self.cut_off = bool(file.file_status.incomplete_final_segment)
        if len(groups) > 1 and all(len(each) == 1 for each in self.channels.values()):
            self.channels = {groups[0].name: [each[0] for each in self.channels.values()]}
        self.sheets = list(self.channels)

    def head(self, sheet: str) -> list[Row]:
        single = {each.name: each for each in self.channels[sheet] if len(each) == 1}
        pairs = dict(self._properties[sheet])
        starts = (str(each.properties.get("wf_start_time", "1904")) for each in self.channels[sheet])
        if start := next((each for each in starts if each[:4] != "1904"), None):
            pairs.setdefault("date", f"{start}Z")
        with _opened(self.path) as file:
            for name, each in single.items():
                pairs[name] = f"{file[each.group_name][name][0]} {each.properties.get('unit_string', '')}"
        return [Row(0, [tidy(key), tidy(str(value))]) for key, value in pairs.items()]

    def grid(self, sheet: str, settings: ImportSettings) -> Grid:
        return TdmsGrid(self, sheet)


class TdmsGrid(Grid):
    """Rows follow the fastest channel, and take the last earlier reading of a slower one."""

    def __init__(self, book: TdmsBook, sheet: str) -> None:
        self.name, self.format = Message("{}, sheet {}", book.path, sheet), {"format": "TDMS", "sheet": sheet}
        self._book = book
        self._channels = [each for each in book.channels[sheet] if len(each) > 1][:MAX_COLUMNS]
        if not self._channels:
            raise NoRows("{}: the file has no rows", self.name)
        self._step = min(filter(None, map(_increment, self._channels)), default=0.0)
        self._strides = [_increment(each) / self._step if _increment(each) else 1 for each in self._channels]
        lengths = zip(map(len, self._channels), self._strides, strict=True)
        self._length = max(round((length - 1) * stride) + 1 for length, stride in lengths)
        if self._length > 10 * max(map(len, self._channels)):
            raise InputError(
                "{}: its channels cover very different times; export those of the test as CSV", self.name
            )
        headings = []
        for at, channel in enumerate(self._channels):
            name, unit = split_header(channel.name)
            unit = tidy(str(channel.properties.get("unit_string", ""))) or unit
            headings.append(Heading(at, tidy(channel.name), name, unit, names=(name,)))
        if self._step and not any(each.name.lower() == "time" for each in headings):
            headings.append(Heading(len(headings), "time", "time", "s", names=("time",)))
        self._width = len(headings)
        texts = {at for at, each in enumerate(self._channels) if each.dtype.kind == "O"}
        with _opened(book.path) as file:
            head = self._rows(file, 0, HEAD_ROWS)
        numeric = frozenset(range(self._width)) - texts
        self.layout = Layout(tuple(headings), book.head(sheet), head, NumberStyle(), numeric=numeric)

    def _column(self, file: Any, at: int, start: int, count: int) -> NDArray[Any]:
        rows = np.arange(start, min(start + count, self._length))
        if at == len(self._channels):
            return rows * self._step
        channel = file[self._channels[at].group_name][self._channels[at].name]
        places = (rows / self._strides[at] + 1e-9).astype(np.int64)
        places = places[places < len(channel)]
        values = np.empty(0, channel.dtype)
        if len(places):
            values = channel.read_data(places[0], places[-1] + 1 - places[0])[places - places[0]]
        if len(values) == len(rows):
            return np.asarray(values)
        blank = np.full(len(rows) - len(values), np.nan)
        values = values if values.dtype.kind in "biuf" else np.array(_texts(values), object)
        return np.concatenate([values, blank])

    def _rows(self, file: Any, start: int, count: int) -> list[Row]:
        columns = [_texts(self._column(file, at, start, count)) for at in range(self._width)]
        return [Row(line, cells) for line, cells in enumerate(zip(*columns, strict=True), start + 1)]

    def rows(self) -> Iterator[Row]:
        with _opened(self._book.path) as file:
            for start in range(0, self._length, 20_000):
                yield from self._rows(file, start, 20_000)

    def _chunk(self, file: Any, wanted: Wanted, start: int, count: int) -> Chunk:
        numbers = {at: self._column(file, at, start, count).astype(np.float64) for at in wanted.numbers}
        texts = {at: np.array(_texts(self._column(file, at, start, count)), object) for at in wanted.texts}
        return Chunk({at: np.where(np.isfinite(each), each, np.nan) for at, each in numbers.items()}, texts)

    def _chunks(self, wanted: Wanted) -> Iterator[Chunk]:
        with _opened(self._book.path) as file:
            for start in range(0, self._length, _ROWS):
                chunk = self._chunk(file, wanted, start, _ROWS)
                if self._book.cut_off and not start:
                    chunk.remarks[Message("the file is cut off, and was read as far as it goes")] = 1
                yield chunk

    def sample(self, wanted: Wanted) -> Chunk:
        spans = [(0, self._length)]
        if self._length > HEAD_ROWS + _PROBES * _PROBE:
            starts = np.linspace(HEAD_ROWS, self._length - _PROBE, _PROBES)
            spans = [(0, HEAD_ROWS), *((int(at), _PROBE) for at in starts)]
        with _opened(self._book.path) as file:
            return stacked([self._chunk(file, wanted, *span) for span in spans])
