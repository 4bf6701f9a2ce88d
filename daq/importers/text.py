"""Delimited text of any size, read in pieces of whole lines."""

import codecs
import re
from collections import Counter, deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import BinaryIO

from config.errors import InputError
from config.text import decode
from daq.importers.delimited import detect_separator, head_rows, lines_of, note_rows, split_rows
from daq.importers.grid import BadRow, Chunk, Grid, Wanted, read_rows, stacked
from daq.importers.layout import HEAD_ROWS, Layout, Row, find_layout
from daq.importers.numbers import is_number
from daq.importers.settings import SEPARATORS, ImportSettings
from messages import Message

MAX_LINE = 256 * 1024
PIECE = 4 * 1024 * 1024
_HEAD = 1024 * 1024
_SMALL = 32 * 1024
"""Below this many bytes, reading cell by cell is quicker than loading pyarrow."""
_READERS = 2
_PROBES, _PROBE = 12, 4096
_LINE_END = re.compile(rb"\r\n?|\n")
CUT_OFF = Message("the last line is cut off and was left out")


def _end_of_lines(data: bytes) -> int:
    """Where the last whole line ends. A line break inside a quoted cell ends no line."""
    end = data.rfind(b"\n") + 1 or data.rfind(b"\r", 0, -1) + 1
    start = data.rfind(b"\n", 0, max(end - 1, 0)) + 1
    if data.count(b'"', start, end) % 2 and data.count(b'"', 0, end) % 2 and start:
        return start
    return end


