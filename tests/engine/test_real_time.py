"""Real processes in real time, against `soilrig sim` on pseudo-terminals and sockets."""

import json
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest

from daq import open_run
from daq.engine.client import RigClient, RigUnreachable
from daq.runfile import RunReader
from tests.support.cli import SOILRIG, soilrig
from tests.support.servers import Influx
from tests.support.sim import served
from tests.support.stored import until

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")

PULL = """
name = "pull"
simulated_specimen = "cemented"
stages = [{ kind = "zero" }, { kind = "tension", speed = "1 mm/min" }]
"""
SHORTENED = [
    "specimen.simulation.saturation=100 %",
    "stages.dock.speed=6 mm/min",
    'stages.saturate={kind="pressure", cell="25 kPa", back="10 kPa", rate="600 kPa/min"}',
    'stages.consolidate={kind="pressure", cell="70 kPa", rate="600 kPa/min"}',
    "amplitudes=10 kPa, 20 kPa",
    "cycles=3",
]


@contextmanager
def running(*arguments):
    command = [*SOILRIG, *map(str, arguments)]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def stage_of(path):
    try:
        return RigClient(path).status()["stage"] or {}
    except RigUnreachable:
        return {}


@contextmanager
def pulling(tmp_path, *rig):
    """A tension test that is a few seconds into its pull."""
    (tmp_path / "pull.toml").write_text(PULL)
    path = tmp_path / "run.soilrig"
    with running("run", tmp_path / "pull.toml", "--out", path, "--rig", *rig) as process:
        until(
            lambda: (
                process.poll() is not None or ((s := stage_of(path)).get("index") == 2 and s["elapsed"] > 3)
            ),
            120,
        )
        assert process.poll() is None, process.stderr.read()
        yield process, path


def test_the_staged_test_runs_over_real_links_and_is_counted_back_out_of_influxdb(tmp_path):
    path = tmp_path / "run.soilrig"
    with Influx(tmp_path / "influx") as influx, served("cyclic", tmp_path) as rig:
        settings = [word for setting in SHORTENED for word in ("--set", setting)]
        soilrig("run", "staged-cyclic", "--rig", rig, "--out", path, "--influx", influx.url("lab"), *settings)
        result = json.loads(soilrig("analyse", path, "--json").stdout)
        assert (len(result["cycles"]), result["simulated"]) == (6, True)
        assert influx.count("lab", "cycles") == 6
        assert influx.count("lab", "readings") == sum(RunReader(path).counts().values())


def test_after_a_kill_little_is_lost_and_the_test_goes_on_to_its_result(tmp_path):
    with served("tension", tmp_path) as rig:
        with pulling(tmp_path, rig) as (process, path):
            assert (
                "is in use"
                in soilrig("run", "direct-tension", "--rig", rig, "--out", tmp_path / "b", expect=1).stderr
            )
            assert "still running" in soilrig("resume", path, expect=1).stderr
            acquired = RigClient(path).status()
            time.sleep(0.25 + 2 * acquired["links"]["stand"]["age_s"])
            process.kill()
        reader = RunReader(path)
        assert reader.state == "interrupted"
        until_kill = reader.rows("stand")
        assert until_kill.time[-1] >= acquired["time"] - acquired["links"]["stand"]["age_s"] - 1e-3
        assert "sound" in soilrig("verify", path).stdout
        assert "add --yes" in soilrig("resume", path, expect=1).stderr
        assert "displacement" in soilrig("resume", path, "--yes").stderr
    run = open_run(path)
    kinds = [event.kind for event in run.events]
    assert (kinds.count("zero"), kinds.count("stage_started"), kinds.count("resumed")) == (1, 2, 2)
    assert np.array_equal(RunReader(path).rows("stand").time[: len(until_kill.time)], until_kill.time)
    assert run.summary.to_json()["outcome"] == "completed"


def test_ctrl_c_holds_the_rig_and_closes_the_run(tmp_path):
    with served("tension", tmp_path) as rig:
        with pulling(tmp_path, rig) as (process, path):
            process.send_signal(signal.SIGINT)
            errors = process.communicate(timeout=60)[1]
        assert process.returncode == 1
        assert "soilrig resume" in errors
        assert "Traceback" not in errors
        assert sorted(each.name for each in tmp_path.glob("run*")) == ["run.soilrig"]
        time.sleep(3)
        soilrig("resume", path, expect=1)
    (resumed,) = (event.data for event in open_run(path).events if event.kind == "resumed")
    travel = next(each for each in resumed["differences"] if each["channel"] == "displacement")
    # Unstopped, it would have gone on for a further 0.05 mm at least.
    assert travel["found"] == pytest.approx(travel["stored"], abs=0.025)


def test_a_killed_simulation_is_resumed_too(tmp_path):
    with pulling(tmp_path, "tension", "--simulate", "--speed", "2") as (process, path):
        process.kill()
    soilrig("resume", path, "--yes")
    assert open_run(path).summary.to_json()["stages"][-1]["tensile_strength_kpa"] == pytest.approx(
        82, rel=0.02
    )
