"""A capture file: every byte on a rig's links, and every call to its drivers, with their times.

It is JSON Lines: a header with the rig, then one entry a line.
"""

import asyncio
import json
import queue
import threading
from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from contextvars import ContextVar
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, Field, ValidationError

from config.documents import validate
from config.errors import InputError, SoilrigError
from config.instruments.base import Instrument as Settings
from config.model import suggestion
from config.rig import Rig
from daq.bringup.reading import collect
from daq.engine.locks import locked
from drivers.bench import Bench
from drivers.links import Connector, Link, Receiver
from drivers.roles import InstrumentError, LinkError
from drivers.transports import system_connector
from messages import Message

FORMAT, VERSION = "soilrig capture", 1
CALLS = (
    *("connect", "set_rate", "acquire", "close", "stop", "set_pressure", "set_volume", "volume", "move"),
    *("engage", "set_point", "queue", "weigh", "tare", "zero", "set_valve", "isolate"),
)
_MAX_LINE = 4_000_000
_within_call: ContextVar[bool] = ContextVar("within_call", default=False)


class Entry(BaseModel, allow_inf_nan=False):
    time: float = Field(ge=0, le=1e9)
    """Seconds since the first entry."""
    instrument: str
    kind: Literal["open", "refused", "sent", "received", "lost", "closed", "call"]
    stream: bool = False
    """On a LabJack's second socket."""
    hex: str = Field(default="", pattern="^([0-9a-fA-F]{2})*$")
    text: str = ""
    """The cause of a failure, or the name of a call."""
    arguments: list[Any] = []
    options: dict[str, Any] = {}

    @property
    def data(self) -> bytes:
        return bytes.fromhex(self.hex)


class Capture(AbstractContextManager["Capture"]):
    """Use `connector` for the bench and `watch` the bench. A thread writes, so that no link waits for the disk."""

    def __init__(self, path: Path, rig: Rig, connector: Connector) -> None:
        try:
            self._file = path.open("x", encoding="utf-8", newline="\n")
        except FileExistsError:
            raise InputError("{}: exists already; choose a new name for the capture", path) from None
        except OSError as error:
            raise InputError("{}: cannot be written: {}", path, error.strerror) from None
        self._connector = connector
        self._origin: float | None = None
        self._entries: queue.SimpleQueue[dict[str, Any] | None] = queue.SimpleQueue()
        self.error: str | None = None
        """Why the capture is incomplete, if it is. The rig goes on regardless."""
        started = datetime.now(UTC).isoformat(timespec="seconds")
        self._entries.put({"format": FORMAT, "version": VERSION, "started": started, "rig": rig.stored()})
        self._writer = threading.Thread(target=self._write_all, name="capture", daemon=True)
        self._writer.start()

    def __exit__(self, *_: object) -> None:
        self._entries.put(None)
        self._writer.join()

    def _write_all(self) -> None:
        try:
            with self._file:
                while (entry := self._entries.get()) is not None:
                    self._file.write(json.dumps(entry, default=np.ndarray.tolist) + "\n")
                    if self._entries.empty():
                        self._file.flush()
        except OSError as error:
            self.error = Message("{}: the capture stopped early: {}", self._file.name, error.strerror)

    def note(self, instrument: str, kind: str, time: float | None = None, **more: object) -> None:
        time = asyncio.get_running_loop().time() if time is None else time
        self._origin = time if self._origin is None else self._origin
        if not self.error:
            entry = {"time": round(max(0.0, time - self._origin), 6), "instrument": instrument, "kind": kind}
            self._entries.put(entry | {key: value for key, value in more.items() if value})

    async def connector(
        self, name: str, settings: Settings, receiver: Receiver, *, stream: bool = False
    ) -> Link:
        tap = _Tap(self, name, stream, receiver)
        try:
            tap.link = await self._connector(name, settings, tap, stream=stream)
        except LinkError as error:
            self.note(name, "refused", stream=stream, text=str(error))
            raise
        self.note(name, "open", stream=stream)
        return tap

    def watch(self, bench: Bench) -> None:
        """Notes what the drivers are asked to do, so that a play-back can ask the same."""
        for name, instrument in bench.instruments.items():
            for call in CALLS:
                if method := getattr(instrument, call, None):
                    setattr(instrument, call, self._noting(name, call, method))

    def _noting(
        self, name: str, call: str, method: Callable[..., Awaitable[object]]
    ) -> Callable[..., Awaitable[object]]:
        async def noted(*arguments: Any, **options: Any) -> object:
            if call == "acquire":
                self.note(name, "call", text=call, arguments=[list(arguments[0])])
                return await method(*arguments, **options)
            if not _within_call.get():
                self.note(name, "call", text=call, arguments=arguments, options=options)
            token = _within_call.set(True)
            try:
                return await method(*arguments, **options)
            finally:
                _within_call.reset(token)

        return noted


