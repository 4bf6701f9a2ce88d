"""A LabJack at 100,000 samples/s on a real socket, with InfluxDB and a viewer, and limits broken meanwhile."""

import asyncio
import random
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit

from benchmarks.dashboard import viewers
from benchmarks.lines import Line
from benchmarks.processes import cpu_seconds, started
from config.errors import InputError
from config.load import load_rig, load_specimen
from daq.core.clock import run_real
from daq.engine.client import RigClient
from daq.runfile import RunReader, is_run_file
from simulators.laboratory import Laboratory
from simulators.server import serving
from tests.support.servers import Influx
from tests.support.stored import until
from tests.support.web import served

# Three inputs and the servo's set point make four samples a scan.
SCANS = 25_000
PROCEDURE = f"""
name = "stream"
simulated_specimen = "visco-elastic"
stages = [
    {{ kind = "zero" }},
    {{ kind = "dock", speed = "5 mm/min" }},
    {{ kind = "pressure", cell = "50 kPa", rate = "600 kPa/min" }},
    {{ kind = "shear", strain_rate = "0.02 %/min", sample_rate = "{SCANS} Hz" }},
]
"""


def _is_shearing(rig: RigClient) -> bool:
    status = rig.status()
    assert status["state"] == "running", status["reason"]
    return status["stage"]["index"] == 4 and status["stage"]["elapsed"] > 2


def _goes_on(rig: RigClient) -> bool:
    """Refused for as long as the readings are still past the limit."""
    with suppress(InputError):
        rig.send("continue", "benchmark")
        return True
    return False


class _Bench:
    def __init__(self, folder: Path, laboratory: Laboratory) -> None:
        self.folder, self.laboratory = folder, laboratory
        self.loop = asyncio.get_running_loop()
        self.delays: list[float] = []

    def break_limit(self) -> None:
        """The clock starts as the load cell's signal jumps, which is before the reading is sent."""
        self.laboratory.inject(
            "sensor_spike", self.loop.time(), channel="load", size=1600.0, count=SCANS // 100
        )
        ram, start = self.laboratory.world.plant.ram, time.perf_counter()

        def stop() -> None:
            del ram.stop
            self.delays.append(time.perf_counter() - start)
            ram.stop()

        ram.stop = stop  # type: ignore[method-assign]

    def operate(self, seconds: float, breaches: int) -> dict[str, Any]:
        folder, path = self.folder, self.folder / "lab" / "runs" / "stream.soilrig"
        rig = RigClient(path)
        with Influx(folder / "influx") as influx, served(folder / "lab") as server:
            options = ["--rig", folder / "rig.toml", "--out", path, "--influx", influx.url("lab")]
            with started("run", folder / "stream.toml", *options) as process:
                until(lambda: is_run_file(path) and rig.pid and _is_shearing(rig), 200)
                with viewers(server.base, path.stem, 1):
                    start, cpu = rig.status()["time"], cpu_seconds(process)
                    time.sleep(seconds)
                    end, cpu = rig.status()["time"], cpu_seconds(process) - cpu
                    for done in range(breaches):
                        self.loop.call_soon_threadsafe(self.break_limit)
                        until(lambda done=done: len(self.delays) > done)
                        time.sleep(0.3)
                        until(lambda: _goes_on(rig))
                        until(lambda: _is_shearing(rig) and self.laboratory.world.plant.ram.mode)
                        time.sleep(random.Random(done).uniform(0.3, 0.6))
        reader = RunReader(path)
        steps = np.concatenate(
            [np.diff(reader.rows("t7", at, min(at + 10, end)).time) for at in np.arange(start, end, 10)]
        )
        gaps = [event for event in reader.events() if event.kind == "gap" and start < event.time < end]
        return {
            "dropped": int((steps > 1.5 / SCANS).sum()) + len(gaps),
            "rate": 4 * len(steps) / (end - start),
            "cpu": cpu / (end - start),
        }


async def _measure(folder: Path, seconds: float, breaches: int) -> list[Line]:
    laboratory = Laboratory(
        load_rig("cyclic"), load_specimen("visco-elastic"), 0, asyncio.get_running_loop().time()
    )
    bench = _Bench(folder, laboratory)
    async with serving(laboratory) as rig:
        (folder / "rig.toml").write_text(tomlkit.dumps(rig.stored()), "utf-8")
        (folder / "stream.toml").write_text(PROCEDURE, "utf-8")
        found = await asyncio.to_thread(bench.operate, seconds, breaches)
    middle, slow = np.percentile(bench.delays, [50, 99]) * 1000
    work = f"A LabJack stream for {seconds / 60:g} min, with InfluxDB and a viewer"
    return [
        Line(
            work,
            f"{found['rate']:,.0f} samples/s, {found['dropped']} gaps",
            "",
            "nothing dropped",
            not found["dropped"],
        ),
        Line(
            "The rig process meanwhile", f"{found['cpu']:.0%} of a core", "", "under 25%", found["cpu"] < 0.25
        ),
        Line(
            f"From a broken limit to the stop, {breaches} times",
            f"median {middle:.0f} ms, p99 {slow:.0f} ms",
            "",
            "p99 under 50 ms",
            slow < 50,
        ),
    ]


def measure(quick: bool) -> list[Line]:
    with tempfile.TemporaryDirectory() as folder:
        return run_real(_measure(Path(folder), *((20, 5) if quick else (600, 100))))
