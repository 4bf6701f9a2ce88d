"""What text files, workbooks and Parquet files share: a layout, and columns read a piece at a time."""

import math
import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from config.errors import InputError
from daq.core.records import Floats
from daq.importers.cells import is_value, is_word
from daq.importers.layout import Layout, Row
from daq.importers.numbers import is_number
from daq.importers.units import is_unit, split_header, tidy, unit_cell
from messages import Message

Texts = NDArray[np.object_]
_TOTAL = r"total(e|s|es)?|sum(m[ae]|a)?|somme|soma|gesamt|[σΣ∑]|итого|всего|сумма|合[计計]|总[计和]"
_SUMMARY = re.compile(
    rf"({_TOTAL}|mean|average|avg|max|min|maximum|minimum|mittelwert|平均值?|最[大小]值):?", re.I
)


@dataclass(frozen=True)
class Wanted:
    """The positions of the columns to read."""

    numbers: tuple[int, ...] = ()
    texts: tuple[int, ...] = ()
    skip_bad: bool = False
    sampled: bool = False
    """Whether the rows are only being looked at, so that none is refused."""

    def sampling(self) -> "Wanted":
        return Wanted(self.numbers, self.texts, skip_bad=True, sampled=True)


@dataclass
class Chunk:
    numbers: dict[int, Floats]
    texts: dict[int, Texts]
    remarks: Counter[str] = field(default_factory=Counter)
    """What was passed over, and how often."""

    def __len__(self) -> int:
        return len(next(iter(self.numbers.values() or self.texts.values()), ()))

    def __getitem__(self, rows: Any) -> "Chunk":
        numbers = {at: column[rows] for at, column in self.numbers.items()}
        return Chunk(numbers, {at: column[rows] for at, column in self.texts.items()})

    def filled(self) -> "Chunk":
        """The rows that hold a number."""
        return self[~np.isnan(list(self.numbers.values())).all(axis=0)] if self.numbers else self


def stacked(chunks: Sequence[Chunk]) -> Chunk:
    numbers = {at: np.concatenate([chunk.numbers[at] for chunk in chunks]) for at in chunks[0].numbers}
    texts = {at: np.concatenate([chunk.texts[at] for chunk in chunks]) for at in chunks[0].texts}
    return Chunk(numbers, texts, sum((chunk.remarks for chunk in chunks), Counter()))


class BadRow(ValueError):
    advice = Message("correct it, or pass over such cells with --set import.bad_cells=skip")

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line

    def located(self, name: str, lines_before: int = 0) -> InputError:
        return InputError("{}: line {}: {}; {}", name, lines_before + self.line, self, self.advice)


class OtherTable(BadRow):
    advice = Message("save each table in a file of its own")


class Grid(ABC):
    name: str
    """The file, and the sheet if there is one, for messages."""
    layout: Layout
    format: dict[str, str]
    """How the file was read: its encoding, separator or sheet."""

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """Every row of data as text, for small tables."""

    def chunks(self, wanted: Wanted) -> Iterator[Chunk]:
        """Every row of data, a piece at a time."""
        names = max((each.position + 1 for each in self.layout.headings if each.names), default=0)
        values = max(len(row.cells) for row in self.layout.rows)
        for index, chunk in enumerate(self._chunks(wanted)):
            if index == 0 and names > values:
                text = Message("there are {} names over {} columns, so the last names were left out")
                chunk.remarks[text.format(names, values)] = 1
            yield chunk

    def _chunks(self, wanted: Wanted) -> Iterator[Chunk]:
        rows = self.rows()
        while piece := list(islice(rows, 20_000)):
            try:
                yield read_rows(piece, self.layout, wanted)
            except BadRow as error:
                raise error.located(self.name) from None

    def sample(self, wanted: Wanted) -> Chunk:
        """Some rows, in order and from all over the file if that is cheap, to judge the columns by."""
        return read_rows(self.layout.rows, self.layout, wanted.sampling())


def is_total(cells: Sequence[str]) -> bool:
    return re.fullmatch(f"({_TOTAL}):?", tidy(next(filter(None, cells), "")), re.I) is not None


