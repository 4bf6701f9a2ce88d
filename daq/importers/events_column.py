"""The "soilrig events" column of an export: what the numbers alone do not say, as JSON.

A cell is a list of the events that come before its row. The first row's list opens with the "run" entry.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from config.errors import InputError
from daq.core.events import Event, load_event
from messages import Message, packed, unpacked

HEADER = "soilrig events"
VERSION = 1


@dataclass(frozen=True)
class EventsCell:
    run: Mapping[str, Any] = field(default_factory=dict)
    events: tuple[Event, ...] = ()
    started: datetime | None = None


def write_cell(events: list[Event], run: Mapping[str, Any] | None = None) -> str:
    entries: list[Mapping[str, Any]] = [] if run is None else [{"kind": "run", "version": VERSION, **run}]
    for event in events:
        utc = {"utc": event.utc.isoformat()} if event.utc else {}
        entry = {"kind": event.kind, "time": event.time, "data": packed(event.data), "who": event.who}
        entries.append(entry | utc)
    return json.dumps(entries, separators=(",", ":")) if entries else ""


def _event(entry: dict[str, Any]) -> Event:
    utc = datetime.fromisoformat(entry["utc"]) if "utc" in entry else None
    data = unpacked(dict(entry["data"]))
    return load_event(float(entry["time"]), str(entry["kind"]), data, str(entry["who"]), utc)


def read_cell(cell: str, place: str) -> EventsCell:
    try:
        entries = json.loads(cell)
        run: dict[str, Any] = next((entry for entry in entries if entry["kind"] == "run"), {})
        events = tuple(_event(entry) for entry in entries if entry["kind"] != "run")
        if (version := run.get("version", VERSION)) > VERSION:
            text = Message("{}: exported by a newer soilrig, in format {}; this one reads up to {}")
            raise InputError(text.format(place, version, VERSION))
        return EventsCell(run, events, datetime.fromisoformat(run["started"]) if run else None)
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
        text = Message('{}: a cell of column "{}" is damaged; leave the column out with --column events=')
        raise InputError(text.format(place, HEADER)) from None
