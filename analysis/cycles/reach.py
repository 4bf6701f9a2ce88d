"""Finds loops of stress that go further than those before them, as when control makes up a shortfall.

The soil then yields as in a first cycle: 1% more load can add a tenth to the loop's area.
"""

import math

from analysis.cycles.table import CycleFlag, CycleTable

# As shares of the loop's range: of the load, and of the strain that stays.
_FURTHER, _STAYS = 0.006, 0.015


class Reach:
    def __init__(self) -> None:
        self._top = self._bottom = math.nan

    def flag(self, cycles: CycleTable) -> None:
        names = ("q_max_kpa", "q_min_kpa", "permanent_strain_pct", "double_amplitude_pct")
        for row, (top, bottom, stays, swing) in enumerate(
            zip(*(cycles[n].tolist() for n in names), strict=True)
        ):
            further = top - self._top if stays > 0 else self._bottom - bottom
            if further > _FURTHER * (top - bottom) and abs(stays) > _STAYS * swing:
                cycles["flags"][row] |= CycleFlag.SHIFTED
            self._top, self._bottom = max(top, self._top), min(bottom, self._bottom)
