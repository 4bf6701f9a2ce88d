"""Sends stored runs to servers, in this process."""

import time
from collections.abc import Callable
from pathlib import Path

from config.station import Station
from daq.forwarding.sink import Resend, Sink, drain
from daq.runfile import RunReader

TIMEOUT_SECONDS = 10.0


def server_sinks(
    reader: RunReader, station: Station, resend: Resend = "new", *, latest: bool = False
) -> list[Sink]:
    sinks: list[Sink] = []
    if station.influx:
        from daq.forwarding.influx import InfluxSink

        sinks.append(InfluxSink(reader, station.influx, station.shown_name, resend))
    if station.mqtt:
        from daq.forwarding.mqtt import MqttSink

        sinks.append(MqttSink(reader, station.mqtt, station.shown_name, resend, latest=latest))
    return sinks


def sync(
    path: str | Path,
    station: Station,
    *,
    again: bool = False,
    timeout: float = TIMEOUT_SECONDS,
    tick: Callable[[float], None] = lambda share: None,
) -> list[str]:
    """Sends what the station's servers lack of a run, and returns what went wrong."""
    reader = RunReader(path)
    sinks, end = server_sinks(reader, station, "all" if again else "missing"), max(1, reader.end_cursor)
    for sink in sinks:
        sink.ending.set()
        sink.thread.start()
    try:
        drain(
            sinks,
            timeout,
            time.monotonic(),
            lambda: tick(min(sink.progress.sent.cursor for sink in sinks) / end),
        )
    finally:
        for sink in sinks:
            sink.abandon()
    return [warning for sink in sinks for warning in sink.warnings()]
