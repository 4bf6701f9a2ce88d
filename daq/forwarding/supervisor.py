"""Starts, watches and ends the process that forwards a run, so that none of its work is the rig's."""

import json
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE
from typing import Any

from config.errors import InputError
from config.station import Station, load_station, station_file
from daq.forwarding.targets import check_targets, revealed, with_servers
from messages import Message, unpacked

_SILENT_SECONDS = 30.0
"""A forwarder that says nothing for so long while it finishes is taken to hang."""
_MAX_LATE_STARTS = 3
_LOOK_SECONDS = 1.0


def _apart() -> dict[str, Any]:
    """Out of reach of Ctrl-C, which is for the rig: the forwarder has yet to send how the run ended."""
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
        return {"creationflags": flags | subprocess.BELOW_NORMAL_PRIORITY_CLASS}
    else:  # noqa: RET505 (mypy tells platforms apart only by branches.)
        return {"start_new_session": True}


def _needed(station: Station) -> dict[str, Any] | None:
    """The settings that a forwarder works with; None if it would have nothing to do."""
    alarms = station.alarms
    if not (station.influx or station.mqtt or alarms.urls or alarms.second_urls or alarms.heartbeat_url):
        return None
    settings: dict[str, Any] = revealed(station.model_dump(exclude={"laboratory", "login"}))
    return settings


class Forwarding:
    """Sends a run to the servers that are named here or in the station's settings, and sends its alarms.

    Given a station's folder, it follows every change of the settings there. A run that is not the `latest` of
    its rig leaves the rig's state on the broker alone.
    """

    def __init__(
        self,
        run_path: str | Path,
        influx: str | None = None,
        mqtt: str | None = None,
        station: Station | Path | None = None,
        *,
        latest: bool = True,
    ) -> None:
        self._path, self._servers, self._station = Path(run_path).absolute(), (influx, mqtt), station
        self._order: dict[str, Any] = {"run": str(self._path), "latest": latest, "news_from": 0.0}
        self._child: subprocess.Popen[bytes] | None = None
        self._thread = threading.Thread(target=self._supervise, daemon=True)
        self._guard = threading.Lock()
        self._ending, self._changed = threading.Event(), threading.Event()
        self._last_order: dict[str, float] = {}
        self._settings_text: bytes | None = None
        self._heard = 0.0
        self._late_starts = 0
        self._warnings: list[str] | None = None

    @property
    def pid(self) -> int | None:
        return self._child.pid if self._child else None

    def start(self) -> None:
        station = load_station(self._station) if isinstance(self._station, Path) else self._station
        self._order["station"] = _needed(check_targets(*self._servers, station))
        self._thread.start()
        threading.Thread(target=self._watch_settings, daemon=True).start()

    def _watch_settings(self) -> None:
        while not self._ending.wait(_LOOK_SECONDS):
            self._take_up_settings()

    def _take_up_settings(self) -> None:
        """A new forwarder goes on from the old one's cursors. A slip in the file changes nothing."""
        if not isinstance(self._station, Path):
            return
        with suppress(InputError, OSError), self._guard:
            # Parsing takes time from the rig, so it waits for a change.
            text, self._settings_text = self._settings_text, station_file(self._station).read_bytes()
            if text == self._settings_text:
                return
            old = self._order["station"]
            new = _needed(with_servers(*self._servers, load_station(self._station)))
            if new != old and not self._ending.is_set():
                had_recipients = old and (old["alarms"]["urls"] or old["alarms"]["second_urls"])
                news_from = {} if had_recipients else {"news_from": time.time() - _LOOK_SECONDS}
                self._order = self._order | {"station": new} | news_from
                self._changed.set()
                if self._child:
                    self._child.kill()

    def _supervise(self) -> None:
        while self._warnings is None and self._late_starts < _MAX_LATE_STARTS:
            self._changed.clear()
            ending, started = self._ending.is_set(), time.monotonic()
            self._late_starts += ending
            if self._order["station"]:
                with suppress(OSError, ValueError):
                    self._run_child()
            elif ending:
                self._warnings = []
            if self._warnings is None and not self._ending.is_set():
                self._changed.wait(1.0 if time.monotonic() - started > 3 else 5.0)

    def _run_child(self) -> None:
        # Secrets go through a pipe, where no list of processes shows them. Its end tells of our death.
        command = [sys.executable, "-P", "-m", "daq.forwarding.forwarder"]
        with subprocess.Popen(command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL, **_apart()) as child:
            with self._guard:
                self._child, self._heard = child, time.monotonic()
                self._tell(self._order | {"station": self._order["station"] or {}})
                if self._ending.is_set():
                    self._tell(self._last_order)
            for line in child.stdout or ():
                self._heard = time.monotonic()
                if line.startswith(b"{"):
                    self._warnings = unpacked(json.loads(line))["warnings"]

    def _tell(self, message: dict[str, Any]) -> None:
        if self._child and self._child.stdin:
            with suppress(OSError, ValueError):
                self._child.stdin.write(json.dumps(message).encode() + b"\n")
                self._child.stdin.flush()

    def finish(self, timeout: float = 10) -> list[str]:
        """Sends the rest and returns warnings. A server that takes nothing costs at most `timeout` seconds."""
        if not self._thread.ident:
            return []
        self._take_up_settings()
        with self._guard:
            self._last_order = {"timeout": 0.9 * timeout, "asked": time.time()}
            self._heard = time.monotonic()
            self._tell(self._last_order)
            self._ending.set()
            self._changed.set()
        try:
            while self._thread.is_alive() and time.monotonic() - self._heard < max(timeout, _SILENT_SECONDS):
                self._thread.join(0.1)
        finally:
            self._late_starts = _MAX_LATE_STARTS
            if self._child and self._thread.is_alive():
                self._child.kill()
        failed = Message(
            'forwarding failed. Nothing is lost: `soilrig sync "{}"` sends the run, or says why not'
        )
        return [failed.format(self._path)] if self._warnings is None else self._warnings
