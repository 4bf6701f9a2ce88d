"""A run file that is being filled from elsewhere, with its live results and its forwarding."""

import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from config.errors import SoilrigError
from daq.core.events import Event, load_event
from daq.core.records import Block, Header, Origin, Record
from daq.forwarding import Forwarding
from daq.results import Pipeline, Update
from daq.runfile import RunReader, RunWriter

_MOST_UNSTORED = 200_000


@dataclass(frozen=True)
class Outputs:
    influx: str | None = None
    mqtt: str | None = None
    station: Path | None = None
    say: Callable[[str], None] = field(default=lambda line: None)
    """Takes a line for the user."""
    progress: Callable[[str], None] = field(default=lambda line: None)
    """Takes a line that replaces the one before."""


def result_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if not key.startswith("import.")}


def new_header(header: Header, origin: Origin, settings: Mapping[str, Any], **notes: Any) -> Header:
    """The settings are kept in it, so that every reader of the new run works with them."""
    kept = {**header.notes.get("settings", {}), **result_settings(settings)}
    return replace(
        header, run_id=uuid.uuid4().hex, origin=origin, notes={**header.notes, **notes, "settings": kept}
    )


class Recording:
    def __init__(self, writer: RunWriter, pipeline: Pipeline, outputs: Outputs) -> None:
        """Use `create` or `reopen`."""
        self._writer, self.header, self.pipeline, self._outputs = writer, writer.header, pipeline, outputs
        self.rows = self.cycles = 0
        self.time = 0.0
        """Of the last primary row."""
        self._latest = ""
        self._forwarding = Forwarding(writer.path, outputs.influx, outputs.mqtt, outputs.station)
        self._forwarding.start()

    @classmethod
    def create(
        cls,
        path: Path,
        header: Header,
        outputs: Outputs,
        amendments: Sequence[Event] = (),
        empty: Self | None = None,
    ) -> Self:
        """It takes the place of `empty`, a run at that path with no readings."""
        pipeline = Pipeline(header, amendments)  # First, so that a bad setting leaves no run file behind.
        if empty:
            empty._forwarding.finish()
        writer = empty._writer.start_over(header) if empty else RunWriter.create(path, header)
        for amendment in amendments:
            writer.append(amendment)
        return cls(writer, pipeline, outputs)

    @classmethod
    def reopen(cls, stored: RunReader, outputs: Outputs) -> Self:
        """Its records are yet to be recalled."""
        pipeline, writer = Pipeline(stored.header, stored.events()), RunWriter.reopen(stored.path)
        writer.append(load_event(stored.end_time, "resumed", {"differences": []}))
        return cls(writer, pipeline, outputs)

    def close(self) -> None:
        try:
            self._writer.close()
        finally:
            for warning in self._forwarding.finish():
                self._outputs.say(f"soilrig: warning: {warning}")

    def append(self, record: Record) -> Update:
        self._writer.append(record)
        if self._writer.backlog > _MOST_UNSTORED:
            self._writer.flush()
            if self._writer.error:
                raise SoilrigError(self._writer.error)
        return self.recall(record)

    def recall(self, record: Record) -> Update:
        """Takes in what is stored already."""
        if isinstance(record, Block) and record.source == self.header.primary and len(record.time):
            self.rows, self.time = self.rows + len(record.time), record.time.item(-1)
        return self._seen(self.pipeline.feed(record))

    def event(
        self, kind: str, data: Mapping[str, Any], who: str = "soilrig", time: float | None = None
    ) -> Event:
        """By default it happens now, which is just after the last row."""
        self.append(event := load_event(self.time + 1e-6 if time is None else time, kind, data, who))
        return event

    def finish(self) -> Update:
        return self._seen(self.pipeline.finish())

    def _seen(self, update: Update) -> Update:
        self.cycles += len(update.table)
        for mark in update.marks:
            self._outputs.say(f"{mark.name} reached at {mark.time:.1f} s")
        if len(update.table) and (cycle := update.table[-1])["damping_pct"] == cycle["damping_pct"]:
            self._latest = (
                f", the last with Ed {cycle['ed_mpa']:.4g} MPa and {cycle['damping_pct']:.1f} % damping"
            )
        if update.frame is not None:
            self._outputs.progress(f"{self.time:.1f} s, {self.tally()}{self._latest}")
        return update

    def tally(self) -> str:
        return f"{self.rows} rows" + (f", {self.cycles} cycles" if self.cycles else "")
