"""Brings a corrected size, calibration or correction to control, and says what the stresses have really been."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from config.errors import InputError
from daq.core.events import Event
from daq.core.records import Block, Header
from daq.engine.faults import Fault
from daq.engine.sensors import Sensor
from daq.results import Deriver, Frame, Pipeline
from daq.results.setup import Setup

# There are many of these, and no channel depends on them.
_NOT_DERIVED_FROM = ("actuation", "checkpoint")
_SIZES = {"diameter", "height", "membrane", "filter_strips"}


@dataclass(frozen=True)
class _Moment:
    """A row as control saw it, with every instrument's latest block."""

    frame: Frame
    row: int
    blocks: Mapping[str, Block]

    def value(self, channel: str) -> float:
        return self.frame.channels[channel].item(self.row) if channel in self.frame.channels else 0.0

    def derived_again(self, deriver: Deriver, primary: str) -> "_Moment":
        time, blocks = self.frame.time[[self.row]], []
        for source, block in self.blocks.items():
            row = [self.row if source == primary else -1]
            blocks.append(Block(source, time, {name: column[row] for name, column in block.columns.items()}))
        return _Moment(deriver.frame(blocks), 0, {})


class Corrections:
    def __init__(self, header: Header, pipeline: Pipeline, sensors: Mapping[str, Sensor]) -> None:
        self._header, self._pipeline, self._sensors = header, pipeline, sensors
        self._first = self._told = pipeline.deriver.setup
        self._events: list[Event] = []
        self._blocks: dict[str, Block] = {}
        self._last: _Moment | None = None
        self._peak: _Moment | None = None
        self._highest = -math.inf

    @property
    def setup(self) -> Setup:
        """With every amendment so far."""
        return self._pipeline.deriver.setup

    def note_event(self, event: Event) -> None:
        if event.kind not in _NOT_DERIVED_FROM:
            self._events.append(event)
        if event.kind == "amendment":
            self._derive_anew()
        elif (event.kind, event.data.get("state")) == ("state", "running") or event.data.get(
            "code"
        ) == "corrected":
            self._told = self.setup

    def note_block(self, block: Block, frame: Frame | None) -> None:
        self._blocks[block.source] = block
        if frame is not None and "q" in frame.channels:
            q = frame.channels["q"]
            self._last = _Moment(frame, len(q) - 1, dict(self._blocks))
            row = int(np.fmax(np.abs(q), 0.0).argmax()) if len(q) > 1 else 0
            if abs(q.item(row)) > self._highest:
                self._highest, self._peak = abs(q.item(row)), _Moment(frame, row, self._last.blocks)

    def _derive_anew(self) -> None:
        try:
            self._pipeline.deriver = Deriver(self._header, self._events)
        except InputError:
            # It is sound only beside the amendment that follows.
            return
        assert self.setup.rig
        for sensor in self._sensors.values():
            sensor.calibrate(self.setup.rig)

    def news(self) -> Fault | None:
        """What the stresses have been, if anything that control rests on has changed since it last ran."""
        if self._steering(self.setup) == self._steering(self._told) or not (self._last and self._peak):
            return None
        deriver, primary = self._pipeline.deriver, self._header.primary
        last, peak = (moment.derived_again(deriver, primary) for moment in (self._last, self._peak))
        return Fault(
            "corrected",
            peak=peak.value("q"),
            old_peak=self._peak.value("q"),
            q=last.value("q"),
            old_q=self._last.value("q"),
            stress=last.value("radial_stress_eff"),
            old_stress=self._last.value("radial_stress_eff"),
        )

    def _steering(self, setup: Setup) -> list[object]:
        vital = [setup.polynomials[name] for name, sensor in self._sensors.items() if sensor.vital]
        return [setup.specimen and setup.specimen.model_dump(include=_SIZES), setup.corrections, vital]

    def raw_for(self, channel: str, value: Any) -> Any:
        """The output of its instrument at which a channel reads `value`, a number or an array."""
        coefficients = self.setup.polynomials[channel]
        if len(coefficients) == 2:
            return (value - coefficients[0]) / coefficients[1]
        curve, raw = Polynomial(coefficients), self._sensors[channel].raw()
        for _ in range(8):
            raw = raw - (curve(raw) - value) / curve.deriv()(raw)
        return raw

    def as_begun(self, channel: str, value: Any) -> Any:
        """`value` by the calibration in the rig's file, which a servo's scales were made to agree with."""
        if self.setup.polynomials[channel] == self._first.polynomials[channel]:
            return value
        return self._first.calibrated(channel, self.raw_for(channel, value))