def is_remark(cells: Sequence[str]) -> bool:
    """Whether a row among the data is a comment, a repeated header or a line of totals."""
    cells = [tidy(cell) for cell in cells]
    first = next((cell for cell in cells if cell), "")
    if _SUMMARY.fullmatch(first) or re.match(r"# (?!\d+$)|//", first):
        return True
    return not any(is_value(cell) for cell in cells)


def too_wide(row: Row, layout: Layout) -> str | None:
    width = len(layout.headings)
    if any(is_number(tidy(cell)) for cell in row.cells[width:]):
        text = Message("{} cells under {} names, as when a decimal comma splits a number")
        return text.format(len(row.cells), width)
    return None


def _is_labelled(cells: Sequence[str], layout: Layout) -> bool:
    """Whether words stand where the first number belongs, as in "Peak q, 210" or a block's header."""
    if not (cells and 0 in layout.numeric and cells[0].lstrip("#*[ ")[:1].isalpha() and is_word(cells[0])):
        return False
    words = sum(map(is_word, cells))
    return len(cells) < max(layout.numeric) + 1 or words >= sum(map(is_value, cells)) - (words > 1)


def _other_columns(cells: Sequence[str], layout: Layout) -> bool:
    """Whether a header among the rows has the table's names in other places, or other units."""
    headers = [each.header for each in layout.headings]
    over = [(cell, each) for cell, each in zip(cells, layout.headings, strict=False) if cell]
    if sum(cell in headers for cell in cells) >= 2 and sum(map(is_word, cells)) >= len(layout.numeric):
        named = [(split_header(cell.lstrip("# ")), each) for cell, each in over if each.names]
        return any(name not in each.names or unit not in (None, each.unit) for (name, unit), each in named)
    units = [(unit_cell(cell), each.unit) for cell, each in over]
    pairs = [(now, before) for now, before in units if now and before and is_unit(now) and is_unit(before)]
    return len(pairs) == len(units) > 1 and any(now.lower() != before.lower() for now, before in pairs)


def _read_cells(row: Row, layout: Layout, wanted: Wanted, remarks: Counter[str]) -> list[float] | None:
    """The slow way through a row that has something other than numbers in it."""
    cells = [tidy(cell) for cell in row.cells]
    if _is_labelled(cells, layout) or is_remark(cells):
        if not wanted.sampled and _other_columns(cells, layout):
            raise OtherTable(row.line, Message("the columns or their units change here"))
        remarks[Message("lines of text or totals among the rows were passed over")] += any(cells)
        return None
    if cause := too_wide(row, layout):
        if not wanted.skip_bad:
            raise BadRow(row.line, cause)
        remarks[Message("rows with too many cells were passed over")] += 1
        return None
    values = []
    for at in wanted.numbers:
        heading = layout.headings[at]
        try:
            values.append(layout.style.read(row.cell(at), heading.unit))
        except ValueError as error:
            if not wanted.skip_bad:
                raise BadRow(row.line, Message('column "{}": {}', heading.header, error)) from None
            remarks[Message('text in column "{}" was passed over', heading.header)] += 1
            values.append(math.nan)
    return values


def read_rows(rows: Iterable[Row], layout: Layout, wanted: Wanted) -> Chunk:
    """Reads cell by cell, whatever their spelling. Raises BadRow."""
    width, read = len(layout.headings), layout.style.read
    numbers: list[list[float]] = []
    texts: list[list[str]] = []
    remarks: Counter[str] = Counter()
    unread_first = 0 in layout.numeric and 0 not in wanted.numbers
    for row in rows:
        cells = row.cells
        try:
            values = [read(cells[at]) for at in wanted.numbers] if len(cells) == width else None
        except ValueError:
            values = None
        if not values or (wanted.texts and is_remark(cells)) or (unread_first and cells[0][:1].isalpha()):
            values = _read_cells(row, layout, wanted, remarks)
        if values is not None:
            numbers.append(values)
            texts.append([row.cell(at) for at in wanted.texts])
    table = np.array(numbers, dtype=np.float64).reshape(len(numbers), len(wanted.numbers))
    words = np.array(texts, dtype=object).reshape(len(texts), len(wanted.texts))
    columns = dict(zip(wanted.numbers, table.T.copy(), strict=True))
    return Chunk(columns, dict(zip(wanted.texts, words.T, strict=True)), +remarks)
