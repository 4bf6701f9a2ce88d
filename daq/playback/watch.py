"""The alarms of a followed file. They can only tell: the rig belongs to other software."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from config.errors import InputError
from config.expression import Condition
from config.units import Unit
from daq.core.events import WATCHING_ONLY, Alarm, AlarmAcknowledged, AlarmCleared, Event, Marked, Note
from daq.playback.recording import Outputs, Recording
from daq.results import Frame, Mark, Update
from messages import Message, worded


class _Row(NamedTuple):
    time: float
    values: dict[str, float]
    """In the units that are shown."""


def parse_limits(texts: Iterable[str], units: dict[str, Unit] | None) -> dict[str, Condition]:
    limits = {}
    for text in texts:
        try:
            limits[text] = Condition(text, units)
        except ValueError as error:
            raise InputError("--alarm {}: {}", text, error) from None
    return limits


class Watch:
    def __init__(
        self, run: Recording, outputs: Outputs, limits: dict[str, Condition], earlier: Iterable[Event]
    ) -> None:
        """`earlier` are the events that the run has, none of which is stored again."""
        self.run, self._outputs, self._limits = run, outputs, limits
        self._raised: dict[tuple[str, str], int] = {}
        self._unacknowledged: list[int] = []
        self._count = 0
        self._noted: set[object] = set()
        for event in earlier:
            self._hear(event)

    def _hear(self, event: Event) -> None:
        match event:
            case Alarm():
                self._count = self._raised[event.code, event.subject] = event.id
                self._unacknowledged.append(event.id)
            case AlarmCleared() | AlarmAcknowledged():
                self._unacknowledged = [each for each in self._unacknowledged if each != event.id]
                if isinstance(event, AlarmCleared):
                    self._raised = {key: each for key, each in self._raised.items() if each != event.id}
            case Marked():
                self._noted.add((event.name, event.time_s))
            case Note():
                self._noted.add(event.text)

    def _store(self, event: Event) -> None:
        self.run.event(event)
        self._hear(event)

    def alarm(self, code: str, message: str, subject: str = "", row: _Row | None = None) -> None:
        """Raises an alarm, unless the same one still stands."""
        if (code, subject) not in self._raised:
            alarm = Alarm(
                self._count + 1, code, subject, "warning", message, worded(message, "zh"), WATCHING_ONLY
            )
            self._store(replace(alarm, time=row.time, values=row.values) if row else alarm)
            self._outputs.say(Message("ALARM: {}. {}", message, WATCHING_ONLY))

    def stalled(self, name: str, seconds: float) -> None:
        text = Message(
            "{} has had no new reading for {:.3g} s: the test has ended, or its software has stopped"
        )
        self.alarm("file_stalled", text.format(name, seconds))

    def clear(self, code: str, subject: str = "") -> bool:
        if number := self._raised.get((code, subject)):
            self._store(AlarmCleared(number))
        return number is not None

    def acknowledge(self, who: str) -> None:
        for number in self._unacknowledged:
            self._store(AlarmAcknowledged(number, who=who))

    def remark(self, warning: str) -> None:
        """Makes a note, once."""
        if (text := Message("Import: {}", warning)) not in self._noted:
            self._store(Note(text))
            self._outputs.warn(warning)

    def judge(self, update: Update) -> None:
        found: list[tuple[float, Callable[[], None]]] = [
            (mark.time, partial(self._mark, mark)) for mark in update.marks
        ]
        for text, limit in self._limits.items():
            if update.frame is not None and len(rows := np.flatnonzero(limit(update.frame.channels))):
                found.append(
                    (update.frame.time.item(rows[0]), partial(self._limit, text, update.frame, rows[0]))
                )
        for _, raise_alarm in sorted(found, key=lambda each: each[0]):
            raise_alarm()

    def _when(self, time: float) -> str:
        is_timed = self.run.header.notes.get("timed", True)
        return Message("{:.10g} s", round(time, 3)) if is_timed else Message("row {:.0f}", time)

    def _mark(self, mark: Mark) -> None:
        if (mark.name, mark.time) not in self._noted:
            self._store(Marked(mark.name, mark.on, "mark", mark.stage, mark.time, mark.cycle, time=mark.time))
        unit = mark.quantity.unit
        value = mark.value * (1 / unit.scale)
        text = Message(
            "{} was reached at {}: {}", mark.name, self._when(mark.time), f"{value:.4g} {unit.shown}".strip()
        )
        self.alarm("criterion", text, mark.name, _Row(mark.time, {mark.on: value}))

    def _limit(self, text: str, frame: Frame, row: int) -> None:
        units, time = self.run.pipeline.units, frame.time.item(row)
        values = {
            name: frame.channels[name].item(row) / units[name].scale
            for name in sorted(self._limits[text].names)
        }
        shown = ", ".join(
            f"{name} = {value:.5g} {units[name].shown}".strip() for name, value in values.items()
        )
        message = Message("The readings met {} at {}: {}", text, self._when(time), shown)
        self.alarm("limit", message, text, _Row(time, values))
