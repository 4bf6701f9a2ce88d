"""Starts the processes that write runs, and keeps what each was started with in runs/.started/NAME."""

import shutil
import subprocess
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, Literal

import tomlkit
from pydantic import BaseModel, ValidationError

from config.errors import InputError, SoilrigError
from config.model import File
from daq.core.events import Resumed
from daq.engine.client import RigClient, RigUnreachable, address_file, live_runs
from daq.engine.locks import locked
from daq.playback.job import forget, remembered
from daq.runfile import RunReader
from daq.web import processes
from daq.web.errors import Refusal
from daq.web.station_folder import RUN_SUFFIX, StationFolder, write_whole

Mode = Literal["test", "manual", "rehearsal"]
START_TIME = 90.0
RELEASE_TIME = 30.0
STARTED = ".started"
_LOG = "log.txt"
_SUPERVISED = "tended"


class Launch(BaseModel):
    version: Literal[1] = 1
    mode: Mode
    rig: str
    """The name of the station's rig file."""
    who: str
    on_simulator: bool
    """The instruments and the specimen exist only in the process, and end with it."""
    typed: dict[str, Any] | None = None
    """The procedure with its parameters and repeats as they were typed, for copying the test."""


def _answers(run: Path) -> bool:
    try:
        RigClient(run).status()
    except RigUnreachable:
        return False
    return True


def _resumptions(run: Path) -> tuple[str, int]:
    reader = RunReader(run)
    return reader.header.run_id, len(reader.read_events(0, [Resumed])[0])


