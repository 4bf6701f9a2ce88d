"""The one way from raw blocks and events to channels, cycles, marks and summaries."""

from daq.results.deriver import Deriver, Frame
from daq.results.marks import Mark
from daq.results.pipeline import Pipeline, Update
from daq.results.run import Run
from daq.results.summary import Summariser, Summary, summarise

__all__ = [
    "Deriver",
    "Frame",
    "Mark",
    "Pipeline",
    "Run",
    "Summariser",
    "Summary",
    "Update",
    "summarise",
]
