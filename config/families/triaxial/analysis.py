"""Choices that change how results are worked out, and never what the rig does by itself."""

import re
from typing import Any, Literal

from pydantic import Field, field_validator

from config.analysis import Analysis, Criterion
from config.model import Model
from config.units import Duration, Strain, parse
from messages import Message


class Corrections(Model):
    area: Literal["cylinder", "none"] = "cylinder"
    membrane: bool = True
    """Applied where the specimen file describes a membrane."""
    filter_strips: bool = True
    """Applied where the specimen file describes strips."""
    ram: bool = True
    """Uplift, friction and cap weight, as the rig file gives them."""
    compliance: bool = True
    saturation_volume: Literal["none", "from_height"] = "none"
    """The specimen's change of volume during saturation."""


class CyclicCriterion(Criterion):
    """A threshold on a cyclic stage. It is met once, counted from the start of cycling."""

    on: Literal["single_amplitude", "double_amplitude", "accumulated_strain", "total_strain", "ru"]
    at: str
    """A strain such as "5 %", or for ru a ratio such as 0.95."""

    @property
    def threshold(self) -> float:
        return parse(self.at, "") if self.on == "ru" else super().threshold


class TriaxialAnalysis(Analysis):
    control: Literal["stress", "strain"] | None = None
    """Which channel a record's cycles are cut on, where the record does not say."""
    remove_drift: bool = True
    """Whether an open loop is closed before its modulus and damping are taken."""
    poisson: float = Field(default=0.5, ge=0, le=0.5)
    failure: Literal["peak", "stress_ratio", "strain"] = "peak"
    failure_strain: Strain = Field(default=0.15, gt=0)
    """Failure is taken here if no peak comes first."""
    peak_window: Strain = Field(default=0.002, ge=0)
    """The width of the running median on which a peak is sought; narrower for brittle soil."""
    modulus_cycles: tuple[int, int] | None = None
    """The first and the last cycle of every stage's E_d, in place of the stage's own choice."""
    damping_cycles: tuple[int, int] | None = None
    skew: Duration = 0.0
    """How late strain is against q, beyond the delays in the rig file."""
    criteria: tuple[CyclicCriterion, ...] = ()
    """Criteria for every cyclic stage, beside the stage's own."""

    @field_validator("modulus_cycles", "damping_cycles", mode="before")
    @classmethod
    def _as_pair(cls, value: Any) -> Any:
        numbers = (
            re.findall(r"\d+", value) if isinstance(value, str) else [value] if isinstance(value, int) else []
        )
        return (numbers[0], numbers[-1]) if len(numbers) in (1, 2) else value

    @field_validator("modulus_cycles", "damping_cycles")
    @classmethod
    def _in_order(cls, chosen: tuple[int, int] | None) -> tuple[int, int] | None:
        if chosen and not 1 <= chosen[0] <= chosen[1]:
            raise ValueError(Message("give the first and the last cycle, counted from 1"))
        return chosen


class Picks(Model):
    """The operator's lines for one consolidation stage, as stretches of time since the drain opened."""

    taylor_line: tuple[Duration, Duration] | None = None
    casagrande_tangent: tuple[Duration, Duration] | None = None
    casagrande_tail: tuple[Duration, Duration] | None = None
    casagrande_t1: Duration | None = Field(default=None, gt=0)
    opened_later: Duration | None = None
    """How long after its recorded time the drain was really opened. Negative if before."""
