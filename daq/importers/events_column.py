"""The "soilrig events" column of an export: what the numbers alone do not say, as JSON.

A cell is a list of the events that come before its row. The first row's list opens with the "run" entry.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from daq.core.events import Event, load_event

HEADER = "soilrig events"
VERSION = 1


@dataclass(frozen=True)
class Carried:
    run: Mapping[str, Any] = field(default_factory=dict)
    events: tuple[Event, ...] = ()
    started: datetime | None = None


def write_cell(events: list[Event], run: Mapping[str, Any] | None = None) -> str:
    entries: list[Mapping[str, Any]] = [] if run is None else [{"kind": "run", "version": VERSION, **run}]
    for event in events:
        utc = {"utc": event.utc.isoformat()} if event.utc else {}
        entries.append(
            {"kind": event.kind, "time": event.time, "data": dict(event.data), "who": event.who, **utc}
        )
    return json.dumps(entries, separators=(",", ":")) if entries else ""


def read_cell(cell: str) -> Carried:
    """Raises ValueError with the cause."""
    try:
        entries = json.loads(cell)
        run: dict[str, Any] = next((entry for entry in entries if entry["kind"] == "run"), {})
        events = tuple(
            load_event(
                float(entry["time"]),
                str(entry["kind"]),
                dict(entry["data"]),
                str(entry["who"]),
                datetime.fromisoformat(entry["utc"]) if "utc" in entry else None,
            )
            for entry in entries
            if entry["kind"] != "run"
        )
        started = datetime.fromisoformat(run["started"]) if run else None
        newer = run.get("version", VERSION) > VERSION
    except (ValueError, TypeError, KeyError, RecursionError):
        raise ValueError(
            f'a cell of column "{HEADER}" is damaged; leave the column out with --column events='
        ) from None
    if newer:
        raise ValueError(
            f"exported by a newer soilrig, in format {run['version']}; this one reads up to {VERSION}"
        )
    return Carried(run, events, started)
