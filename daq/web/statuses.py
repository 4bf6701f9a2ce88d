"""The latest status of each rig process. However many pages look, a rig is asked at one modest pace."""

import math
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path
from typing import NotRequired, cast

from typing_extensions import TypedDict

from config.errors import SoilrigError
from daq.engine.client import RigClient
from daq.web.errors import Json

FRESH_FOR = 0.25
STALE_AFTER = 2.0
_LONGEST_WAIT = 0.2
_MOST_RUNS = 64


class Status(TypedDict):
    """The promised part of what a rig process says of itself."""

    state: str
    reason: str
    stage: Json | None
    stages: list[Json]
    time_left_s: float | None
    prompt: Json | None
    alarms: list[Json]
    revisions: dict[str, str]
    outlook: Json | None
    controller: NotRequired[str | None]


@dataclass
class _Latest:
    status: Status | None = None
    heard: float = -math.inf
    asked: float = -math.inf
    commanded: float = -math.inf
    asking: Future[None] | None = None
    timeouts: int = 0


class Statuses:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._by_run: dict[Path, _Latest] = {}
        self._askers = ThreadPoolExecutor(32, "status")

    def _latest(self, run: Path) -> _Latest:
        with self._lock:
            latest = self._by_run[run] = self._by_run.pop(run, _Latest())
            if len(self._by_run) > _MOST_RUNS:
                del self._by_run[next(iter(self._by_run))]
        return latest

    def _ask(self, run: Path, latest: _Latest) -> None:
        try:
            latest.status = cast(Status, RigClient(run).status())
            latest.heard, latest.timeouts = time.monotonic(), 0
        except SoilrigError as error:
            latest.status = None
            latest.timeouts = latest.timeouts + 1 if isinstance(error.__context__, TimeoutError) else 0

    def of(self, run: Path) -> Status | None:
        """None if no process answers. A hung one delays the caller only for a moment."""
        latest = self._latest(run)
        with self._lock:
            if latest.asking is None or (
                latest.asking.done() and time.monotonic() - latest.asked > FRESH_FOR
            ):
                latest.asked, latest.asking = time.monotonic(), self._askers.submit(self._ask, run, latest)
            asking, asked = latest.asking, latest.asked
        # Readings go out with the status, so they wait for it only if the last one will not do.
        if latest.heard < max(latest.commanded, time.monotonic() - 2 * FRESH_FOR):
            wait([asking], max(asked + _LONGEST_WAIT - time.monotonic(), 0))
        return latest.status if time.monotonic() - latest.heard < STALE_AFTER else None

    def timeouts(self, run: Path) -> int:
        """How often in a row the process has taken a call and not answered it."""
        latest = self._by_run.get(run)
        return latest.timeouts if latest else 0

    def outdate(self, run: Path) -> None:
        """After a command, so that the next look shows its effect."""
        if latest := self._by_run.get(run):
            latest.asked, latest.commanded = -math.inf, time.monotonic()

    def forget(self, run: Path) -> None:
        with self._lock:
            self._by_run.pop(run, None)

    def close(self) -> None:
        self._askers.shutdown(wait=False, cancel_futures=True)
