"""Fits from typed tables, worksheets and runs: `fit(kind, sources, settings)`."""

from daq.fits.fitting import all_kinds, find_kind, fit
from daq.fits.result import Result

__all__ = ["Result", "all_kinds", "find_kind", "fit"]
