"""The two event loops that a rig runs on: one in real time, one in virtual time."""

import asyncio
import math
import selectors
from collections.abc import Callable, Coroutine
from time import perf_counter
from typing import Any, TypeVar

from messages import Message

T = TypeVar("T")
_Ready = list[tuple[selectors.SelectorKey, int]]

_TICKS_PER_SECOND = 1_000_000
# On Windows, Ctrl-C does not interrupt a wait for sockets.
_LONGEST_WAIT = 0.2
# Looking at the real sockets costs as much as a turn of the loop, so a busy virtual loop does it rarely.
_SOCKET_INTERVAL = 0.002
# A paced loop that has fallen further behind than this carries on from there, rather than rushing.
_LONGEST_LAG = 0.5


class _Selector(selectors.DefaultSelector):
    def select(self, timeout: float | None = None) -> _Ready:
        return super().select(_LONGEST_WAIT if timeout is None else min(timeout, _LONGEST_WAIT))


class _RealLoop(asyncio.SelectorEventLoop):
    """Before Python 3.13, the usual clock of a loop steps by 15.6 ms on Windows."""

    def __init__(self) -> None:
        super().__init__(_Selector())
        self._clock_resolution = 1 / _TICKS_PER_SECOND

    def time(self) -> float:
        return perf_counter()


class _VirtualSelector(_Selector):
    """Where a loop would wait for its next timer, this moves the clock there instead."""

    def __init__(self, speed: float | None) -> None:
        self.now = self._next_look = 0.0
        self._ticks = 0
        self.set_speed(speed)
        super().__init__()

    def set_speed(self, speed: float | None) -> None:
        if speed is not None and not speed > 0:
            raise ValueError(Message("the speed must be above 0"))
        self.speed = None if speed == math.inf else speed
        self._wall_at_zero = perf_counter() - self.now / (speed or math.inf)

    def select(self, timeout: float | None = None) -> _Ready:
        if timeout != 0 and self.speed:
            return self._pace(math.inf if timeout is None else timeout, self.speed)
        if timeout is None:
            return super().select(None)
        wall = perf_counter()
        if wall >= self._next_look:
            self._next_look = wall + _SOCKET_INTERVAL
            if ready := super().select(0):
                return ready
        if timeout:
            self._pass(timeout)
        return []

    def _pace(self, timeout: float, speed: float) -> _Ready:
        wall = perf_counter()
        self._wall_at_zero = max(self._wall_at_zero, wall - self.now / speed - _LONGEST_LAG)
        wait = self._wall_at_zero + (self.now + timeout) / speed - wall
        if wait <= 0 and wall < self._next_look:
            self._pass(timeout)
            return []
        self._next_look = wall + _SOCKET_INTERVAL
        ready = super().select(max(wait, 0.0))
        # Woken early, only part of the time has passed.
        waited = (perf_counter() - self._wall_at_zero) * speed - self.now
        if waited > 0:
            self._pass(min(timeout, waited))
        return ready

    def _pass(self, seconds: float) -> None:
        # Whole ticks, so that no rounding error builds up and every wait ends, however late the day.
        self._ticks += round(seconds * _TICKS_PER_SECOND) or 1
        self.now = self._ticks / _TICKS_PER_SECOND


class _VirtualLoop(asyncio.SelectorEventLoop):
    def __init__(self, virtual: _VirtualSelector) -> None:
        self.virtual = virtual
        super().__init__(virtual)
        self._clock_resolution = 0.5 / _TICKS_PER_SECOND

    def time(self) -> float:
        return self.virtual.now


def _run(coroutine: Coroutine[Any, Any, T], loop_factory: Callable[[], asyncio.AbstractEventLoop]) -> T:
    with asyncio.Runner(loop_factory=loop_factory) as runner:
        return runner.run(coroutine)


def run_real(coroutine: Coroutine[Any, Any, T]) -> T:
    """Like `asyncio.run`, on a selector loop whose `time()` is `perf_counter()`."""
    return _run(coroutine, _RealLoop)


def run_virtual(coroutine: Coroutine[Any, Any, T], speed: float | None = None) -> T:
    """Like `asyncio.run`, on a clock that starts at 0 and jumps to the next timer, in whole microseconds.

    `speed` holds it to so many times real time, and changes no result. Real sockets and calls from
    other threads are served, but virtual time does not wait for them.
    """
    return _run(coroutine, lambda: _VirtualLoop(_VirtualSelector(speed)))


def set_speed(speed: float | None) -> None:
    """Changes the pace of the running virtual loop; None is as fast as it can. A real loop is unmoved."""
    loop = asyncio.get_running_loop()
    if isinstance(loop, _VirtualLoop):
        loop.virtual.set_speed(speed)


def speed() -> float | None:
    """How many of the loop's seconds pass in a real one; None if as many as can."""
    loop = asyncio.get_running_loop()
    return loop.virtual.speed if isinstance(loop, _VirtualLoop) else 1.0
