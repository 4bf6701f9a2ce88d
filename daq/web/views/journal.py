"""A run's events, followed as they are stored."""

from collections.abc import Collection
from typing import TypeVar

from typing_extensions import TypedDict

from daq.core import events
from daq.core.events import Event, Table
from daq.figures.typeset import plain
from daq.reports.trail import told
from daq.runfile import RunReader
from daq.web.errors import Json, asked_language

E = TypeVar("E", bound=Event)
CHANGE_RESULTS = (events.Amendment, events.Resumed)
_MOTIONS = events.Actuation | events.Direction
"""Where the PC leads the ram, these come several times a second."""


class ShownEvent(TypedDict):
    number: int
    time: float
    utc: str | None
    kind: str
    who: str
    data: Table


class ToldEvent(ShownEvent):
    title: str
    text: str


class Events(TypedDict):
    total: int
    events: list[ToldEvent]


class Signature(TypedDict):
    who: str
    utc: str | None
    statement: str
    own_work: bool
    current: bool


def described(number: int, event: Event) -> ShownEvent:
    utc = event.utc.isoformat() if event.utc else None
    return ShownEvent(
        number=number, time=event.time, utc=utc, kind=event.kind, who=event.who, data=event.data
    )


class Journal:
    def __init__(self, reader: RunReader) -> None:
        self._reader, self._cursor, self._count = reader, 0, 0
        self.events: list[tuple[int, Event]] = []
        """With their numbers. Motions are left out, since weeks of them would fill the memory."""
        self.revision = 0
        """How often what was worked out so far has changed."""
        self.signed: Signature | None = None
        self.controller: str | None = None
        self.alarms: dict[int, Json] = {}

    def follow(self) -> list[Event]:
        new, self._cursor = self._reader.read_events(self._cursor)
        for event in new:
            self._count += 1
            if not isinstance(event, _MOTIONS):
                self.events.append((self._count, event))
                self._note(event)
        return new

    def _note(self, event: Event) -> None:
        match event:
            case _ if isinstance(event, CHANGE_RESULTS):
                self.revision += 1
                self.signed = {**self.signed, "current": False} if self.signed else None
            case events.Signed(statement=statement, own_work=own_work, who=who):
                utc = described(0, event)["utc"]
                self.signed = Signature(
                    who=who, utc=utc, statement=statement, own_work=own_work, current=True
                )
            case events.Command() if not event.refused and event.name != "note":
                self.controller = event.who
            case events.Alarm():
                self.alarms = self.alarms | {event.id: {**event.data, "acknowledged": False}}
            case events.AlarmAcknowledged() if event.id in self.alarms:
                self.alarms[event.id]["acknowledged"] = True
            case events.AlarmCleared():
                self.alarms = {key: each for key, each in self.alarms.items() if key != event.id}

    def of_kind(self, kind: type[E]) -> list[E]:
        return [event for _, event in self.events if isinstance(event, kind)]

    def page(self, kinds: Collection[str], offset: int, limit: int) -> Events:
        numbered = (
            enumerate(self._reader.events(), 1) if {"actuation", "direction"} & {*kinds} else self.events
        )
        chosen = [(number, event) for number, event in numbered if not kinds or event.kind in kinds]
        page: list[ToldEvent] = []
        for number, event in chosen[offset : offset + limit]:
            title, text = told(event, self._reader.header, asked_language())
            # Only these have symbols, and a person's long note must not be cut as a report cuts it.
            text = (
                plain(text, asked_language())
                if isinstance(event, events.StageStarted | events.StagesEdited)
                else text
            )
            page.append({**described(number, event), "title": title, "text": text})
        return Events(total=len(chosen), events=page)
