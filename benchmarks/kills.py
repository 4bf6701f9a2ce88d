"""A drained test in real time, killed again and again at random moments and resumed each time."""

import random
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from benchmarks.lines import Line
from benchmarks.processes import started
from daq import open_run
from daq.engine.client import RigClient, RigUnreachable
from daq.runfile import RunReader
from tests.support import sim
from tests.support.judging import stages_of
from tests.support.stored import until

PROCEDURE = """
name = "drained"
simulated_specimen = "loose-sand"
stages = [
    {{ kind = "zero" }},
    {{ kind = "dock", speed = "2 mm/min" }},
    {{ kind = "pressure", cell = "100 kPa", rate = "300 kPa/min", drained = true }},
    {{ kind = "shear", drained = true, strain_rate = "2 %/min", max_strain = "{strain} %", sample_rate = "50 Hz" }},
]
"""


def _status(rig: RigClient) -> dict | None:
    with suppress(RigUnreachable):
        return rig.status()
    return None


def _is_shearing(rig: RigClient) -> bool:
    status = _status(rig)
    return bool(status and status["state"] == "running" and status["stage"] and status["stage"]["index"] == 4)


def _test(folder: Path, kills: int, strain: float) -> tuple[list[float], float]:
    """What each kill lost in seconds, and the peak strength."""
    folder.mkdir()
    (folder / "p.toml").write_text(PROCEDURE.format(strain=strain), "utf-8")
    path, chance, losses = folder / "run", random.Random(1), []
    rig = RigClient(path)
    with sim.served("cyclic", folder) as rig_file:
        command: list[object] = ["run", folder / "p.toml", "--rig", rig_file, "--out", path]
        for _ in range(kills):
            with started(*command) as process:
                until(lambda: _is_shearing(rig), 200)
                time.sleep(chance.uniform(0.2, 2.0))
                asked, status = time.perf_counter(), rig.status()
                process.kill()
                killed_at = status["time"] + time.perf_counter() - asked
            losses.append(killed_at - RunReader(path).rows("t7", killed_at - 30).time[-1])
            command = ["resume", path, "--yes"]
        with started(*command) as process:
            assert process.wait() == 0
    return losses, stages_of(open_run(path), "shear")[0]["peak"]["q_kpa"]


def measure(quick: bool) -> list[Line]:
    kills, strain = (5, 1) if quick else (100, 12)
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor() as pool:
        whole = pool.submit(_test, Path(folder, "whole"), 0, strain)
        losses, peak = _test(Path(folder, "killed"), kills, strain)
        uninterrupted = whole.result()[1]
    return [
        Line(
            f"Readings lost to each of {kills} kills, at worst",
            f"{max(losses):.2f} s",
            "",
            "0.25 s",
            max(losses) <= 0.25,
        ),
        Line(
            "That test's peak strength",
            f"{peak:.1f} kPa",
            f"uninterrupted {uninterrupted:.1f} kPa",
            "within 1%",
            abs(peak / uninterrupted - 1) <= 0.01,
        ),
    ]
