"""The one way from raw blocks and events to channels, cycles, marks and summaries, for any family."""

from daq.results.deriver import Deriver
from daq.results.family import Results
from daq.results.frame import Frame, State
from daq.results.marks import Mark
from daq.results.pipeline import Pipeline, Update
from daq.results.run import Run
from daq.results.stages import StageLog, reported
from daq.results.summary import Summariser, Summary, summarise

__all__ = [
    "Deriver", "Frame", "Mark", "Pipeline", "Results", "Run", "StageLog", "State", "Summariser", "Summary",
    "Update", "reported", "summarise",
]  # fmt: skip
