"""Finds the ended runs that InfluxDB, the broker or a person has not received, and has them sent."""

import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from typing_extensions import TypedDict

from config.errors import SoilrigError
from config.station import Alarms, Station
from daq.forwarding.backlog import status, targets, unsent
from daq.forwarding.progress import Kind, folder_of
from daq.forwarding.supervisor import Forwarding
from daq.web.catalogue import Catalogue, RunFacts, occupies
from daq.web.errors import Json
from daq.web.station_folder import StationFolder

_LOOK_SECONDS = 2.0
_FIRST_PAUSE, _LONGEST_PAUSE = 2.0, 60.0
_LATE_SECONDS = 30.0
"""A live run whose servers are less far behind is merely on its way."""


class Delivery(TypedDict):
    """How far behind each target is, and which of them a person should know of."""

    forwarding: dict[str, Json]
    unsent: Sequence[str]


@dataclass(frozen=True)
class _Entry:
    facts: RunFacts
    cursors: Path
    """The folder that all the copies of a run share."""
    stamp: object
    size: int
    unsent: list[Kind]


def _stamp(*paths: Path) -> list[tuple[int, int]]:
    return [(found.st_mtime_ns, found.st_size) for found in (path.stat() for path in paths if path.exists())]


def _only(kind: Kind, station: Station) -> Station:
    """One target that is down must not hold up another. An ended run has no heartbeat."""
    nothing: Json = {"influx": None, "mqtt": None, "alarms": Alarms()}
    own = (
        station.alarms.model_copy(update={"heartbeat_url": None})
        if kind == "alarms"
        else getattr(station, kind)
    )
    return station.model_copy(update=nothing | {kind: own})


class Deliveries:
    def __init__(self, station: StationFolder, catalogue: Catalogue, settings: Callable[[], Station]) -> None:
        self._station, self._catalogue, self._settings = station, catalogue, settings
        self._entries: dict[Path, _Entry] = {}
        self._behind: dict[Path, _Entry] = {}
        """The newest first."""
        self._reports: dict[Path, tuple[float, Json]] = {}
        self._looking = threading.Lock()

    def unsent(self, run: Path) -> list[Kind]:
        """Who has not received this ended run."""
        return entry.unsent if (entry := self._behind.get(run)) else []

    def of_rig(self, rig: str) -> list[Json]:
        behind = (each for each in self._behind.values() if occupies(each.facts, rig))
        return [{"run": each.facts["name"], "unsent": each.unsent} for each in behind]

    def report(self, run: Path, *, is_open: bool) -> Delivery:
        now = time.monotonic()
        self._reports = {
            path: each for path, each in self._reports.copy().items() if now - each[0] < _LOOK_SECONDS
        }
        kept = self._reports[run] = self._reports.get(run) or (now, status(run, self._settings()))
        found = kept[1]
        lagging = [
            kind
            for kind, each in found.items()
            if each["backlog"] and (each["problem"] or each["lag_s"] > _LATE_SECONDS)
        ]
        return {"forwarding": found, "unsent": lagging if is_open else self.unsent(run)}

    def _entry(self, path: Path, facts: RunFacts, settings: Station) -> _Entry:
        known = self._entries.get(path)
        if known and known.stamp == (facts, settings, _stamp(path, known.cursors)):
            return known
        reader = self._catalogue.reader(facts["name"])
        cursors = folder_of(reader.header)
        stamp = facts, settings, _stamp(path, cursors)
        waiting = [] if facts["state"] == "open" else unsent(reader, settings)
        return _Entry(facts, cursors, stamp, reader.end_cursor, waiting)

    def _look(self) -> None:
        with self._looking:
            settings, entries = self._settings(), dict[Path, _Entry]()
            for facts in self._catalogue.search() if targets(settings) else ():
                with suppress(SoilrigError, OSError):
                    path = self._station.run(facts["name"])
                    entries[path] = self._entry(path, facts, settings)
            # Copies of one run would undo each other's sending for ever, so only the fullest is sent.
            ranked = sorted(entries.values(), key=lambda each: (each.facts["state"] == "open", each.size))
            fullest = {each.cursors: each for each in ranked}
            self._entries = entries
            self._behind = {
                path: each for path, each in entries.items() if each.unsent and fullest[each.cursors] is each
            }

    def watch(self, stopping: threading.Event) -> None:
        while not stopping.is_set():
            began = time.thread_time()
            self._look()
            # A station with thousands of runs is looked through less often.
            stopping.wait(_LOOK_SECONDS + min(20 * (time.thread_time() - began), _LATE_SECONDS))

    def catch_up(self, kind: Kind, stopping: threading.Event) -> None:
        """One run at a time and each in its turn, so that one which cannot be sent stops no other."""
        tried: dict[Path, float] = {}
        pause, not_before, failed_with = _FIRST_PAUSE, 0.0, None
        while not stopping.wait(0.5):
            tried = {path: tried.get(path, 0.0) for path, each in self._behind.items() if kind in each.unsent}
            if not tried:
                continue
            settings = _only(kind, self._settings())
            if settings == failed_with and time.monotonic() < not_before:
                continue
            run = min(tried, key=tried.__getitem__)
            with suppress(SoilrigError, OSError):
                self._send(run, kind, settings)
            self._look()
            tried[run] = time.monotonic()
            if kind in self.unsent(run):
                failed_with, not_before, pause = settings, tried[run] + pause, min(2 * pause, _LONGEST_PAUSE)
            else:
                failed_with, pause = None, _FIRST_PAUSE

    def _send(self, run: Path, kind: Kind, settings: Station) -> None:
        entries, before = self._entries, status(run).get(kind)
        if run not in entries or (before and before["running"]):
            return
        own = entries[run].facts
        alike = (
            each
            for each in entries.values()
            if all(each.facts.get(key) == own.get(key) for key in ("rig", "origin"))
        )
        # The broker still tells other PCs how a run stood when it was last heard of.
        latest = bool(before) and (own["rig"] is None or next(alike) is entries[run])
        forwarding = Forwarding(run, station=settings, latest=latest)
        forwarding.start()
        forwarding.finish()
