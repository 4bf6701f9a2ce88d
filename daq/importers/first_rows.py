"""A logger may write a row or two before its sensors have answered. Everything counts from the first row."""

from dataclasses import dataclass, field

import numpy as np

from daq.importers.grid import Chunk
from daq.importers.sample import part


@dataclass(frozen=True)
class FirstRows:
    count: int = 0
    sound: dict[int, float] = field(default_factory=dict)
    """For each column to mend, its first sound number. With none, the rows are left out."""

    def apply(self, chunk: Chunk, done: int = 0) -> Chunk:
        """`done` rows came before this chunk."""
        if (count := self.count - done) <= 0:
            return chunk
        if not self.sound:
            return part(chunk, slice(count, None))
        early = np.arange(len(chunk)) < count
        mended = {at: np.where(early, value, chunk.numbers[at]) for at, value in self.sound.items()}
        return Chunk(chunk.numbers | mended, chunk.texts)
