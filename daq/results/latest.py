"""For control, which steers by the same `analyse` and the same rows as the summary."""

from daq.core.family import Family
from daq.results.family import results_of
from daq.results.frame import Frame
from daq.results.setup import Setup
from daq.results.stages import Columns, Json, StageLog


class LatestStage:
    """Is shown every frame, and keeps the latest stage of one kind."""

    def __init__(self, family: Family, kind: str) -> None:
        self._log_type, self._kind = results_of(family).log_type, kind
        self.log: StageLog | None = None

    def observe(self, frame: Frame) -> None:
        for rows, state in frame.parts:
            if state.stage and state.kind == self._kind:
                if self.log is None or self.log.index != state.stage:
                    self.log = self._log_type(state.stage, state.stage_start, state.spec)
                self.log.spec = state.spec
                self.log.add(frame.time, frame.channels, rows, state, {})

    def results(self, setup: Setup) -> Json:
        """With the amendments of `setup`; empty before any such stage."""
        return self.log.snapshot(setup).analyse() if self.log else {}

    def columns(self) -> Columns:
        return self.log.trace.columns() if self.log else {}
