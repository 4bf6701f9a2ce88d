"""When a file is read again from its top, passes over what its run has already."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from daq.core.events import Event, StageEnded, StageStarted
from daq.core.records import Block, Record
from daq.importers.plan import SOURCE
from daq.playback.tail import Replaced
from daq.runfile import RunReader


class Overlap:
    def __init__(self, reader: RunReader, last_row: float | None) -> None:
        self._reader, self._end = reader, -math.inf if last_row is None else last_row
        events = reader.events()
        self._stored = {(event.kind, event.time) for event in events}
        self._stage = max((event.index for event in events if isinstance(event, StageStarted)), default=0)
        self._shift = 0
        """The stages that the run has and the file has lost, if its logger has started a new part."""
        self._joined = last_row is None
        self.hole: tuple[float, float] | None = None
        """The times between which a new part may lack rows."""

    def unseen(self, records: Iterable[Record]) -> Iterator[Record]:
        """Raises Replaced, before it gives anything, if the file has other readings for the run's times."""
        for record in records:
            yield from self._event(record) if isinstance(record, Event) else self._rows(record)

    def _event(self, event: Event) -> Iterator[Event]:
        goes_on = isinstance(event, StageStarted) and event.index == 1 and self._stage
        if goes_on or not self._joined or event.time <= self._end or (event.kind, event.time) in self._stored:
            self._shift = self._stage - event.index if isinstance(event, StageStarted) else self._shift
        elif isinstance(event, StageStarted | StageEnded):
            yield replace(event, index=event.index + self._shift)
        else:
            yield event

    def _rows(self, block: Block) -> Iterator[Block]:
        names, old = self._reader.header.sources[SOURCE], int(block.time.searchsorted(self._end, "right"))
        if not names.keys() <= block.columns.keys():
            raise Replaced
        if old:
            stored = self._reader.rows(SOURCE, block.time[0], block.time[old - 1])
            pairs = [
                (stored.time, block.time),
                *((stored.columns[name], block.columns[name]) for name in names),
            ]
            if not all(np.array_equal(had, found[:old], equal_nan=True) for had, found in pairs):
                raise Replaced
        elif not self._joined:
            self.hole = self._end, block.time.item(0)
        self._joined = True
        if old < len(block.time):
            yield Block(SOURCE, block.time[old:], {name: block.columns[name][old:] for name in names})
