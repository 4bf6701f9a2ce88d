"""What Python leaves to a program on Windows. Import it only there."""

import ctypes
import socket
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import wintypes
from typing import Any
from weakref import WeakSet

from messages import Message

assert sys.platform == "win32"

_kernel = ctypes.windll.kernel32
_CLOSINGS = {
    2: Message("the window was closed"),
    5: Message("the user logged off"),
    6: Message("Windows shut down"),
}
_STD_INPUT_HANDLE = -10
_ES_CONTINUOUS, _ES_SYSTEM_REQUIRED = 0x80000000, 0x00000001
_THIS_PROCESS = wintypes.HANDLE(-1)
_PROCESS_POWER_THROTTLING = 4
_THROTTLE_SPEED, _THROTTLE_TIMERS = 0x1, 0x4
_MOST_CONNECTIONS = 480


@contextmanager
def on_closing(leave: Callable[[str], object]) -> Iterator[None]:
    """Windows ends a process as soon as its handler returns, so this one waits, for the 5 s that it is given."""
    done = threading.Event()

    def handle(event: int) -> bool:
        if event not in _CLOSINGS:
            return False
        leave(_CLOSINGS[event])
        return done.wait()

    handler = ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)(handle)
    _kernel.SetConsoleCtrlHandler(handler, True)
    try:
        yield
    finally:
        done.set()
        _kernel.SetConsoleCtrlHandler(handler, False)


@contextmanager
def wide_awake() -> Iterator[None]:
    """No sleep, and no saving of power on a process without a window. Timers step by 1 ms, not 15.6."""
    for kind in (_THROTTLE_SPEED, _THROTTLE_SPEED | _THROTTLE_TIMERS):  # Windows 10 refuses the second.
        state = (wintypes.ULONG * 3)(1, kind, 0)  # Version, what is decided, what of that is on.
        _kernel.SetProcessInformation(_THIS_PROCESS, _PROCESS_POWER_THROTTLING, state, ctypes.sizeof(state))
    ctypes.windll.winmm.timeBeginPeriod(1)
    _kernel.SetThreadExecutionState(wintypes.DWORD(_ES_CONTINUOUS | _ES_SYSTEM_REQUIRED))
    try:
        yield
    finally:
        _kernel.SetThreadExecutionState(wintypes.DWORD(_ES_CONTINUOUS))
        ctypes.windll.winmm.timeEndPeriod(1)


def reads_a_console() -> bool:
    """`isatty` is true for NUL too, which is what a scheduled task reads."""
    handle = wintypes.HANDLE(_kernel.GetStdHandle(_STD_INPUT_HANDLE))
    return bool(_kernel.GetConsoleMode(handle, ctypes.byref(wintypes.DWORD())))


class CappedListener(socket.socket):
    """Turns callers away before there are more than the 512 sockets at which `select` fails."""

    def __init__(self, listener: socket.socket) -> None:
        super().__init__(fileno=listener.detach())
        self._accepted: WeakSet[socket.socket] = WeakSet()

    def accept(self) -> tuple[socket.socket, Any]:
        connection, address = super().accept()
        if sum(each.fileno() >= 0 for each in self._accepted) >= _MOST_CONNECTIONS:
            connection.close()
            raise ConnectionAbortedError
        self._accepted.add(connection)
        return connection, address
