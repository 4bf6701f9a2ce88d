"""Splits text into rows and cells, and finds the separator."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice

from daq.importers.cells import Row, filled, is_value, is_word, values_in
from daq.importers.numbers import is_number
from daq.importers.units import split_header, tidy, unit_cell
from daq.importers.vocabulary import any_meanings, sure_quantities

# Text has commas and spaces of its own, so the rarer marks need fewer numbers to be believed.
_WEIGHTS = {"\t": 1.7, ";": 1.7, "|": 1.6, ",": 1.0, " ": 0.9}
_RUN_TOGETHER = r"[-\d.]+[ \t]+[-\d.]+"
_NAMES_APART = (
    r"\s{2,}|\t",
    r"\s*[,;]\s*",
    r"(?<=[)\]])\s+|\s{2,}|\t",
    r"\s+(?![(\[])",
    r"(?<=[)\]])\s+|\s+(?=[A-Z])",
)


def lines_of(text: str, most: int | None = None) -> list[str]:
    return list(islice(io.StringIO(text, newline=""), most))


def _split_line(line: str, separator: str) -> list[str]:
    if separator == " ":
        if '"' not in line:
            return line.split()
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    return line.rstrip("\r\n").split(separator)


def split_rows(lines: Sequence[str], separator: str) -> Iterator[Row]:
    """Rows with their line numbers from 1. A quote that is never closed ends with its line."""
    at = 0
    while at < len(lines):
        line, taken = lines[at], 1
        if separator == " " or '"' not in line:
            cells = _split_line(line, separator)
        else:
            if line.count('"') % 2 and re.search(rf'(^|\{separator}) *"', line):
                ends = (n for n, later in enumerate(lines[at + 1 : at + 20], 2) if later.count('"') % 2)
                taken = next(ends, 1)
            try:
                reader = csv.reader(lines[at : at + taken], delimiter=separator, skipinitialspace=True)
                cells, taken = next(reader), reader.line_num
            except csv.Error:
                cells, taken = _split_line(line, separator), 1
        yield Row(at + 1, cells)
        at += taken


def detect_separator(lines: Sequence[str]) -> str:
    if lines and (stated := re.fullmatch(r'"?sep=(.)"?\s*', lines[0])) and stated[1] in _WEIGHTS:
        return stated[1]
    sample = [line[:2000] for line in lines if re.search(r"\d", line)][-30:]

    def score(separator: str) -> float:
        rows = (row.cells for row in split_rows(sample, separator) if len(row.cells) > 1)
        cells = [tidy(cell) for row in rows for cell in row]
        numbers = sum(map(is_number, cells))
        run_together = sum(not is_number(cell) for cell in cells if re.fullmatch(_RUN_TOGETHER, cell))
        return _WEIGHTS[separator] * (numbers - run_together)

    present = [separator for separator in _WEIGHTS if any(separator in line for line in sample)]
    best = max(present, key=score, default=",")
    # "No. 4" has a space of its own. Another mark is the separator if the names have as many as the rows.
    for mark in present if best == " " else ():
        counts = {line.count(mark) for line in sample}
        named = any(line.count(mark) in counts for line in lines if not re.search(r"\d", line))
        if mark != " " and len(counts) == 1 and named and score(mark) > 0:
            return mark
    return best if score(best) > 0 else ","


def _with_their_units(words: list[str]) -> list[str]:
    """ "q kPa strain %" is two names."""
    names: list[str] = []
    for word in words:
        if names and split_header(names[-1])[1] is None and split_header(f"{names[-1]} {word}")[1]:
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _by_position(line: str, data: str) -> list[str]:
    """In padded text each word belongs to the number that it stands over."""
    spans = [found.span() for found in re.finditer(r"\S+", data.expandtabs())]
    cells: list[list[str]] = [[] for _ in spans]
    for word in re.finditer(r"\S+(?: \S+)*", line.expandtabs()):
        gaps = [max(start, word.start()) - min(end, word.end()) for start, end in spans]
        cells[gaps.index(min(gaps))].append(word[0])
    return [cell[0] if cell else "" for cell in cells] if max(map(len, cells)) == 1 else []


def _known_names(words: list[str], width: int) -> list[str]:
    """ "elapsed time axial load" is two names, if it can be cut into so many known ones. Even cuts are best."""

    @cache
    def cut(start: int, count: int) -> tuple[str, ...] | None:
        if start == len(words) or not count:
            return () if (start, count) == (len(words), 0) else None
        ways = [
            (name, *rest)
            for end in range(start + 1, min(start + 4, len(words)) + 1)
            if _is_known(name := " ".join(words[start:end])) and (rest := cut(end, count - 1)) is not None
        ]
        return min(ways, key=lambda way: sum(len(name.split()) ** 2 for name in way), default=None)

    return list(cut(0, width) or ()) if width < len(words) < 50 else []


def _is_known(name: str) -> bool:
    return bool(sure_quantities(*split_header(name)))


def _names_apart(line: str, width: int) -> list[str] | None:
    line = tidy(line).lstrip("# ").strip('",;| ')[:5000]
    ways = [re.split(pattern, line) for pattern in _NAMES_APART]
    if not all(map(unit_cell, line.split())):
        ways.insert(-1, _with_their_units(line.split()))
    ways = [cells for cells in ways if not any(map(is_value, set(cells) - {"1"}))]
    if exact := next((cells for cells in ways if len(cells) == width), None):
        return exact
    # There may be more names than values, where it is plain that each is a name or a unit.
    for cells in ways:
        if len(cells) > width and all(unit_cell(cell) or split_header(cell)[1] for cell in cells[:width]):
            return cells
    words = line.split()
    if len(words) > width and all(map(_is_known, words)) and len(set(map(any_meanings, words))) == len(words):
        return words
    return _known_names(words, width) or None


def _spaced_names(line: str, data: str, row: Row, width: int) -> Sequence[str]:
    """The cells of a row of words over numbers that are parted by spaces."""
    if len(row.cells) == width and "#" not in row.cells and not re.search(r"\w [(\[]", line):
        return row.cells
    phrases = re.split(_NAMES_APART[0], tidy(line).lstrip("# "))
    if len(phrases) > width:
        return phrases  # More names than values.
    if 1 < len(phrases) < width and "  " in data and (cells := _by_position(line, data)):
        return cells
    return _names_apart(line, width) or (phrases if phrases[1:] else row.cells)


def head_rows(lines: Sequence[str], separator: str) -> list[Row]:
    """Tidied rows. Names may be parted otherwise than the numbers, and have spaces of their own."""
    rows = [Row(row.line, [tidy(cell) for cell in row.cells]) for row in split_rows(lines, separator)]
    data = [row for row in rows if any(map(is_value, row.cells))][-30:]
    widths = Counter(len(row.cells) - (row.cells[-1] == "") for row in data)
    if not widths:
        return rows
    width = widths.most_common(1)[0][0]
    model = next(row for row in data if len(row.cells) - (row.cells[-1] == "") == width)
    numeric = values_in(model)
    first = next(index for index, row in enumerate(rows) if values_in(row) >= numeric)
    for index in reversed(range(first)):
        row, line = rows[index], lines[rows[index].line - 1]
        if not any(row.cells):
            continue
        marked = re.fullmatch(r"#+|%|//|\w+:", row.cells[0])
        if separator == " ":
            cells = _spaced_names(line, lines[model.line - 1], row, width)
        elif marked and row.cell(width) and not row.cell(width + 1) and 0 in numeric and not values_in(row):
            cells = row.cells[1:]  # A mark or a label with no column under it.
        elif values_in(row) or filled(row) >= width:
            cells = row.cells
        else:
            cells = _names_apart(line, width) or row.cells
            if line.startswith("#") and "  " not in line and not any(split_header(c)[1] for c in cells):
                cells = row.cells  # A comment of as many words as there are columns.
        rows[index] = Row(row.line, [tidy(cell) for cell in cells])
        if separator != " " and sum(is_word(cell) and not unit_cell(cell) for cell in cells) > width / 2:
            break  # These are the names, and what is above them is a title.
    return rows


def note_rows(lines: Sequence[str], rows: Sequence[Row]) -> list[Row]:
    """Rows of text that is parted by spaces, as the notes that they are: "Initial height" is one cell."""
    cells = (re.split(_NAMES_APART[0], lines[row.line - 1].strip()) for row in rows)
    return [Row(row.line, [tidy(cell) for cell in each]) for row, each in zip(rows, cells, strict=True)]
