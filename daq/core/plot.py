"""A plot, declared once for the page, the report and the workbook."""

from collections.abc import Sequence
from dataclasses import dataclass

from daq.core.quantity import Quantity
from messages import Message


@dataclass(frozen=True)
class Plot:
    key: str
    title: Message
    x: Quantity
    y: Sequence[Quantity]
