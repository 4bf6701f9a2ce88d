"""What the list of runs says of each, read again only when its file has changed."""

import threading
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import cast

from typing_extensions import TypedDict

from config.errors import InputError, SoilrigError
from daq.core.events import Amendment
from daq.core.records import Header
from daq.results.settings import make_setup
from daq.runfile import RunReader
from daq.web.errors import Json
from daq.web.launcher import Launcher
from daq.web.station_folder import PUT_AWAY, RUN_SUFFIX, StationFolder

_LABELS = ("material", "project", "borehole", "sample", "depth")
_SEARCHED = ("name", "started", "origin", "rig", "procedure", "specimen", *_LABELS[:-1])
_MOST_READERS = 64


class RunFacts(TypedDict):
    """Of an unreadable run only the first three are known."""

    name: str
    state: str
    problem: str | None
    run_id: str | None
    started: str | None
    origin: str | None
    family: str | None
    mode: str | None
    rig: str | None
    procedure: str | None
    specimen: str | None
    material: str | None
    project: str | None
    borehole: str | None
    sample: str | None
    depth: float | None
    simulated: bool | None
    duration_s: float | None
    samples: int | None


def _stamp(path: Path) -> tuple[tuple[int, int, int], ...]:
    stamps = []
    for each in (path, path.with_name(f"{path.name}-wal")):
        with suppress(OSError):
            found = each.stat()
            stamps.append((found.st_ino, found.st_mtime_ns, found.st_size))
    return tuple(stamps)


def _mode(header: Header) -> str | None:
    if header.origin not in ("live", "simulated") or not header.procedure:
        return None
    return "test" if header.procedure.stages else "manual"


class Catalogue:
    def __init__(self, station: StationFolder, launcher: Launcher) -> None:
        self._station, self._launcher = station, launcher
        self._lock = threading.Lock()
        self._entries: dict[Path, tuple[object, RunFacts]] = {}
        self._readers: dict[Path, tuple[object, RunReader]] = {}

    def _reader(self, path: Path) -> RunReader:
        """Kept while the file is the same one: unchanged, or still being written."""
        stamp = _stamp(path)
        identity = (stamp[0][0], stamp[1][0]) if len(stamp) == 2 else stamp
        known = self._readers.get(path)
        if known is None or known[0] != identity:
            known = identity, RunReader(path)
            with self._lock:
                self._readers[path] = known
                while len(self._readers) > _MOST_READERS:
                    del self._readers[next(iter(self._readers))]
        return known[1]

    def reader(self, name: str) -> RunReader:
        return self._reader(self._station.run(name))

    def _read(self, path: Path) -> Json:
        reader = self._reader(path)
        header, launch = reader.header, self._launcher.launch_of(path)
        state = reader.state
        specimen = make_setup(header, reader.read_events(0, [Amendment])[0]).specimen
        return {
            "run_id": header.run_id,
            "started": header.started.isoformat(),
            "origin": header.origin,
            "family": header.family.key,
            "simulated": header.simulated,
            "mode": launch.mode if launch else _mode(header),
            "state": state,
            "rig": header.rig and header.rig.name,
            "procedure": header.procedure and header.procedure.name,
            "specimen": specimen and specimen.name,
            **{label: getattr(specimen, label, None) for label in _LABELS},
            "duration_s": reader.end_time if header.notes.get("timed", True) else None,
            "samples": max(reader.counts().values(), default=0),
        }

    def _facts(self, name: str, path: Path) -> RunFacts:
        stamp, entry = _stamp(path), self._entries.get(path)
        # A writer's death changes no file, and a file may be unreadable only for a moment.
        if entry is None or entry[0] != stamp or entry[1]["state"] in ("open", "unreadable"):
            try:
                facts = self._read(path)
            except SoilrigError as error:
                facts = {"state": "unreadable", "problem": self._station.relative(str(error))}
            entry = self._entries[path] = (
                stamp,
                cast(RunFacts, dict.fromkeys(RunFacts.__annotations__) | facts),
            )
        return entry[1] | {"name": name}

    def facts(self, name: str) -> RunFacts:
        return self._facts(name, self._station.run(name))

    def search(self, words: str = "", *, put_away: bool = False) -> list[RunFacts]:
        """The runs that have every word somewhere in their labels, newest first."""
        runs, wanted = self._station.runs(), words.casefold().split()
        away = {path.stem: path for path in self._station.listed(PUT_AWAY, RUN_SUFFIX)}
        for gone in set(self._entries) - {*runs.values(), *away.values()}:
            self._entries.pop(gone, None)
        found = []
        for name, path in (away if put_away else runs).items():
            facts = self._facts(name, path)
            text = " ".join(str(facts.get(key) or "") for key in _SEARCHED).casefold()
            if all(word in text for word in wanted):
                found.append(facts)
        return sorted(found, key=lambda facts: facts["started"] or "", reverse=True)

    def _of(self, names: Iterable[str]) -> Iterator[RunFacts]:
        for name in sorted(set(names)):
            with suppress(InputError):
                yield self.facts(name)

    def live(self) -> list[RunFacts]:
        """The runs that have a writer. Each has a lock file, so few need to be opened."""
        locks = (self._station.root / "runs").glob("[!.]*.soilrig-lock")
        runs = self._of([*(lock.stem for lock in locks), *self._station.shown_runs])
        return [run for run in runs if run["state"] == "open"]

    def broken_off(self) -> list[RunFacts]:
        """The runs that should have a process, and have none."""
        runs = self._of(path.stem for path in self._launcher.supervised())
        return [run for run in runs if run["state"] in ("closed", "interrupted")]

    def on_rig(self, rig: str) -> RunFacts | None:
        """The run whose process has that rig now."""
        return next((run for run in self.live() if occupies(run, rig)), None)


def occupies(run: RunFacts, rig: str | None) -> bool:
    return run["rig"] == rig and run["mode"] in ("test", "manual")
