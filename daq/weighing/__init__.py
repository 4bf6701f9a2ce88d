"""Guided weighing: a worksheet says what to weigh, and a log beside it keeps every reading.

`Weighing` knows nothing of terminals or pages and keeps nothing in memory, so either can drive it.
"""

from daq.weighing.session import Weighing
from daq.weighing.worksheets import KINDS, load_worksheet, new_worksheet

__all__ = ["KINDS", "Weighing", "load_worksheet", "new_worksheet"]
