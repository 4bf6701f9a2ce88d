"""A run's events, followed as they are stored."""

from collections.abc import Collection

from daq.core.events import Event
from daq.runfile import RunReader
from daq.web.errors import Json

CHANGE_RESULTS = ("amendment", "resumed")
_MOTIONS = {"actuation", "direction"}
"""Where the PC leads the ram, these come several times a second."""


def described(number: int, event: Event) -> Json:
    utc = event.utc and event.utc.isoformat()
    return {
        "number": number,
        "time": event.time,
        "utc": utc,
        "kind": event.kind,
        "who": event.who,
        "data": event.data,
    }


class Journal:
    def __init__(self, reader: RunReader) -> None:
        self._reader, self._cursor, self._count = reader, 0, 0
        self.events: list[tuple[int, Event]] = []
        """With their numbers. Motions are left out, since weeks of them would fill the memory."""
        self.revision = 0
        """How often what was worked out so far has changed."""
        self.signed: Json | None = None
        self.controller: str | None = None
        self.alarms: dict[int, Json] = {}

    def follow(self) -> list[Event]:
        events, self._cursor = self._reader.read_events(self._cursor)
        for event in events:
            self._count += 1
            if event.kind not in _MOTIONS:
                self.events.append((self._count, event))
                self._note(event)
        return events

    def _note(self, event: Event) -> None:
        data, alarm = event.data, event.data.get("id", 0)
        if event.kind in CHANGE_RESULTS:
            self.revision += 1
            self.signed = self.signed and self.signed | {"current": False}
        elif event.kind == "signed":
            utc = event.utc and event.utc.isoformat()
            said = {"statement": data.get("statement"), "own_work": bool(data.get("own_work"))}
            self.signed = {"who": event.who, "utc": utc, **said, "current": True}
        elif event.kind == "command" and not data.get("refused") and data.get("name") != "note":
            self.controller = event.who
        elif event.kind == "alarm":
            self.alarms = self.alarms | {alarm: {**data, "acknowledged": False}}
        elif event.kind == "alarm_acknowledged" and alarm in self.alarms:
            self.alarms[alarm]["acknowledged"] = True
        elif event.kind == "alarm_cleared":
            self.alarms = {key: each for key, each in self.alarms.items() if key != alarm}

    def of_kind(self, *kinds: str) -> list[Event]:
        return [event for _, event in self.events if event.kind in kinds]

    def page(self, kinds: Collection[str], offset: int, limit: int) -> Json:
        numbered = enumerate(self._reader.events(), 1) if _MOTIONS & {*kinds} else self.events
        chosen = [(number, event) for number, event in numbered if not kinds or event.kind in kinds]
        return {
            "total": len(chosen),
            "events": [described(*each) for each in chosen[offset : offset + limit]],
        }
