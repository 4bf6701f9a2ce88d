"""Tells a test whose load fell away from one that the specimen withstood."""

from analysis.cycles.table import CycleColumns
from messages import Message

_SHARE = 0.7
_CYCLES = 5
"""A specimen that liquefies outruns any ram for a cycle or two before it meets its criterion."""


class Sag:
    """Watches for cycles in a row that got far less than the amplitude of q that was `wanted`."""

    def __init__(self, wanted: float) -> None:
        self._wanted = wanted
        self._short: list[int] = []
        self.reason: str | None = None
        self.time = 0.0

    @property
    def is_short(self) -> bool:
        """Whether the last two whole cycles fell short; one may be the ram's stopping."""
        return len(self._short) >= 2

    def add(self, cycles: CycleColumns, until: float) -> None:
        """Cycles that end after `until`, when the specimen failed, do not count."""
        columns = (cycles[name].tolist() for name in ("number", "q_amplitude_kpa", "end_s"))
        for number, amplitude, end in zip(*columns, strict=True):
            if self.reason or end > until:
                return
            if amplitude >= _SHARE * self._wanted:
                self._short = []
            elif amplitude == amplitude:
                self._short.append(number)
            if len(self._short) == _CYCLES:
                self.time = end
                self.reason = Message(
                    "control was lost: from cycle {short} the load stayed under {share:.0%} of its amplitude of {wanted:.3g} kPa"
                ).format(short=self._short[0], share=_SHARE, wanted=self._wanted)
