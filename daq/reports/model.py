"""What a report is made of, apart from its language and its format. Text is set as `figures.typeset` says."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from daq.figures import Chart


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2
    """1 begins a part of a series on a new page."""


@dataclass(frozen=True)
class Paragraph:
    text: str
    warning: bool = False


@dataclass(frozen=True)
class Notes:
    items: Sequence[str]


@dataclass(frozen=True)
class Fields:
    """Names and values, two pairs to a line unless `wide`."""

    pairs: Sequence[tuple[str, str]]
    wide: bool = False
    caption: str = ""
    """Makes it a numbered table of results."""
    part: str = ""
    """Names a part of such a table."""


@dataclass(frozen=True)
class Table:
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    """One of a single cell, among wider ones, heads those below it."""
    columns: str
    """A letter for each: `l` is short text, `w` is text that wraps, and `r` is a number."""


@dataclass(frozen=True)
class Figure:
    name: str
    """For its file."""
    caption: str
    chart: Chart


@dataclass(frozen=True)
class Photo:
    path: Path


Block = Heading | Paragraph | Notes | Fields | Table | Figure | Photo
