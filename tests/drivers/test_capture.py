"""Captures: recorded, shown, and played back into the drivers."""

import asyncio
import json
from pathlib import Path

import numpy as np
import pytest

from config.errors import InputError
from daq.bringup.capture import Capture, read_capture
from daq.bringup.playback import play
from daq.bringup.transcript import transcript
from daq.core.clock import run_virtual
from drivers.bench import Bench
from tests.support import benches
from tests.support.benches import Running
from tests.support.cli import soilrig
from tests.support.sim import served

KEPT = sorted((Path(__file__).parent / "captures").glob("*.jsonl"))


def captured(rig, path, work):
    async def run():
        run = Running(rig)
        with Capture(path, run.sim.rig, run.connector) as capture:
            run.bench = Bench(run.sim.rig, capture.connector)
            capture.watch(run.bench)
            for name in run.bench.instruments:
                await run.start(name, 2)
            await asyncio.sleep(1)
            await work(run)
            await asyncio.sleep(2.2)
            for name in list(run.tasks):
                await run.end(name)
        return run.heard

    return run_virtual(run())


async def cycle(run):
    await run.bench.pumps["cell"].set_pressure(100)
    await run.bench.ram.set_rate(200)
    await run.bench.ram.engage("position", 0)
    await run.bench.ram.queue(np.linspace(0, -1, 200))
    await run.bench.balance.tare()


async def move(run):
    await run.bench.ram.move(0, 0.1, 0.05)


async def press(run):
    await run.bench.pumps["cell"].set_pressure(100)


async def pull_the_pad(run):
    run.sim.inject("unplug", instrument="pad", seconds=1)
    await asyncio.sleep(2)
    await run.end("pad")
    await run.start("pad")


@pytest.mark.parametrize(
    ("rig", "work"),
    [
        ("cyclic", cycle),
        ("gds-triaxial", move),
        ("gds-triaxial", pull_the_pad),
        ("tension", move),
        (benches.ram_rig("leadshine-stepped"), move),
        (benches.pump_rig("isco-modbus"), press),
        (benches.pump_rig("isco-dasnet"), press),
        (benches.sensor_rig("line-unasked"), press),
    ],
)
def test_a_play_back_gives_the_readings_that_were_captured(rig, work, tmp_path):
    heard = captured(rig, tmp_path / "c.jsonl", work)
    for name, played in play(tmp_path / "c.jsonl").items():
        assert played.identity and not played.unmatched
        assert len(played.errors) == (work is pull_the_pad and name == "pad"), played.errors
        assert played.readings.time == pytest.approx(heard[name].time, abs=1e-4)
        for output in heard[name].outputs:
            assert np.array_equal(played.readings[output], heard[name][output], equal_nan=True)


def test_a_capture_is_shown_decoded(tmp_path):
    captured("cyclic", tmp_path / "c.jsonl", cycle)
    text = "\n".join(transcript(*read_capture(tmp_path / "c.jsonl")))
    for part in (
        "set_pressure(100)",
        "> pressure target 197636 counts",
        "read 2 from 60000",
        "12 samples",
        r"> 'T\r\n'",
    ):
        assert part in text


@pytest.mark.parametrize("path", KEPT, ids=lambda path: path.stem)
def test_kept_captures_still_play(path):
    """A capture from a real instrument becomes a test by being put in `captures`."""
    for played in play(path).values():
        assert played.identity and not played.errors and not played.unmatched
        assert played.counters["dropped_bytes"] == 0


def test_a_play_back_shows_a_driver_that_no_longer_understands(tmp_path):
    path = tmp_path / "c.jsonl"
    captured("tension", path, move)
    path.write_text(path.read_text("utf-8").replace(b" mm".hex(), b" ft".hex()), "utf-8")
    done = soilrig("capture", "play", path, expect=1)
    assert "made no sense" in done.stdout and "did not play cleanly: stand" in done.stderr


def test_bad_captures_are_refused_and_a_cut_one_is_read(tmp_path):
    captured("tension", good := tmp_path / "c.jsonl", move)
    header, *lines = good.read_text("utf-8").splitlines(keepends=True)
    with pytest.raises(InputError, match="exists already"):
        captured("tension", good, move)
    call = {"time": 0, "instrument": "stand", "kind": "call", "text": "__init__"}
    for text, cause in {
        "": "not a soilrig capture",
        "[1]\n": "not a soilrig capture",
        header.replace('"version": 1, "started', '"version": 2, "started'): "newer soilrig",
        header + "{\n" + lines[0]: "line 2: not an entry",
        header + json.dumps(call) + "\n": "line 2: names an instrument or a call",
        header: "nothing to play",
    }.items():
        (bad := tmp_path / "bad.jsonl").write_text(text, "utf-8")
        with pytest.raises(InputError, match=cause):
            play(bad)
    good.write_text(header + "".join(lines)[:-20], "utf-8")
    assert len(play(good)["stand"].readings.time) > 3


def test_the_commands_on_a_served_rig(tmp_path):
    out = tmp_path / "c.jsonl"
    with served("tension", tmp_path) as rig:
        assert (
            "rows"
            in soilrig("capture", "record", rig, "--out", out, "--seconds", 1, "--instrument", "stand").stdout
        )
    assert "> 'n'" in soilrig("capture", "show", out).stdout
    assert "stand: Mark-10 stand" in soilrig("capture", "play", out).stdout


def test_a_play_back_bears_a_pc_that_fell_behind_and_joined_two_replies(tmp_path):
    async def creep(run):
        await run.bench.ram.move(0, -1, 0.01)

    captured("cyclic", path := tmp_path / "c.jsonl", creep)
    header, *entries = map(json.loads, path.read_text("utf-8").splitlines())
    commands = [
        each for each in entries if each["instrument"] == "t7" and "hex" in each and "stream" not in each
    ]
    steps = [each for each in commands if each["hex"][14:20] == "1003e8"]
    # The close cuts a step short, so that the two replies come as one.
    assert len(steps[-1]["hex"]) == 2 * 24
    for lost in steps[-6:-2]:
        entries.remove(lost)
    path.write_text("".join(json.dumps(each) + "\n" for each in [header, *entries]), "utf-8")
    played = play(path)["t7"]
    assert (played.errors, played.unmatched, played.counters["timeouts"]) == ([], [], 0)
    assert not [line for line in transcript(*read_capture(path)) if "part:" in line]
