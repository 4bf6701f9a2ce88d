"""Sieve sheets with the sizes across the top and a row for each sample."""

import re
from itertools import pairwise

from daq.fits.columns import words_of
from daq.fits.kind import Overrides
from daq.fits.sieves.columns import size_column
from daq.fits.sieves.sizes import is_pan, parse_size
from daq.importers import Column, Table
from daq.importers.lexicon import parts
from daq.importers.numbers import is_number
from daq.importers.table import turned
from daq.importers.units import split_header, tidy
from messages import Message

_BEFORE_SIZE = re.compile(r"(?i:^.*?(?=\bno\b))|^[^\d<>≤≥#]*(?=[\d<>#])")
_NO_PAN = {"total", "depth", "size", "mean", "content", "density", "number", "initial", "dry"}


def _size_in(table: Table, label: str) -> str:
    """ "% passing 2 mm" and "P_0.075" name sizes. "D50" does not."""
    bare = _BEFORE_SIZE.sub("", label, count=1)
    ways = () if re.match(r"(?i)(d_?|column )\d+", label) else (label, bare, split_header(bare)[0])
    return next((way for way in ways if parse_size(way, table.style)), "")


def _in_order(table: Table, sizes: list[str]) -> bool:
    ends = [max(filter(None, each)) for size in sizes if any(each := parse_size(size, table.style) or ())]
    steps = [b[0] - a[0] for a, b in pairwise(ends) if a[1] == b[1]]
    return len(set(ends)) >= 3 and (all(step >= 0 for step in steps) or all(step <= 0 for step in steps))


def _sample_names(labels: list[str], rows: list[tuple[str, ...]], told: Overrides) -> list[str] | None:
    """From as few of the columns before the sizes as tell the rows apart."""

    def rank(at: int) -> tuple[bool, bool, bool]:
        numbers = all(is_number(row[at]) for row in rows)
        return labels[at] != told.headings.get("sample"), "specimen" not in parts(labels[at]), numbers

    best = sorted(range(len(labels)), key=rank)
    for count in range(1, 4):
        names = [" ".join(row[at] for at in best[:count]).strip() for row in rows]
        if len(set(names)) == len(rows) and all(names):
            return names
    return None


def across(table: Table, told: Overrides) -> tuple[Table, str, str] | None:
    """The table turned, with each sample's line as its column's position, all that its titles say,
    and the unknown name of a column of numbers that stands where the pan would."""
    down = table.named and size_column(table, told)
    if "size" in told.headings or (down and not _size_in(table, down.header)) or not len(table):
        return None
    lines = [(each.header, *each.cells) for each in turned(table).columns]
    # Sizes are numbers, so they may have been taken for the first row of data.
    for first, line in enumerate(lines[: 1 + table.named][: len(lines) - 1]):
        labels, header = [tidy(cell) for cell in line], table.named and first == 0
        sizes = [_size_in(table, cell) if header else cell for cell in labels]
        if _in_order(table, sizes) and (header or not is_number(labels[0])):
            break
    else:
        return None
    found = [at for at, size in enumerate(sizes) if parse_size(size, table.style)]
    after, last = found[-1] + 1, ""
    if after < len(labels) and not any(is_pan(sizes[at]) for at in found):
        index = re.match(r"(?i)(d_?|column )\d|c[cuz]\b", labels[after])
        unknown = not index and not words_of(labels[after]) & _NO_PAN
        last = labels[after] if unknown and is_number(lines[first + 1][after]) else ""
    if last and told.values.get("pan", last) == last:
        sizes[after] = "pan"
        found.append(after)
    found += [at for at in range(found[-1] + 1, len(labels)) if "total" in words_of(labels[at])][:1]
    notes = (cell for row in table.notes for cell in row.cells)
    titles = tidy(" ".join([*labels, *(lines[0] if first else ()), lines[first + 1][0], *notes]))
    units = {unit.lower() for unit in re.findall(r"(?i)[(\[/ ](mm|[μu]m|phi|φ)\b", titles)}
    cells = tuple(sizes[at] or labels[at] for at in found)
    columns = [Column("size", "size", units.pop() if len(units) == 1 else None, cells, position=0)]
    rows = lines[first + 1 :]
    places = table.lines[first + 1 - table.named :][: len(rows)]
    names = _sample_names(labels[: found[0]], rows, told) or [Message("line {}", place) for place in places]
    for name, row, place in zip(names, rows, places, strict=True):
        columns.append(Column(name, name, None, tuple(row[at] for at in found), position=place))
    return Table(table.name, tuple(columns), (0,) * len(found), table.style), titles, last
