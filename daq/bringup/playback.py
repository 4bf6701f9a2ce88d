"""Plays a capture back into today's drivers. It has no way to an instrument: its links are the file."""

import asyncio
from collections import defaultdict, deque
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np

from config.errors import InputError
from config.instruments.base import Instrument as Settings
from daq.bringup.capture import Entry, read_capture
from daq.bringup.reading import Collector
from daq.bringup.transcript import is_modbus_tcp, tcp_frames
from daq.core.clock import run_virtual
from drivers.bench import Bench
from drivers.links import Link, Receiver
from drivers.modbus import WRITE_MANY
from drivers.roles import Instrument, InstrumentError, LinkError
from messages import Message

MAX_BYTES = 200_000_000
_LOOK_AHEAD = 200
_DRIFT = 5.0
"""A request may come so many seconds from its captured time, since the capturing PC had its delays."""


@dataclass
class Played:
    """What one driver made of the capture."""

    identity: str | None = None
    readings: Collector = field(default_factory=Collector)
    results: list[tuple[str, object]] = field(default_factory=list)
    """What its calls returned, such as weights."""
    errors: list[str] = field(default_factory=list)
    unmatched: list[bytes] = field(default_factory=list)
    """What it sent that the capture holds nothing like."""
    counters: dict[str, int] = field(default_factory=dict)


