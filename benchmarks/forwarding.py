"""Encoding line protocol, and draining a backlog into a real InfluxDB while new readings keep arriving."""

import os
import tempfile
import time
from pathlib import Path
from statistics import median
from unittest.mock import patch

import numpy as np

from benchmarks.lines import Line
from daq.core.events import load_event
from daq.core.records import Block
from daq.forwarding.backlog import status
from daq.forwarding.feed import Feed
from daq.forwarding.influx import BATCH_ROWS
from daq.forwarding.lines import points
from daq.forwarding.schema import Encoder
from daq.forwarding.supervisor import Forwarding
from daq.runfile import RunReader, RunWriter
from tests.support.servers import Influx
from tests.support.streamed import BLOCKS, COLUMNS, RATE, ROWS, VOLTS, header, opening_events

A_DAY = 86_400 * 100
LEVEL = 20 / 2**16
"""A 16-bit converter's step in volts, since the server's size on disk depends on it."""


def _encoding(rows: int) -> Line:
    from influxdb_client import Point

    fields = dict(zip(COLUMNS, np.random.default_rng(0).random((len(COLUMNS), rows)), strict=True))
    stamps = 1_800_000_000 * 10**9 + np.arange(rows) * 10**7

    def ours() -> int:
        batches = [slice(start, start + BATCH_ROWS) for start in range(0, rows, BATCH_ROWS)]
        bodies = [
            points("m,run=a", {key: each[at] for key, each in fields.items()}, stamps[at]) for at in batches
        ]
        return sum(body.count(b"\n") for body in bodies)

    def with_point() -> int:
        lines = []
        for stamp, *values in zip(stamps.tolist(), *(each.tolist() for each in fields.values()), strict=True):
            point = Point("m").tag("run", "a").time(stamp)
            for key, value in zip(fields, values, strict=True):
                point.field(key, value)
            lines.append(point.to_line_protocol())
        return "\n".join(lines).encode().count(b"\n") + 1

    def rate(encode) -> float:
        start = time.process_time()
        return encode() / (time.process_time() - start)

    mine, theirs = (median(rate(encode) for _ in range(3)) for encode in (ours, with_point))
    peer = f"influxdb-client's Point {theirs:,.0f} rows/s"
    return Line(
        "Encoding 8 fields", f"{mine:,.0f} rows/s", peer, f"8 times ({mine / theirs:.1f})", mine >= 8 * theirs
    )


def _append(writer: RunWriter, number: int) -> None:
    values = np.rint(VOLTS[number % BLOCKS] / LEVEL) * LEVEL
    writer.append(
        Block("t7", 1 + (number * ROWS + np.arange(ROWS)) / RATE, dict(zip(COLUMNS, values, strict=True)))
    )


def _server_alone(influx: Influx, path: Path, rows: int) -> float:
    """The same requests, encoded beforehand and posted one after the other."""
    feed, bodies = Feed(RunReader(path)), []
    encoder = Encoder(feed)
    while feed.position.rows < rows:
        batch = feed.read(BATCH_ROWS)
        bodies += filter(None, [encoder.readings(batch), encoder.others(batch)])
    influx.series("", "CREATE DATABASE alone")
    start = time.perf_counter()
    for body in bodies:
        influx.client.post("/write", params={"db": "alone"}, content=body).raise_for_status()
    took = time.perf_counter() - start
    influx.series("", "DROP DATABASE alone")
    return feed.position.rows / took


def _small_requests(influx: Influx, requests: int) -> Line:
    """What a slow test sends each second."""
    import psutil

    influx.series("", "CREATE DATABASE slow")
    server, random = psutil.Process(influx.process.pid), np.random.default_rng(0)
    before = sum(server.cpu_times()[:2])
    for number in range(requests):
        fields = {f"f{index}": random.random(1) for index in range(30)}
        body = points(f"readings,run={number % 100}", fields, np.array([number]))
        influx.client.post("/write", params={"db": "slow"}, content=body).raise_for_status()
    each = (sum(server.cpu_times()[:2]) - before) / requests
    influx.series("", "DROP DATABASE slow")
    return Line("CPU for a request of 30 fields", "", f"InfluxDB {each * 1000:.2f} ms", "", None)


def _draining(folder: Path, influx: Influx, rows: int) -> list[Line]:
    import psutil

    def cpu(pid: int) -> float:
        return sum(psutil.Process(pid).cpu_times()[:2])

    with RunWriter.create(folder / "run", header()) as writer:
        for kind, data in opening_events(writer.header):
            writer.append(load_event(0.0, kind, data))
        for number in range(rows // ROWS):
            _append(writer, number)
            if writer.backlog > 200_000:
                writer.flush()
        writer.flush()
        ceiling = _server_alone(influx, writer.path, min(rows, 200_000))
        forwarding, begun, samples = Forwarding(writer.path, influx.url("lab")), time.perf_counter(), []
        forwarding.start()
        while not samples or samples[-1][1] < rows:
            time.sleep(0.1)
            while number + 1 < rows // ROWS + (time.perf_counter() - begun) * 100 / ROWS:
                _append(writer, number := number + 1)
            progress = status(writer.path).get("influx")
            sent = (number + 1) * ROWS - progress["backlog"] if progress else 0
            if sent > BATCH_ROWS and (not samples or sent > samples[-1][1] + BATCH_ROWS / 2 or sent >= rows):
                memory = psutil.Process(forwarding.pid).memory_info().rss / 1e6
                samples.append(
                    (time.perf_counter(), sent, memory, cpu(forwarding.pid), cpu(influx.process.pid))
                )
    assert forwarding.finish(60) == []
    assert influx.count("lab", "readings") == (number + 1) * ROWS
    took, sent, _, own_cpu, server_cpu = np.subtract(samples[-1], samples[0])
    early, late = (max(sample[2] for sample in half) for half in (samples[: len(samples) // 2 + 1], samples))
    fields = len(influx.rows("lab", "SHOW FIELD KEYS FROM readings"))
    work, rate = f"A backlog of {rows:,} rows of {fields} fields into InfluxDB", sent / took
    return [
        Line(work, f"{rate:,.0f} rows/s", f"the server alone {ceiling:,.0f} rows/s", f"as fast, to 20% ({rate / ceiling:.2f})", bool(rate >= 0.8 * ceiling)),
        Line("The forwarder's memory", f"{early:.0f} MB halfway, {late:.0f} MB at the end", "", "flat, to 10%", late <= 1.1 * early),
        Line("CPU for a forwarded row", f"{own_cpu / sent * 1e6:.0f} µs", f"InfluxDB {server_cpu / sent * 1e6:.0f} µs", "", None),
    ]  # fmt: skip


def measure(quick: bool) -> list[Line]:
    lines = [_encoding(10_000 if quick else 100_000)]
    with (
        tempfile.TemporaryDirectory() as name,
        patch.dict(os.environ, SOILRIG_HOME=name),
        Influx(Path(name) / "influx") as influx,
    ):
        lines.append(_small_requests(influx, 300 if quick else 3000))
        return lines + _draining(Path(name), influx, 300_000 if quick else A_DAY)
