"""OpenDocument sheets, a row at a time. calamine would fill in every repeated and empty cell of every sheet."""

import re
import zipfile
from collections.abc import Callable, Iterator
from datetime import timedelta
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from daq.importers.layout import MAX_COLUMNS

MAX_LINES = 2**24
_DURATION = re.compile(r"PT(\d{1,6})H(\d\d?)M([\d.]{1,12})S")
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"


def _rows(path: Path) -> Iterator[tuple[str, Element]]:
    """Each row with the name of its sheet. A row is dropped once the next is asked for."""
    with zipfile.ZipFile(path) as archive, archive.open("content.xml") as content:
        sheet, parents = "", []
        for event, element in ElementTree.iterparse(content, ("start", "end")):
            if event == "start":
                parents.append(element)
                sheet = element.get(f"{_TABLE}name", "") if element.tag == f"{_TABLE}table" else sheet
            elif parents.pop().tag == f"{_TABLE}table-row":
                yield sheet, element
                parents[-1].remove(element)


def sheet_names(path: Path) -> list[str]:
    return list(dict.fromkeys(sheet for sheet, _ in _rows(path)))


def _value(cell: Element) -> object:
    kind = cell.get(f"{_OFFICE}value-type")
    if kind == "percentage":
        return f"{100 * float(cell.attrib[f'{_OFFICE}value']):.10f}%"
    if kind in ("float", "currency"):
        return float(cell.attrib[f"{_OFFICE}value"])
    if kind == "time" and (time := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        return timedelta(hours=int(time[1]), minutes=int(time[2]), seconds=float(time[3]))
    for space in cell.iter(f"{_TEXT}s"):
        space.text = " "
    paragraphs = ("".join(each.itertext()) for each in cell.iterfind(f"{_TEXT}p"))
    return cell.get(f"{_OFFICE}date-value") or cell.get(f"{_OFFICE}string-value") or "\n".join(paragraphs)


def values(path: Path, sheet: str, check_count: Callable[[int], None]) -> Iterator[tuple[int, list[object]]]:
    """The lines that hold anything. `check_count` is told how many cells are filled, before they are made."""
    line = filled = 0
    for name, row in _rows(path):
        if name != sheet:
            if line:
                return
            continue
        times, cells, empty = int(row.get(f"{_TABLE}number-rows-repeated", 1)), list[object](), 0
        for cell in row:
            count = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            if (value := _value(cell)) == "":
                empty += count
                continue
            check_count(filled := filled + count * times)
            cells += [""] * min(empty, MAX_COLUMNS - len(cells) + 1)
            cells += [value] * min(count, MAX_COLUMNS - len(cells) + 1)
            empty = 0
        yield from ((line + 1 + repeat, cells) for repeat in range(times if cells else 0))
        line += times
