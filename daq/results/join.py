"""Joins another instrument's rows to the primary rows: the latest as of each, while it is fresh."""

from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np

from daq.core.records import Block, Floats

_MOST_WAITING = 4096


class Joiner:
    def __init__(self, outputs: Iterable[str]) -> None:
        self._outputs = list(outputs)
        self._blocks: deque[Block] = deque()

    def add(self, block: Block) -> None:
        if len(block.time):
            self._blocks.append(block)
            # While the primary instrument is silent, the others must not fill the memory.
            if len(self._blocks) > _MOST_WAITING:
                self._merge()

    def at(self, time: Any, oldest: float) -> dict[str, Any]:
        """Raw outputs for a time or an array of times, which must not go back from call to call."""
        blocks = self._blocks
        single = not isinstance(time, np.ndarray)
        first, last = (time, time) if single else (time.item(0), time.item(-1))
        while len(blocks) > 1 and blocks[1].time.item(0) <= first:
            blocks.popleft()
        if not blocks:
            return dict.fromkeys(self._outputs, np.float64("nan"))
        block = blocks[0]
        if single or (len(blocks) == 1 and block.time.item(-1) <= first and last - block.time[-1] <= oldest):
            row = 0 if len(block.time) == 1 else int(block.time.searchsorted(first, "right")) - 1
            if row >= 0 and 0 <= first - block.time.item(row) <= oldest:
                return {name: block.columns[name][row] for name in self._outputs}
            return dict.fromkeys(self._outputs, np.float64("nan"))
        return self._many(time, oldest)

    def _many(self, time: Floats, oldest: float) -> dict[str, Any]:
        block = self._merge()
        rows = block.time.searchsorted(time, "right") - 1
        fresh = (rows >= 0) & (time - block.time[rows] <= oldest)
        keep = max(int(rows[-1]), 0)
        self._blocks[0] = Block(
            block.source, block.time[keep:], {n: c[keep:] for n, c in block.columns.items()}
        )
        return {name: np.where(fresh, block.columns[name][rows], np.nan) for name in self._outputs}

    def _merge(self) -> Block:
        blocks = self._blocks
        if len(blocks) > 1:
            columns = {
                name: np.concatenate([block.columns[name] for block in blocks]) for name in self._outputs
            }
            merged = Block(blocks[0].source, np.concatenate([block.time for block in blocks]), columns)
            blocks.clear()
            blocks.append(merged)
        return blocks[0]
