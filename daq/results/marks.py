"""A criterion that was met, and how many cycles that took."""

from dataclasses import dataclass, replace
from typing import Any

from analysis.cycles.criteria import reached
from analysis.cycles.table import CycleColumns
from daq.core.quantity import Quantity, suffix


@dataclass(frozen=True)
class Mark:
    """`cycle` is the stage's, `cycles` the load cycles since cycling began.

    A record without a commanded phase has those two only in its summary.
    """

    name: str
    quantity: Quantity
    action: str
    time: float
    stage: int
    cycle: int | None
    cycles: float | None
    threshold: float
    value: float

    @property
    def on(self) -> str:
        return self.quantity.key

    def to_json(self) -> dict[str, Any]:
        scale, unit = 1 / self.quantity.unit.scale, suffix(self.quantity.unit)
        return {
            "name": self.name,
            "time_s": self.time,
            "on": self.on,
            "action": self.action,
            "stage": self.stage,
            "cycle": self.cycle,
            "cycles": self.cycles,
            f"threshold{unit}": round(self.threshold * scale, 10),
            f"value{unit}": self.value * scale,
        }

    def placed(self, cycles: CycleColumns) -> dict[str, Any]:
        """Its JSON once the cycles on either side of it are known."""
        mark, found = self, reached(cycles, self.on, self.threshold, self.time, self.value, self.cycles)
        if found and self.cycles is None:
            mark = replace(self, cycles=found.cycles, cycle=found.number, stage=found.stage)
        return mark.to_json() | {"cycles_interpolated": found and found.interpolated}