def play(path: Path) -> dict[str, Played]:
    """Makes the captured calls again at their times, in virtual time, and answers from the capture."""
    rig, reading = read_capture(path)
    if path.stat().st_size > MAX_BYTES:
        raise InputError("{}: larger than the limit of {} MB for a play-back", path, MAX_BYTES // 1_000_000)
    entries = list(reading)
    played = {name: Played() for name in rig.instruments}
    # A driver that opens its own connection, such as to a broker, must not be woken.
    linked = {entry.instrument for entry in entries if entry.kind in ("open", "refused")}
    buses = {rig.instruments[name].bus() for name in linked} - {None}
    linked |= {name for name, settings in rig.instruments.items() if settings.bus() in buses}
    linked -= {name for name, settings in rig.instruments.items() if settings.driver.startswith("mqtt")}
    calls = [entry for entry in entries if entry.kind == "call" and entry.instrument in linked]
    if not calls:
        raise InputError("{}: no call to a driver was captured, so there is nothing to play", path)

    async def run() -> None:
        bench = Bench(rig, _Sessions(entries, played))
        callers = {name: _Caller(bench.instruments[name], played[name]) for name in linked}
        for call in calls:
            await asyncio.sleep(call.time - asyncio.get_running_loop().time())
            callers[call.instrument].begin(call)
        await asyncio.sleep(entries[-1].time + 0.001 - asyncio.get_running_loop().time())
        for caller in callers.values():
            await caller.finish()

    run_virtual(run())
    return {name: played[name] for name in rig.instruments if any(call.instrument == name for call in calls)}


class _Caller:
    def __init__(self, instrument: Instrument, played: Played) -> None:
        self._instrument, self._played = instrument, played
        self._tasks: set[asyncio.Task[None]] = set()
        self._acquiring: asyncio.Task[None] | None = None
        self._turn = asyncio.Lock()

    def begin(self, call: Entry) -> None:
        if call.text in ("close", "acquire") and self._acquiring:
            self._acquiring.cancel()
        task = asyncio.create_task(self._make(call))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        if call.text == "acquire":
            self._acquiring = task

    async def _make(self, call: Entry) -> None:
        try:
            method: Callable[..., Awaitable[object]] = getattr(self._instrument, call.text)
            arguments = [np.array(call.arguments[0], float)] if call.text == "queue" else call.arguments
            # A call must not overtake the connection that it followed in the capture.
            async with self._turn:
                if call.text in ("connect", "close"):
                    identity = await method()
                    self._played.identity = str(identity) if identity else self._played.identity
                    return
            listener = [self._played.readings] if call.text == "acquire" else []
            if (result := await method(*arguments, *listener, **call.options)) is not None:
                self._played.results.append((call.text, result))
        except Exception as error:  # A driver's own mistakes are what a play-back is meant to show.
            cause = str(error) if isinstance(error, InstrumentError) else repr(error)
            self._played.errors.append(
                Message("at {:.3f} s, {}: {}", asyncio.get_running_loop().time(), call.text, cause)
            )

    async def finish(self) -> None:
        if self._acquiring:
            self._acquiring.cancel()
        if self._tasks:
            await asyncio.wait(self._tasks, timeout=5)
        self._played.counters = self._instrument.counters()


class _Sessions:
    """A connector that gives each link's captured connections, one after another."""

    def __init__(self, entries: Iterable[Entry], played: dict[str, Played]) -> None:
        self._played = played
        self._sessions: dict[tuple[str, bool], deque[list[Entry]]] = defaultdict(deque)
        for entry in entries:
            sessions = self._sessions[entry.instrument, entry.stream]
            if entry.kind in ("open", "refused"):
                sessions.append([entry])
            elif entry.kind in ("sent", "received", "lost") and sessions:
                sessions[-1].append(entry)

    async def __call__(
        self, name: str, settings: Settings, receiver: Receiver, *, stream: bool = False
    ) -> Link:
        if not (sessions := self._sessions[name, stream]):
            raise LinkError("{}: the capture holds no further connection", name)
        opening, *entries = sessions.popleft()
        await asyncio.sleep(opening.time - asyncio.get_running_loop().time())
        if opening.kind == "refused":
            raise LinkError(opening.text)
        return _Session(entries, receiver, settings, self._played[name].unmatched)


class _Session:
    """What came unasked comes again at its time. What followed a request follows the same request."""

    def __init__(
        self, entries: list[Entry], receiver: Receiver, settings: Settings, unmatched: list[bytes]
    ) -> None:
        self._receiver, self._unmatched = receiver, unmatched
        self._numbered = is_modbus_tcp(settings)
        self._answers = not getattr(receiver, "on_data", None) and getattr(settings, "query", None) != ""
        self._open = True
        self._exchanges: deque[list[Entry]] = deque()
        self._loop = asyncio.get_running_loop()
        self._set_points: dict[bytes, list[Entry]] = {}
        unasked: list[Entry] = []
        numbers: dict[bytes, list[Entry]] = {}
        for entry in entries:
            if entry.kind == "sent":
                self._exchanges.append(exchange := [entry])
                numbers[entry.data[:2]] = exchange
                if self._is_set_point(entry.data):
                    self._set_points.setdefault(self._command(entry.data), exchange)
            elif entry.kind == "received" and self._answers and self._exchanges:
                frames = tcp_frames(entry.data) if self._numbered else []
                for frame in frames:
                    reply = entry.model_copy(update={"hex": frame.hex()})
                    numbers.get(frame[:2], self._exchanges[-1]).append(reply)
                if not frames:
                    self._exchanges[-1].append(entry)
            else:
                unasked.append(entry)
        self._deliver_in_order(deque((entry.time, entry) for entry in unasked), b"", b"")

    def _is_set_point(self, request: bytes) -> bool:
        """Whether its answer holds no reading, and so may serve again."""
        return not self._answers or (self._numbered and request[7:8] == bytes([WRITE_MANY]))

    def _command(self, request: bytes) -> bytes:
        """A request without its value."""
        return request[2:10] if self._numbered else request[: len(request) // 2 + 1]

    def _deliver_in_order(self, due: deque[tuple[float, Entry]], old: bytes, new: bytes) -> None:
        def deliver() -> None:
            _, entry = due.popleft()
            if self._open:
                if entry.kind == "lost":
                    self._receiver.lost(entry.text)
                else:
                    self._receiver.received(entry.data.replace(old, new, 1), self._loop.time())
                self._deliver_in_order(due, old, new)

        if due:
            self._loop.call_at(due[0][0], deliver)

    def write(self, data: bytes) -> None:
        if exchange := self._take(data):
            request, *replies = exchange
            # The transaction number is the driver's own choice, and may differ from the captured one.
            old, new = (request.data[:4], data[:4]) if self._numbered else (b"", b"")
            # Never sooner than in the capture, so that the links stay in step with each other.
            delay = max(0.0, self._loop.time() - request.time)
            self._deliver_in_order(deque((reply.time + delay, reply) for reply in replies), old, new)
        elif self._exchanges:  # Or else the capture ended just before it.
            self._unmatched.append(data)

    def _take(self, data: bytes) -> list[Entry] | None:
        """The same request if there is one, or else the same command with another value, as in a ramp."""
        now, start = self._loop.time(), 2 * self._numbered
        while self._exchanges and self._exchanges[0][0].time < now - _DRIFT:
            self._exchanges.popleft()
        near = [(place, each[0]) for place, each in enumerate(islice(self._exchanges, _LOOK_AHEAD))]
        requests = [(place, request.data) for place, request in near if request.time < now + _DRIFT]
        same = [place for place, request in requests if request[start:] == data[start:]]
        alike = [place for place, request in requests if self._command(request) == self._command(data)]
        for place in same or alike:
            exchange = self._exchanges[place]
            del self._exchanges[place]
            return exchange
        # With no delays of its own, a ramp can fit in a step more than it did on the capturing PC.
        return self._set_points.get(self._command(data))

    async def close(self) -> None:
        self._open = False
