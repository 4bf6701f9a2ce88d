"""The views that are in use, and the thread that keeps them up to date."""

import threading
import time
from collections import OrderedDict

from daq.runfile import RunReader
from daq.web.views import cache
from daq.web.views.view import RunView

MOST_IDLE_VIEWS = 8
_FIRST_READING, _SHORT_RUN = 0.2, 500_000
"""A request waits so many seconds for a run of up to so many rows, which may then be read whole."""
_HEAD_START = 0.5
"""The first answers about a long run need not share the interpreter with the thread that reads it."""
_SLICE = 0.05
_IDLE_INTERVAL = 0.5


class Views:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._opening = threading.Lock()
        self._views: OrderedDict[tuple[str, str], RunView] = OrderedDict()

    def _view(self, reader: RunReader) -> RunView:
        key = str(reader.path), reader.header.run_id
        view = self._views.get(key)
        if view is None or view.outdated:
            with self._opening:
                view = self._views.get(key)
                view = RunView(reader) if view is None or view.outdated else view
                self._drop_replaced(key)
                self._put(key, view)
        return self._put(key, view)

    def _drop_replaced(self, key: tuple[str, str]) -> None:
        """Another run that had this path would count as open for as long as this one is."""
        with self._lock:
            for other in [each for each in self._views if each[0] == key[0] and each != key]:
                del self._views[other]

    def _put(self, key: tuple[str, str], view: RunView) -> RunView:
        with self._lock:
            if not view.outdated:
                self._views[key] = view
                self._views.move_to_end(key)
            idle = [
                each for each, other in self._views.items() if not (other.is_active and other.state == "open")
            ]
            for oldest in idle[:-MOST_IDLE_VIEWS]:
                del self._views[oldest]
        return view

    def of(self, reader: RunReader) -> RunView:
        """Up to date, unless the run is so long that the background thread must go on with it."""
        while True:
            view = self._view(reader)
            if not 0 < view.progress < 1:
                view.catch_up(_FIRST_READING if view.unread <= _SHORT_RUN else 0)
            if not view.outdated:
                return view

    def look_again(self) -> None:
        """After this server has added to a run, so that its next answer shows it."""
        with self._lock:
            for view in self._views.values():
                view.look_again()

    def keep_reading(self, stopping: threading.Event) -> None:
        cache.remove_unused()
        pause = _IDLE_INTERVAL
        while not stopping.wait(pause):
            made_by = time.monotonic() - _HEAD_START
            with self._lock:
                active = [view for view in self._views.values() if view.is_active and view.made < made_by]
            for view in active:
                view.catch_up(_SLICE)
            pause = 0.001 if any(view.progress < 1 for view in active) else _IDLE_INTERVAL

    def close(self) -> None:
        with self._lock:
            self._views.clear()
