"""What a figure shows, apart from how it is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from daq.core.plot import Series
from daq.core.quantity import Quantity

Language = Literal["en", "zh"]


@dataclass(frozen=True)
class Label:
    """Our own words in both languages. On an axis, `$...$` in them is set as mathematics.

    Users' text goes in a plain `str`, which is always shown letter for letter.
    """

    en: str
    zh: str

    def __add__(self, tail: str) -> "Label":
        return Label(self.en + tail, self.zh + tail)


Text = Label | str


def say(text: Text, language: Language) -> str:
    if isinstance(text, str):
        return text
    return text.zh if language == "zh" else text.en


@dataclass(frozen=True)
class Panel:
    """One pair of axes. A limit of None follows the data; `equal` gives both axes one scale."""

    x: Quantity | Text
    y: Quantity | Text
    series: list[Series] = field(default_factory=list)
    title: Text | None = None
    log_x: bool = False
    log_y: bool = False
    x_limits: tuple[float | None, float | None] = (None, None)
    y_limits: tuple[float | None, float | None] = (None, None)
    equal: bool = False
    x_ticks: Sequence[str] = ()
    """Names for the positions 0, 1, 2… where x is no number."""


@dataclass(frozen=True)
class Chart:
    """Panels in rows of `columns`. The size in inches follows from their number unless it is given."""

    panels: Sequence[Panel]
    simulated: bool = False
    columns: int = 2
    size: tuple[float, float] | None = None