class Launcher:
    def __init__(self, station: StationFolder) -> None:
        self._station = station
        self._lock = threading.Lock()
        self._claimed: set[str] = set()
        self._children: list[subprocess.Popen[bytes]] = []

    def _folder(self, run: Path) -> Path:
        return self._station.root / "runs" / STARTED / run.stem

    def launch_of(self, run: Path) -> Launch | None:
        try:
            return Launch.model_validate_json((self._folder(run) / "launch.json").read_bytes())
        except (OSError, ValidationError):
            return None

    @contextmanager
    def claim(self, subject: str) -> Iterator[None]:
        """Makes a double click, or two people at once, fail rather than start twice."""
        with self._lock:
            if subject in self._claimed:
                raise Refusal(409, "{} is busy with another request", subject)
            self._claimed.add(subject)
        try:
            yield
        finally:
            self._claimed.discard(subject)

    def is_claimed(self, subject: str) -> bool:
        return subject in self._claimed

    @contextmanager
    def new_run(self, name: str, *, exact: bool) -> Iterator[Path]:
        """Reserves a free path under that name or, unless it must be `exact`, under "name (2)" and so on."""
        with self._lock:
            run = self._station.unused("runs", name, RUN_SUFFIX, self._claimed)
            if exact and run.stem != name:
                raise Refusal(409, 'name: there is a run "{}" already, and a run is never overwritten', name)
            self._claimed.add(run.name)
        try:
            shutil.rmtree(self._folder(run), ignore_errors=True)  # Left by a run that has been moved away.
            self._folder(run).mkdir(parents=True, exist_ok=True)
            yield run
        except SoilrigError:
            if not run.exists():
                shutil.rmtree(self._folder(run), ignore_errors=True)
            raise
        finally:
            self._claimed.discard(run.name)

    def reap(self) -> None:
        with self._lock:
            self._children = [child for child in self._children if child.poll() is None]

    def start(self, run: Path, arguments: processes.Arguments, ready: Callable[[Path], bool]) -> None:
        """Returns once `ready`. If the process ends first, its own message is raised."""
        log = self._folder(run) / _LOG
        log.parent.mkdir(parents=True, exist_ok=True)
        earlier = log.stat().st_size if log.exists() else 0
        child = processes.start_detached(arguments, log, self._station.root)
        with self._lock:
            self._children.append(child)
        deadline = time.monotonic() + START_TIME
        while not ready(run):
            if child.poll() == 0:
                return
            if child.returncode:
                raise processes.failure(child.returncode, log.read_bytes()[earlier:])
            if time.monotonic() > deadline:
                child.kill()  # Or it might begin later, after everyone was told that it had failed.
                raise SoilrigError("the process did not start within {:g} s; see {}", START_TIME, log)
            time.sleep(0.05)

    def start_rig(
        self, run: Path, launch: Launch, files: Mapping[str, File | None], options: list[str]
    ) -> None:
        """The process is given copies of the rig, procedure and specimen exactly as they were checked."""
        folder = self._folder(run)
        write_whole(folder / "launch.json", launch.model_dump_json())
        for kind, model in files.items():
            if model:
                write_whole(folder / f"{kind}.toml", tomlkit.dumps(model.stored()))
        arguments: list[str | Path] = ["run", folder / "procedure.toml", "--rig", folder / "rig.toml"]
        arguments += ["--specimen", folder / "specimen.toml"] if files["specimen"] else []
        arguments += ["--out", run, *self._staying(launch.who), *options]
        self.start(run, arguments, _answers)
        if not launch.on_simulator:
            (folder / _SUPERVISED).touch()

    def _staying(self, who: str) -> list[str | Path]:
        return ["--stay", "--station", self._station.root, f"--who={who}"]

    def can_resume(self, run: Path) -> bool:
        """An uploaded run names another PC's ports or files, which are never opened here."""
        launch = self.launch_of(run)
        if launch:
            return not launch.on_simulator
        header = RunReader(run).header
        if header.origin == "follow":
            return remembered().get(run) == header.run_id or (self._folder(run) / _LOG).exists()
        return RigClient(run).pid is not None and not header.notes.get("virtual_time")

    def resume(self, run: Path, who: str) -> None:
        if not self.can_resume(run):
            raise InputError(
                "{}: only a run that this station began on instruments can be resumed here", run.stem
            )
        with self.claim(run.name):
            if RunReader(run).header.origin == "follow":
                # It may find another test in the file, and close this run again at once.
                before = _resumptions(run)
                self.start(run, ["resume", run, *self._staying(who)], lambda run: _resumptions(run) != before)
                return
            if not self._resume_on_present_ports(run, who):
                self.start(run, ["resume", run, *self._staying(who)], _answers)
            (self._folder(run) / _SUPERVISED).touch()

    def _resume_on_present_ports(self, run: Path, who: str) -> bool:
        """The rig's file knows of a port that has changed. False if that file is gone or no longer fits."""
        launch = self.launch_of(run)
        if launch:
            with suppress(InputError):
                rig = self._station.existing("rigs", launch.rig, ".toml")
                self.start(run, ["resume", run, "--rig", rig, *self._staying(who)], _answers)
                return True
        return False

    def supervised(self) -> list[Path]:
        """The runs that should have a process: those started here, and any that was killed."""
        folder = self._station.root / "runs"
        marked = (
            folder / f"{mark.parent.name}{RUN_SUFFIX}" for mark in folder.glob(f"{STARTED}/*/{_SUPERVISED}")
        )
        own = (run for run in (*live_runs(), *remembered()) if run.parent == folder)
        return sorted(filter(Path.is_file, {*own, *marked}))

    def release(self, run: Path, who: str, **arguments: Any) -> None:
        RigClient(run).send("release", who, **arguments)
        wait_until_free(run)
        self.give_up(run)

    def give_up(self, run: Path) -> None:
        """Ends the attempts to hold a run's rig. It can still be resumed by hand."""
        (self._folder(run) / _SUPERVISED).unlink(missing_ok=True)
        address_file(run).unlink(missing_ok=True)
        forget(run)


def wait_until_free(run: Path) -> None:
    """After a release: until the run is closed and its instruments can be taken, but not for ever."""
    deadline, reader = time.monotonic() + RELEASE_TIME, RunReader(run)
    rig = reader.header.rig
    while time.monotonic() < deadline:
        with suppress(SoilrigError):
            if reader.state != "open":
                with locked(rig) if rig else nullcontext():
                    return
        time.sleep(0.05)
