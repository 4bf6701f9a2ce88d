"""The dashboard's server: a run of 50 million rows, and a live rig with ten viewers.

Times are wall-clock, from request to whole answer, against a real `soilrig serve`. Memory is read from
/proc, so it needs Linux.
"""

import os
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import httpx
import numpy as np

from benchmarks.lines import Line
from config.load import load_procedure, load_rig, load_specimen
from daq.cli.simulation import simulated_rig
from daq.core.events import load_event
from daq.core.records import Block
from daq.engine.client import RigClient
from daq.engine.process import new_header
from daq.runfile import RunReader, RunWriter
from tests.support import sim
from tests.support.web import Served, client, eventually, ok, served

RATE, BLOCK = 1000, 250_000
SPIKE_AT = 0.618
PLOTTED = "q,axial_strain,pore_pressure"


def write_long_run(path: Path, rows: int) -> float:
    """Noisy cycles at 1 Hz on the shipped cyclic rig. Returns the time of a spike one row wide."""
    rig, procedure = simulated_rig(load_rig("cyclic")), load_procedure("staged-cyclic")
    header = new_header(procedure, rig, load_specimen("treated-clay"), {})
    stage = procedure.stages[-1].stored() | {"cycles": rows // RATE, "criteria": []}
    raw = dict.fromkeys(rig.channels, 0.0) | {
        "cell_pressure": 350.0,
        "back_pressure": 200.0,
        "pore_pressure": 1.67,
    }
    wave = {
        "start": 0.0,
        "frequency": 1.0,
        "first_cycle": 1,
        "shape": "sine",
        "control": "stress",
        "amplitude": 50.0,
        "mean": 0.0,
    }
    noise, spike = np.random.default_rng(1), int(rows * SPIKE_AT)
    with RunWriter.create(path, header) as writer:
        writer.append(load_event(0.0, "contact", {"raw": raw}))
        writer.append(
            load_event(
                0.0,
                "stage_started",
                {"index": 1, "stage": stage, "raw": raw, "datum": True, "drained": False},
            )
        )
        writer.append(load_event(0.0, "waveform", wave))
        for first in range(0, rows, BLOCK):
            numbers = np.arange(first, first + BLOCK)
            clock, seconds = numbers / RATE, numbers[::RATE] / RATE
            for pump, pressure in (("cell", 350), ("back", 200)):
                wander = noise.normal(0, 0.05, (2, len(seconds))).round(3)
                writer.append(
                    Block(pump, seconds, {"pressure": pressure + wander[0], "volume": wander[1] / 10})
                )
            volts = np.array(
                [
                    0.49 * np.sin(2 * np.pi * clock),
                    0.04 * np.sin(2 * np.pi * clock - 0.2),
                    1.67 + 1.0 * (numbers == spike),
                ]
            )
            volts = (volts / 0.000316 + noise.normal(0, 2, volts.shape)).round() * 0.000316
            writer.append(Block("t7", clock, dict(zip(("ain0", "ain1", "ain2"), volts, strict=True))))
            writer.flush()
    return spike / RATE


def peak_megabytes(server: Served) -> float:
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1000


def timed(api: httpx.Client, path: str, **query: object) -> tuple[float, dict]:
    start = time.perf_counter()
    answer = ok(api.get(path, params=query))
    return time.perf_counter() - start, answer


def opening(api: httpx.Client) -> float:
    """All that a run's page asks for before it is complete, here one request after another."""
    start = time.perf_counter()
    end = ok(api.get("/runs/long"))["end"]
    for part in ("live", "summary", f"series?channels={PLOTTED}&points=2400", "cycles?points=600"):
        ok(api.get(f"/runs/long/{part}"))
    for part in (f"at?time={end}", "events?kinds=note", "loop"):
        ok(api.get(f"/runs/long/{part}"))
    return time.perf_counter() - start


def zooms(api: httpx.Client, duration: float, spike: float) -> tuple[float, bool]:
    """The slowest step from the whole run down to single rows, and whether every step showed the spike."""
    slowest, shown, half = 0.0, True, duration
    while half > 0.01:
        spent, series = timed(
            api, "/runs/long/series", channels=PLOTTED, start=spike - half, end=spike + half * 0.7
        )
        slowest, shown = (
            max(slowest, spent),
            shown and series["time"][np.argmax(series["channels"]["pore_pressure"])] == spike,
        )
        half /= 2
    return slowest, shown and not series["thinned"]


def hold_time(api: httpx.Client, run: str) -> float:
    start = time.perf_counter()
    ok(api.post(f"/runs/{run}/hold"))
    return time.perf_counter() - start


def long_run(folder: Path, rows: int) -> Iterator[Line]:
    spike, size = write_long_run(folder / "runs" / "long.soilrig", rows), f"{rows / 1e6:g} million rows"
    with served(folder) as server:
        api = server.api
        ok(api.post("/simulated-rigs", json={"template": "tension", "name": "stand"}))
        manual = ok(api.post("/runs", json={"mode": "manual", "rig": "stand"}))["name"]
        start, first, holds = time.perf_counter(), opening(api), []
        while not holds or ok(api.get("/runs/long"))["progress"] < 1:
            holds.append(hold_time(api, manual))
            time.sleep(0.3)
        reading, peak = time.perf_counter() - start, peak_megabytes(server)
        ok(api.post(f"/runs/{manual}/commands/release"))
        yield Line(
            f"First look at {size} never seen before (a sample of it)",
            f"{first:.2f} s",
            "",
            "under 1 s",
            first < 1,
        )
        yield Line(
            "Reading all of it once, in the background", f"{reading:.0f} s, {peak:.0f} MB", "", "", None
        )
        yield Line("Slowest Hold meanwhile", f"{max(holds):.2f} s", "", "under 1 s", max(holds) < 1)
        server.kill()
        server.start()
        ok(api.get("/session"))
        again = opening(api)
        slowest, shown = zooms(api, rows / RATE, spike)
        yield Line(f"Opening {size} in a fresh server", f"{again:.2f} s", "", "under 1 s", again < 1)
        yield Line(
            "Slowest zoom, from all of it down to single rows",
            f"{slowest:.2f} s",
            "",
            "under 0.3 s",
            slowest < 0.3,
        )
        yield Line("A spike one row wide shows at every zoom", "yes" if shown else "no", "", "yes", shown)


@contextmanager
def viewers(base: str, run: str, count: int) -> Iterator[None]:
    """Each polls as a live page does."""
    leaving, arrived = threading.Event(), threading.Barrier(count + 1)

    def watch() -> None:
        with client(base) as api:
            query = {"channels": PLOTTED}
            arrived.wait(60)
            while not leaving.wait(0.2):
                query["cursor"] = ok(api.get(f"/runs/{run}/live", params=query))["cursor"]

    with ThreadPoolExecutor(max(count, 1)) as pool:
        watching = [pool.submit(watch) for _ in range(count)]
        try:
            arrived.wait(60)  # Making ten clients keeps this process busy, which is no cost of the server's.
            yield
        finally:
            leaving.set()
    for viewer in watching:
        viewer.result()


def watch_rig(api: httpx.Client, path: Path, seconds: float) -> tuple[float, float]:
    """At the 99th percentile: how old a reading is when it is first served, and how far a poll of the rig strays."""
    rig, reader, ages = RigClient(path), RunReader(path), []
    primary = reader.header.primary
    start = now = seen = rig.status()["time"]
    began = time.perf_counter()
    while now < start + seconds:
        served_time = ok(api.get(f"/runs/{path.stem}/live"))["at"]
        now = start + time.perf_counter() - began
        if served_time > seen:
            ages.append(now - reader.rows(primary, np.nextafter(seen, np.inf), served_time).time[0])
            seen = served_time
        time.sleep(0.05)
    steps = np.diff(reader.rows(primary, start, now).time)
    return float(np.percentile(ages, 99)), float(np.percentile(np.abs(steps - np.median(steps)), 99))


def live_rig(folder: Path, seconds: float) -> Iterator[Line]:
    with sim.served("gds-triaxial", folder) as rig_file, served(folder / "live") as server:
        api, path = server.api, folder / "live" / "runs" / "watched.soilrig"
        ok(api.put("/files/rigs/rig", json={"text": rig_file.read_text("utf-8")}))
        procedure = {
            "name": "hold",
            "stages": [{"kind": "hold", "duration": "1 day", "sample_rate": "10 Hz"}],
        }
        ok(api.post("/runs", json={"rig": "rig", "procedure": procedure, "name": path.stem}))
        eventually(lambda: (ok(api.get("/runs/watched/live"))["at"] or 0) > 8)
        _, alone = watch_rig(api, path, seconds)
        with viewers(server.base, path.stem, 10):
            age, crowded = watch_rig(api, path, seconds)
    yield Line(
        "From a reading to its being served, ten viewers (99th percentile)",
        f"{age:.2f} s",
        "",
        "under 0.5 s",
        age < 0.5,
    )
    strays = f"{crowded * 1000:.1f} ms; {alone * 1000:.1f} ms with one"
    yield Line(
        "Stray of a rig's polling with ten viewers (99th percentile)",
        strays,
        "",
        "within 5 ms",
        crowded < alone + 0.005,
    )


def measure(quick: bool) -> list[Line]:
    with tempfile.TemporaryDirectory() as name, patch.dict(os.environ, SOILRIG_HOME=f"{name}/home"):
        folder = Path(name)
        lines = list(long_run(folder / "long", 3_000_000 if quick else 50_000_000))
        return [*lines, *live_rig(folder, 10 if quick else 60)]