def _read_to_a_line_end(file: BinaryIO) -> bytes:
    """About a piece. One that ends with a line passes through `Lines` without being copied."""
    start = file.tell()
    file.seek(start + PIECE)
    size = PIECE + len(file.readline(PIECE // 256))
    file.seek(start)
    return file.read(size)


def _padded_with_tabs(layout: Layout) -> bool:
    """Whether runs of tabs line the numbers up under the names."""
    width = len(layout.headings)
    spills = any(any(row.cells[width:]) for row in layout.rows)
    return spills and all(sum(map(bool, row.cells)) == width for row in layout.rows[:20])


class Lines:
    """Cuts bytes, as they come, into whole lines of data. UTF-16 and UTF-32 become UTF-8."""

    def __init__(self, name: str, encoding: str, skip: int) -> None:
        self._name, self._skip = name, skip
        self.wide = codecs.lookup(encoding).name.startswith(("utf-16", "utf-32"))
        self._decoder = codecs.getincrementaldecoder(encoding)("replace") if self.wide else None
        self.encoding = "utf-8" if self.wide else encoding
        self.rest = b""
        """The line that has no end yet."""

    def feed(self, data: bytes) -> bytes:
        if self._decoder:
            data = self._decoder.decode(data).encode()
        data, start = self.rest + data, 0
        while self._skip and (found := _LINE_END.search(data, start)):
            self._skip, start = self._skip - 1, found.end()
        end = max(start, _end_of_lines(data))
        self.rest = data[end:].rstrip(b"\0")
        if len(self.rest) > MAX_LINE:
            raise InputError("{}: a line is longer than the limit of {} kB", self._name, MAX_LINE // 1024)
        return data[start:end]


class TextGrid(Grid):
    def __init__(self, path: Path, settings: ImportSettings, *, growing: bool = False) -> None:
        self.name, self.path = str(path), path
        with path.open("rb") as file:
            raw = file.read(_HEAD)
        text, self.encoding = decode(raw, self.name, settings.encoding)
        # One more than is needed, as the last may be incomplete. `Lines` checks the length of the others.
        lines = lines_of(text, HEAD_ROWS + 1)
        if any(len(line.rstrip("\0")) > MAX_LINE for line in lines):
            raise InputError("{}: a line is longer than the limit of {} kB", path, MAX_LINE // 1024)
        if (growing or len(raw) == _HEAD) and lines and not lines[-1].endswith(("\n", "\r")):
            lines.pop()
        lines = lines[:HEAD_ROWS]
        self.separator = SEPARATORS[settings.separator] if settings.separator else detect_separator(lines)
        self.layout = find_layout(head_rows(lines, self.separator), self.name, settings)
        if self.separator == "\t" and not settings.separator and _padded_with_tabs(self.layout):
            self.separator = " "
            self.layout = find_layout(head_rows(lines, self.separator), self.name, settings)
        if self.separator == " ":
            self.layout = replace(self.layout, preamble=note_rows(lines, self.layout.preamble))
        self.lines_before = self.layout.rows[0].line - 1
        separator = next(name for name, mark in SEPARATORS.items() if mark == self.separator)
        decimal = "comma" if self.layout.style.decimal == "," else "point"
        self.format = {
            "format": "text",
            "encoding": self.encoding,
            "separator": separator,
            "decimal": decimal,
        }
        self._piece_encoding = self.cutter().encoding

    def cutter(self) -> Lines:
        return Lines(self.name, self.encoding, self.lines_before)

    def _pieces(self) -> Iterator[bytes]:
        """Whole lines; an empty piece stands for a last line that was cut off."""
        cutter, last = self.cutter(), b""
        with self.path.open("rb") as file:
            while data := _read_to_a_line_end(file):
                if piece := cutter.feed(data):
                    yield piece
                    last = piece[-_SMALL:]
        if cutter.rest.strip(b" \t\x1a"):
            yield b"" if self.is_cut_off(last, cutter.rest) else cutter.rest + b"\n"

    def _split(self, piece: bytes) -> Iterator[Row]:
        text = piece.decode(self._piece_encoding, "replace").lstrip("\ufeff")
        return split_rows(lines_of(text), self.separator)

    def is_cut_off(self, before: bytes, line: bytes) -> bool:
        """Whether a last line with no line end is shorter than the lines before it say it should be."""
        if line.endswith((b"\r", b"\n")):
            return False
        earlier = [row.cells for row in self._split(before[before.find(b"\n") + 1 :]) if any(row.cells)][-20:]
        cells = next(self._split(line)).cells
        if not earlier or not cells or not re.search(r"[-\d]", cells[0]):
            return False
        if len(cells) < min(map(len, earlier)) or line.count(b'"') % 2:
            return True
        if not all(is_number(row[-1].strip()) for row in earlier):
            return False
        ends = (row[-1].strip().lstrip("-+0123456789") for row in (cells, *earlier))
        shape, *shapes = (re.sub(r"\d", "0", end).replace("-", "+") for end in ends)
        shortened = len(earlier) == 20 and len(set(shapes)) == 1 and len(shape) < len(shapes[0])
        return shortened or re.fullmatch(r"[-+]?([\d.,]+[eE][-+]?)?", cells[-1].strip()) is not None

    def rows(self) -> Iterator[Row]:
        before, cutter = self.lines_before, self.cutter()
        piece = cutter.feed(self.path.read_bytes()) + cutter.rest
        return (Row(before + row.line, row.cells) for row in self._split(piece))

    def read(self, piece: bytes, wanted: Wanted) -> Chunk:
        """The columns of some whole lines. Raises BadRow, with a line number counted in the piece."""
        if len(piece) < _SMALL:
            return read_rows(self._split(piece), self.layout, wanted)
        from daq.importers.arrow import read_regular

        chunk = read_regular(piece, self.separator, self._piece_encoding, self.layout, wanted)
        if chunk is not None:
            return chunk
        # Halving keeps the slow way to the neighbourhood of what is irregular.
        half = _end_of_lines(piece[: len(piece) // 2])
        if not half:
            return read_rows(self._split(piece), self.layout, wanted)
        first = self.read(piece[:half], wanted)
        try:
            return stacked([first, self.read(piece[half:], wanted)])
        except BadRow as error:
            error.line += count_lines(piece[:half])
            raise

    def _read_or_remark(self, piece: bytes, wanted: Wanted) -> Chunk:
        chunk = self.read(piece, wanted)
        return chunk if piece else replace(chunk, remarks=Counter([CUT_OFF]))

    def _chunks(self, wanted: Wanted) -> Iterator[Chunk]:
        done = 0
        waiting: deque[Future[Chunk]] = deque()
        pieces = self._pieces()
        with ThreadPoolExecutor(_READERS, "import") as pool:
            while True:
                ahead = islice(pieces, _READERS + 1 - len(waiting))
                waiting.extend(pool.submit(self._read_or_remark, piece, wanted) for piece in ahead)
                if not waiting:
                    return
                try:
                    yield waiting.popleft().result()
                except BadRow as error:
                    before = sum(map(count_lines, islice(self._pieces(), done)))
                    raise error.located(self.name, self.lines_before + before) from None
                done += 1

    def sample(self, wanted: Wanted) -> Chunk:
        head, size = super().sample(wanted), self.path.stat().st_size
        if self.encoding != self._piece_encoding or self.layout.rows[-1].line < HEAD_ROWS // 2:
            return head
        lenient, probes = wanted.sampling(), [head]
        with self.path.open("rb") as file:
            for _ in islice(file, self.layout.rows[-1].line):
                pass
            start = file.tell()
            count = min(_PROBES, (size - start) // _PROBE)
            for left in reversed(range(count)):
                file.seek(size - _PROBE - left * ((size - start) // count))
                piece = file.read(_PROBE)
                probes.append(self.read(piece[piece.find(b"\n") + 1 : piece.rfind(b"\n") + 1], lenient))
        return stacked(probes)


def count_lines(piece: bytes) -> int:
    return piece.count(b"\n") + piece.count(b"\r") - piece.count(b"\r\n")
