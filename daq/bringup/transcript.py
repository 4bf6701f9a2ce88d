"""A capture in words, by the drivers' own codecs."""

import struct
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from config.instruments.base import Instrument
from config.rig import Rig
from daq.bringup.capture import Entry
from drivers import modbus
from drivers.gds import codec as gds
from drivers.labjack.codec import Packet, PacketDecoder
from messages import Message

Describe = Callable[[bytes], list[str]]
_SIGNS = {"sent": ">", "received": "<"}


def is_modbus_tcp(settings: Instrument) -> bool:
    return settings.driver == "labjack-t7" or getattr(settings, "protocol", "") in ("tcp", "modbus-tcp")


def tcp_frames(data: bytes) -> list[bytes]:
    """The Modbus TCP frames that `data` consists of, or none if it is anything else."""
    frames = []
    while len(data) > 8 and 8 < (end := 6 + int.from_bytes(data[2:6])) <= len(data):
        frames.append(data[:end])
        data = data[end:]
    return [] if data else frames


def transcript(rig: Rig, entries: Iterable[Entry], *, raw: bool = False) -> Iterator[str]:
    decoders: dict[tuple[str, bool, str], Describe] = {}
    for entry in entries:
        if entry.kind in _SIGNS:
            key = (entry.instrument, entry.stream, entry.kind)
            if key not in decoders:
                settings = rig.instruments[entry.instrument]
                decoders[key] = _decoder(settings, entry.stream, entry.kind == "sent")
            texts = [entry.data.hex(" ").upper()] if raw else decoders[key](entry.data)
        elif entry.kind == "call":
            texts = [f"{entry.text}({', '.join(map(_brief, entry.arguments))})"]
        else:
            texts = [": ".join(filter(None, [entry.kind, entry.text]))]
            for kind in _SIGNS:
                decoders.pop((entry.instrument, entry.stream, kind), None)
        name = entry.instrument + " stream" * entry.stream
        for text in texts:
            yield f"{entry.time:11.4f}  {name:<12} {_SIGNS.get(entry.kind, ' ')} " + text


def _brief(argument: Any) -> str:
    is_long = isinstance(argument, list) and len(argument) > 16
    return Message("{} values", len(argument)) if is_long else repr(argument)


def _decoder(settings: Instrument, stream: bool, sent: bool) -> Describe:
    counts: Counter[str] = Counter()
    if stream:
        return partial(_framed, counts, PacketDecoder(counts).feed, _packet)
    if settings.driver in ("gds-stddpc", "gds-lf50"):
        return partial(_framed, counts, gds.Decoder(counts).feed, gds.describe)
    if is_modbus_tcp(settings) or settings.driver in ("modbus", "leadshine"):
        return _Modbus(is_modbus_tcp(settings), sent)
    return lambda data: [_text(data)]


def _text(data: bytes) -> str:
    return repr(data)[1:]


def _packet(packet: Packet) -> str:
    return Message(
        "{} samples, status {}, backlog {}", len(packet.samples) // 2, packet.status, packet.backlog
    )


def _framed(
    counts: Counter[str], feed: Callable[[bytes], Any], word: Callable[[Any], str], data: bytes
) -> list[str]:
    texts, dropped = [*map(word, feed(data))], counts.pop("dropped_bytes", 0)
    return [Message("{} bytes that are in no sound frame", dropped), *texts] if dropped else texts


class _Modbus:
    def __init__(self, tcp: bool, sent: bool) -> None:
        self._tcp, self._sent, self._held = tcp, sent, b""

    def __call__(self, data: bytes) -> list[str]:
        # A frame can come in pieces, and after noise.
        for frame in (data, self._held + data):
            if found := self._unframe(frame):
                self._held = b""
                return [Message("unit {}: {}", each[0], self._describe(each[1:])) for each in found]
        self._held = (self._held + data)[-260:]
        is_line = data.isascii() and data.endswith((b"\r", b"\n"))
        return [_text(data) if is_line else Message("part: {}", data.hex(" ").upper())]

    def _unframe(self, data: bytes) -> list[bytes]:
        if self._tcp:
            return [frame[6:] for frame in tcp_frames(data)]
        return [data[:-2]] if len(data) > 4 and modbus.rtu_frame(data[0], data[1:-2]) == data else []

    def _describe(self, body: bytes) -> str:
        if body[0] & 0x80:
            return Message("refused: {}", modbus.EXCEPTIONS.get(body[1], Message("exception {}", body[1])))
        reading = body[0] <= modbus.READ_INPUT
        if len(body) < 5 or (reading and not self._sent):
            return Message("data {}", body[2:].hex(" ", -2).upper())
        function, address, number = struct.unpack_from(">BHH", body)
        if reading:
            return Message("read {} from {} (function {})", number, address, function)
        if not self._sent:
            return Message("wrote to {}", address)
        written = body[6:] if function == modbus.WRITE_MANY else body[3:]
        return Message("write {} to {}", written.hex(" ", -2).upper(), address)
