"""Figures for theses and reports: one style, in English or Chinese, as PNG, SVG or PDF.

A figure is described as `Panel`s of `Series`, which costs nothing until `render` or `save` loads
matplotlib and draws it.
"""

from daq.figures.model import Chart, Panel
from daq.figures.output import FORMATS, Format, format_of, render, save

__all__ = ["FORMATS", "Chart", "Format", "Panel", "format_of", "render", "save"]
