"""What InfluxDB, the broker and people have not received of a run."""

from pathlib import Path
from typing import Any

from config.station import Station
from daq.core.events import Alarm
from daq.core.records import Header
from daq.forwarding.progress import Kind, Outbox, Progress, folder_of, progress_file
from daq.runfile import RunReader


def targets(station: Station) -> dict[Kind, str]:
    found: dict[Kind, str | None] = {
        "influx": station.influx.url if station.influx else None,
        "mqtt": station.mqtt.url if station.mqtt else None,
        "alarms": "alarms" if station.alarms.urls or station.alarms.second_urls else None,
    }
    return {kind: target for kind, target in found.items() if target}


def _targets_for(header: Header, station: Station) -> dict[Kind, str]:
    """A run that waits for its file's first rows has nothing for a server."""
    waits = header.notes.get("waiting")
    return {kind: target for kind, target in targets(station).items() if kind == "alarms" or not waits}


def _untold(reader: RunReader, progress: Progress) -> int:
    """A run that had no recipients has no progress, and owes nobody its alarms. The first release kept no cursor."""
    sent = progress.sent
    is_due = progress.target and (sent.cursor or not sent.events) and reader.state != "open"
    unread = reader.read_events(sent.cursor, [Alarm])[0] if is_due else []
    return Outbox(reader.header).count() + len(unread)


def unsent(reader: RunReader, station: Station) -> list[Kind]:
    """Those of the station's targets that wait for some of a run which has ended."""
    found = []
    for kind, target in _targets_for(reader.header, station).items():
        progress = Progress.load(progress_file(reader.header, kind, target))
        if _untold(reader, progress) if kind == "alarms" else progress.ended != reader.end_cursor:
            found.append(kind)
    return found


def status(run_path: str | Path, station: Station | None = None) -> dict[str, dict[str, Any]]:
    """For each of "influx", "mqtt" and "alarms" that this PC has sent the run to: how far behind it is.

    With a station, for its own targets instead, and for any other that is being sent to now.
    """
    reader, chosen = RunReader(run_path), dict[str, Progress]()
    for kind, target in _targets_for(reader.header, station).items() if station else ():
        progress = Progress.load(progress_file(reader.header, kind, target))
        chosen[kind] = progress if kind == "alarms" else progress.model_copy(update={"target": target})
    tried = [
        (path.name.partition("-")[0], Progress.load(path)) for path in folder_of(reader.header).glob("*.json")
    ]
    tried.sort(key=lambda each: each[1].alive)
    chosen |= {name: each for name, each in tried if each.running or not station}
    report = {}
    for name, progress in chosen.items():
        rows = 0 if name == "alarms" else max(0, reader.end_cursor - progress.sent.cursor)
        report[name] = {
            "target": progress.target,
            "backlog": _untold(reader, progress) if name == "alarms" else rows,
            "lag_s": max(0.0, reader.end_time - progress.sent.time) if rows else 0.0,
            "problem": progress.problem or progress.remark or progress.refusal or None,
            "set_aside": progress.set_aside,
            "running": progress.running,
        }
    return report
