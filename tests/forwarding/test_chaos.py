"""A real-time test, while its servers and its forwarder are killed, frozen and started again."""

import os
import random
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from daq.engine.client import RigClient
from daq.results import summarise
from daq.runfile import RunReader, is_run_file
from tests.support.cli import SOILRIG
from tests.support.forwarded import assert_same_readings
from tests.support.servers import Influx, Mosquitto, Subscriber
from tests.support.sim import served
from tests.support.stored import until
from tests.support.web import eventually

# As `serve` starts a rig. Linux shares the processor by session, so the other tests cannot starve the waveform.
APART = {"start_new_session": True}
# One rate throughout: a change restarts the stream, and a starved PC then loses readings and holds the rig.
# At this one a refill of the waveform is a single write, which such a PC still makes in time.
PROCEDURE = """
name = "endless"
simulated_specimen = "visco-elastic"
[[stages]]
kind = "zero"
sample_rate = "100 Hz"
[[stages]]
kind = "dock"
sample_rate = "100 Hz"
speed = "2 mm/min"
[[stages]]
kind = "cyclic"
sample_rate = "100 Hz"
frequency = "2 Hz"
amplitude = "10 kPa"
mean = "15 kPa"
cycles = 5000
"""


def kill_forwarder(rig):
    """False if there was none just now."""
    for children in Path(f"/proc/{rig.pid}/task").glob("*/children"):
        with suppress(FileNotFoundError, ProcessLookupError):  # A thread or a child may end meanwhile.
            for child in children.read_text().split():
                os.kill(int(child), signal.SIGKILL)
                return True
    return False


def troubles(path):
    return [(event.kind, event.data) for event in RunReader(path).read_events(0, ["gap", "alarm"])[0]]


def wait_for(condition, rig, path):
    """Ends at once, with the cause, if the test cannot get there."""

    def look():
        assert rig.poll() is None, rig.stderr.read()
        assert not (is_run_file(path) and troubles(path))
        return is_run_file(path) and condition()

    eventually(look, 200)


@pytest.mark.skipif(not Path("/proc/thread-self/children").exists(), reason="it finds the forwarder in /proc")
def test_no_point_and_no_cycle_is_lost(tmp_path):
    (tmp_path / "endless.toml").write_text(PROCEDURE)
    path, dice = tmp_path / "run.soilrig", random.Random(9)
    with (
        Influx(tmp_path / "influx") as influx,
        Mosquitto(tmp_path / "broker") as broker,
        served("cyclic", tmp_path, **APART) as rig_file,
    ):
        with Subscriber(broker):
            pass
        broker.stop()  # Saves the subscriber's session.
        broker.start()
        options = [
            "--rig",
            rig_file,
            "--out",
            path,
            "--yes",
            "--influx",
            influx.url("lab"),
            "--mqtt",
            broker.url,
        ]
        with subprocess.Popen(
            [*SOILRIG, "run", tmp_path / "endless.toml", *options], stderr=subprocess.PIPE, text=True, **APART
        ) as rig:
            try:
                wait_for(lambda: influx.count("lab", "cycles"), rig, path)
                mishaps = [(server.kill, server.start) for server in (influx, broker)]
                mishaps += [(server.freeze, server.thaw) for server in (influx, broker)]
                mishaps += [(lambda: until(lambda: kill_forwarder(rig)), lambda: None)]
                for strike, heal in dice.sample(mishaps, 5) + dice.sample(mishaps, 2):
                    time.sleep(dice.uniform(0, 1))
                    strike()
                    time.sleep(dice.uniform(0, 1.5))
                    heal()
                wait_for(lambda: influx.count("lab", "cycles") > 10, rig, path)
                RigClient(path).send("stop", "test")
                errors = rig.communicate(timeout=200)[1]
            finally:
                rig.kill()
        assert rig.returncode == 0, errors
        assert "sync" not in errors
        reader = RunReader(path)
        cycles = summarise(reader).to_json()["cycles"]
        assert len(cycles) > 10
        assert_same_readings(influx, "lab", path)
        found = influx.rows("lab", "SELECT number, ed_mpa FROM cycles")
        assert [(row["number"], row["ed_mpa"]) for row in found] == [
            (cycle["number"], pytest.approx(cycle["ed_mpa"])) for cycle in cycles
        ]
        with Subscriber(broker) as heard:
            until(
                lambda: (
                    {cycle["number"] for cycle in heard.on("cycles")} == {cycle["number"] for cycle in cycles}
                )
            )
    assert troubles(path) == []
    steps = np.diff(reader.rows(reader.header.primary, cycles[0]["start_s"], cycles[-1]["start_s"]).time)
    assert steps.max() < 1.5 * np.median(steps)
