"""Rows with all their channels, and what the events before them had made of the test."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.core.events import Waveform
from daq.core.records import Floats

Readings = Mapping[str, Any]
"""Calibrated but not zeroed: numbers or arrays, by channel."""


@dataclass(frozen=True, kw_only=True)
class State:
    """All that a row needs beside its own readings. A family may add to it."""

    stage: int = 0
    """0 outside the stages."""
    spec: Mapping[str, Any] = field(default_factory=dict)
    """The table of the last stage that started."""
    stage_start: float = 0.0
    opening: Readings = field(default_factory=dict)
    """The zeroed readings when it started, a moment before its first row."""
    set_datum: bool = False
    datums: int = 0
    """How many times strains have started anew."""
    datum: Any = None
    """The specimen at the last of those times, as its family describes it."""
    offsets: Mapping[str, float] = field(default_factory=dict)
    wave: Waveform | None = None
    rates: Mapping[str, float] = field(default_factory=dict)
    earlier_rates: Mapping[str, float] = field(default_factory=dict)

    @property
    def kind(self) -> str:
        return str(self.spec.get("kind", ""))

    def zeroed(self, readings: Readings) -> dict[str, Any]:
        values = dict(readings)
        for name, offset in self.offsets.items():
            if name in values:
                values[name] = values[name] - offset
        return values


@dataclass(frozen=True)
class Frame:
    """Primary rows with every channel, in inside units. `parts` pairs each stretch of rows with its state."""

    time: Floats
    channels: dict[str, Floats]
    parts: list[tuple[slice, State]]

    @cached_property
    def stage(self) -> NDArray[np.int64]:
        """The stage of each row; 0 outside the stages."""
        stages = np.array([state.stage for _, state in self.parts], dtype=np.int64)
        return np.repeat(stages, [rows.stop - rows.start for rows, _ in self.parts])