class _Tap:
    link: Link

    def __init__(self, capture: Capture, name: str, stream: bool, receiver: Receiver) -> None:
        self._capture, self._name, self._stream, self._receiver = capture, name, stream, receiver

    def received(self, data: bytes, time: float) -> None:
        self._capture.note(self._name, "received", time, stream=self._stream, hex=data.hex())
        self._receiver.received(data, time)

    def lost(self, reason: str) -> None:
        self._capture.note(self._name, "lost", stream=self._stream, text=reason)
        self._receiver.lost(reason)

    def write(self, data: bytes) -> None:
        self._capture.note(self._name, "sent", stream=self._stream, hex=data.hex())
        self.link.write(data)

    async def close(self) -> None:
        self._capture.note(self._name, "closed", stream=self._stream)
        await self.link.close()


async def record(
    rig: Rig,
    path: Path,
    names: Sequence[str] = (),
    *,
    seconds: float = 10.0,
    rate: float = 2.0,
    connector: Connector = system_connector,
) -> dict[str, str]:
    """Greets and reads the named instruments, or all, and says how each went. Nothing moves."""
    for name in names:
        if name not in rig.instruments:
            raise InputError('the rig has no instrument "{}"; {}', name, suggestion(name, rig.instruments))
    names = list(dict.fromkeys(names or rig.instruments))
    with locked(rig), Capture(path, rig, connector) as capture:
        bench = Bench(rig, capture.connector)
        capture.watch(bench)

        async def read(name: str) -> str:
            outputs = list(rig.sources().get(name) or rig.instruments[name].outputs())
            try:
                collected = await collect(bench.instruments[name], outputs, rate, seconds)
                return Message("{} rows", len(collected.time))
            except InstrumentError as error:
                return str(error).removeprefix(f"{name}: ")

        outcomes = await asyncio.gather(*map(read, names))
    if capture.error:
        raise SoilrigError(capture.error)
    return dict(zip(names, outcomes, strict=True))


def read_capture(path: Path) -> tuple[Rig, Iterator[Entry]]:
    """A last line that was cut short is left out."""
    lines = _lines(path)
    try:
        header = json.loads(next(lines, (0, b""))[1])
        is_capture = header["format"] == FORMAT and header["version"] >= 1 and isinstance(header["rig"], dict)
    except (ValueError, KeyError, TypeError, RecursionError):
        is_capture = False
    if not is_capture:
        raise InputError("{}: not a soilrig capture", path)
    if header["version"] > VERSION:
        raise InputError(
            "{}: format {} is from a newer soilrig; this one reads up to {}", path, header["version"], VERSION
        )
    rig = validate(Rig, header["rig"], Message("{}: line 1", path), stored=True)
    return rig, _entries(path, rig, lines)


def _lines(path: Path) -> Iterator[tuple[int, bytes]]:
    try:
        with path.open("rb") as file:
            yield from enumerate(iter(lambda: file.readline(_MAX_LINE), b""), 1)
    except OSError as error:
        raise InputError("{}: cannot be read: {}", path, error.strerror) from None


def _entries(path: Path, rig: Rig, lines: Iterator[tuple[int, bytes]]) -> Iterator[Entry]:
    for number, line in lines:
        if not line.strip():
            continue
        try:
            entry = Entry.model_validate_json(line)
        except ValidationError:
            if not line.endswith(b"\n") and len(line) < _MAX_LINE:
                return
            raise InputError("{}: line {}: not an entry of a capture", path, number) from None
        if entry.instrument not in rig.instruments or (entry.kind == "call" and entry.text not in CALLS):
            raise InputError("{}: line {}: names an instrument or a call that does not exist", path, number)
        yield entry
