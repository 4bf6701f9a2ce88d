"""What must be known of an Excel file before calamine is given it, and the formats that calamine drops.

calamine holds a sheet as a full rectangle, however few of its cells are filled.
"""

import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO
from xml.etree import ElementTree

_BUILT_IN_PERCENT = {"9", "10"}
_CELL_BYTES = 32
_FREE_CELLS = 2_000_000
"""A rectangle of this many is cheap, however empty."""
_PIECE = 1 << 20
_COLUMN = re.compile(rb"r=.([A-Za-z]+)[0-9]")
_ROW = re.compile(rb"r=.[A-Za-z]*([0-9]+)")
_XLS_EXTENT = re.compile(rb"\x00\x02\x0e\x00(..\0\0..[\0\x01]\0.\0.[\0\x01])\0\0", re.DOTALL)


@dataclass
class Survey:
    filled: int = 0
    held: float = 0
    """What calamine would hold, in cells."""

    @property
    def scattered(self) -> bool:
        return self.held > _FREE_CELLS + 3 * self.filled


def sheet_part(archive: zipfile.ZipFile, sheet: str) -> str:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet")
    entry = next(each for each in sheets if each.get("name") == sheet)
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(each.get("Target", "") for each in links if each.get("Id") == link)
    return target[1:] if target.startswith("/") else target if target.startswith("xl/") else f"xl/{target}"


def _pieces(part: IO[bytes]) -> Iterator[bytes]:
    """Each ends between two tags."""
    rest = b""
    while data := part.read(_PIECE):
        end = data.rfind(b">") + 1 or len(data)
        yield rest + data[:end]
        rest = data[end:]


def longest_shared_text(archive: zipfile.ZipFile) -> int:
    names = (name for name in archive.namelist() if name.lower() == "xl/sharedstrings.xml")
    return max((max(map(len, archive.read(name).split(b"si>"))) for name in names), default=0)


def survey_xlsx(part: IO[bytes], longest_text: int, most: int) -> Survey:
    """Counting stops past `most` cells."""
    filled = placed = texts = rows = columns = 0
    for piece in _pieces(part):
        prefixed = (piece.count(b":v>") + piece.count(b":is>")) // 2
        filled += piece.count(b"</v>") + piece.count(b"</is>") + prefixed
        if filled > most:
            break
        letters = _COLUMN.findall(piece)
        placed, texts = placed + len(letters), texts + piece.count(b't="s"')
        columns = max([columns, *(_column_number(each[:5]) for each in set(letters))])
        rows = max([rows, *(int(each[:12]) for each in set(_ROW.findall(piece)))])
    # Cells need not say where they are, and each gets a copy of its shared text.
    held = rows * columns + texts * longest_text / _CELL_BYTES
    return Survey(filled, held if placed >= filled else float("inf"))


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def _seven_bits(data: bytes, at: int) -> tuple[int, int]:
    value = shift = 0
    while data[at] & 0x80 and shift < 21:
        value, shift, at = value | (data[at] & 0x7F) << shift, shift + 7, at + 1
    return value | data[at] << shift, at + 1


def survey_xlsb(data: bytes, most: int) -> Survey:
    """A record is its type, its size and its data. Type 0 starts a row, and 2 to 11 are filled cells."""
    filled = at = row = rows = columns = 0
    while at + 8 < len(data) and filled <= most:
        kind, at = _seven_bits(data, at)
        size, at = _seven_bits(data, at)
        if kind == 0:
            row = int.from_bytes(data[at : at + 4], "little")
        elif 2 <= kind <= 11:
            filled, rows = filled + 1, max(rows, row + 1)
            columns = max(columns, int.from_bytes(data[at : at + 4], "little") + 1)
        at += size
    return Survey(filled, rows * columns)


def survey_xls(data: bytes) -> Survey:
    """From each sheet's DIMENSIONS record. A filled cell takes at least six bytes of the file."""
    extents = (struct.unpack("<IIHH", found) for found in _XLS_EXTENT.findall(data))
    held = sum(max(0, end - top) * max(0, right - left) for top, end, left, right in extents)
    return Survey(len(data) // 6, held)


def _percent_styles(archive: zipfile.ZipFile) -> set[str]:
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = _BUILT_IN_PERCENT | {
        each.get("numFmtId", "")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
        if "%" in re.sub(r'"[^"]*"|\\.', "", each.get("formatCode", ""))
    }
    used = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(at) for at, style in used if style.get("numFmtId") in formats}


def percent_cells(archive: zipfile.ZipFile, part: str) -> set[tuple[int, int]]:
    """The line and column, from 1, of the cells that show 5 % and hold 0.05."""
    if "xl/styles.xml" not in archive.namelist() or not (styles := _percent_styles(archive)):
        return set()
    styled = rf"""(?=[^>]*\bs=["'](?:{"|".join(styles)})["'])"""
    cell = re.compile(rf"<(?:\w+:)?c {styled}[^>]*?\br=.([A-Z]+)(\d+)[^>]*(?<!/)>".encode())
    with archive.open(part) as file:
        found = (each for piece in _pieces(file) for each in cell.findall(piece))
        return {(int(line), _column_number(letters)) for letters, line in found}
