"""Notices a rig process that has died or hangs, and starts another that holds its rig. A follower is started again too.

The new process stops the ram, keeps the pressures and waits for a person. Nothing moves by itself.
"""

import logging
import os
import signal
import threading
import time
from contextlib import suppress
from pathlib import Path

from config.errors import SoilrigError
from daq.core.events import Command, Resumed, RunEnded
from daq.engine.client import RigClient
from daq.forwarding.backlog import targets
from daq.forwarding.progress import Letter, Outbox
from daq.forwarding.recipients import notice
from daq.runfile import RunReader
from daq.web.audit import Audit
from daq.web.catalogue import Catalogue, RunFacts, occupies
from daq.web.launcher import Launcher
from daq.web.station_folder import StationFolder
from daq.web.statuses import Statuses
from messages import Message

WHO = "soilrig serve"
INTERVAL = 1.0
HUNG_AFTER_TIMEOUTS = 3
RETRY_AFTER = 30.0
_SOONEST_AGAIN = 3.0
_HELD = Message("{}: its process ended. The rig is held and recording, and waits for you to continue.")
_NOT_HELD = Message("its process ended, and holding the rig failed: {}")
_FOLLOWED = Message("{}: the watch over its file broke off, and has been started again.")
_NOT_FOLLOWED = Message("its file is no longer followed: {}")
_log = logging.getLogger(__name__)


def _broke_off(reader: RunReader) -> bool:
    """A shutdown of the PC closes a run properly, so a closed run may need its rig held too."""
    meant = False
    for event in reader.read_events(0, [Command, RunEnded, Resumed])[0]:
        match event:
            case Resumed():
                meant = False
            case Command(name="release", refused=None) | RunEnded(outcome="completed" | "stopped"):
                meant = True
    return not meant


class Supervisor:
    def __init__(
        self,
        station: StationFolder,
        launcher: Launcher,
        catalogue: Catalogue,
        statuses: Statuses,
        audit: Audit,
    ) -> None:
        self._station, self._launcher, self._catalogue = station, launcher, catalogue
        self._statuses, self._audit = statuses, audit
        self.problems: dict[Path, str] = {}
        """Why a run's rig could not be taken again."""
        self._readers: dict[Path, RunReader] = {}
        self._stored_when_silent: dict[Path, int] = {}
        self._next_try: dict[Path, float] = {}

    def watch(self, stopping: threading.Event) -> None:
        while True:
            runs = self._launcher.supervised()
            for known in (self._readers, self._stored_when_silent, self._next_try, self.problems):
                for gone in known.keys() - set(runs):
                    del known[gone]
            for run in runs:
                try:
                    self._look_at(run)
                except (SoilrigError, OSError) as error:
                    self.problems[run] = str(error)
            if stopping.wait(INTERVAL):
                return

    def _look_at(self, run: Path) -> None:
        if self._launcher.is_claimed(run.name):
            return
        if run not in self._readers:
            self._readers[run] = RunReader(run)
        reader = self._readers[run]
        state = reader.state
        if state == "open":
            self.problems.pop(run, None)
            self._next_try[run] = min(self._next_try.get(run, 0.0), time.monotonic() + _SOONEST_AGAIN)
            if self._is_hung(run, reader):
                self._kill(run)
        elif time.monotonic() >= self._next_try.get(run, 0.0):
            rig = reader.header.rig
            if (
                self._launcher.can_resume(run)
                and _broke_off(reader)
                and not (rig and self._is_superseded(run, rig.name))
            ):
                self._next_try[run] = time.monotonic() + RETRY_AFTER
                threading.Thread(target=self._restart, args=[run, rig and rig.name], daemon=True).start()
            else:
                self._launcher.give_up(run)

    def _is_hung(self, run: Path, reader: RunReader) -> bool:
        """It takes calls without answering, and stores nothing. A busy one still stores."""
        self._statuses.of(run)
        timeouts = self._statuses.timeouts(run)
        if not timeouts:
            self._stored_when_silent.pop(run, None)
            return False
        stored = reader.end_cursor
        unchanged, self._stored_when_silent[run] = self._stored_when_silent.get(run) == stored, stored
        return unchanged and timeouts >= HUNG_AFTER_TIMEOUTS

    def _kill(self, run: Path) -> None:
        """The process holds the run's lock and listens on its port, so the id cannot be a stale one."""
        if pid := RigClient(run).pid:
            os.kill(pid, getattr(signal, "SIGKILL", signal.SIGTERM))
            self._statuses.forget(run)
            self._audit.record(WHO, "hung_process_ended", run.stem, pid=pid)

    def _is_ours(self, run: RunFacts) -> bool:
        """An upload from another PC may name its rig as this one is named."""
        path = self._station.run(run["name"])
        return self._launcher.launch_of(path) is not None or RigClient(path).pid is not None

    def _is_superseded(self, run: Path, rig: str) -> bool:
        """Whether the rig has been used since, and so holds another specimen."""
        latest = next(
            (each for each in self._catalogue.search() if occupies(each, rig) and self._is_ours(each)), None
        )
        return latest is not None and latest["name"] != run.stem

    def _restart(self, run: Path, rig: str | None) -> None:
        """Without a rig, the run follows a file."""
        try:
            self._launcher.resume(run, WHO)
        except (SoilrigError, OSError) as error:
            told = run in self.problems
            self.problems[run] = problem = (_NOT_HELD if rig else _NOT_FOLLOWED).format(error)
            if rig and not told:
                self._tell(run, "rig_not_held", Message("{}: {}. Go to the rig now.", rig, problem))
            elif not told:
                self._tell(run, "follow_not_resumed", Message("{}: {}.", run.stem, problem))
        else:
            text = _HELD.format(rig) if rig else _FOLLOWED.format(run.stem)
            self._tell(run, "rig_held" if rig else "follow_resumed", text)

    def _tell(self, run: Path, action: str, text: str) -> None:
        _log.warning(text)
        with suppress(OSError):
            self._audit.record(WHO, action, run.stem)
        with suppress(SoilrigError):
            # Not sent from here: after a power cut the network may be the last to come back.
            if "alarms" in targets(settings := self._station.settings()):
                title, text = notice(settings, text)
                Outbox(RunReader(run).header).post(Letter(title=title, text=text, about={action: action}))
