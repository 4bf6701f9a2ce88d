"""A follow that broke off must end with the very rows, stages and alarms of one that never did."""

import json
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

from daq.core.records import Block
from daq.playback.following import follow, follow_again
from daq.playback.job import Following
from daq.playback.recording import Outputs
from daq.results import summarise
from daq.runfile import RunReader, RunWriter
from tests.playback.test_follow import append, events_of, following, rows_in, text
from tests.support.cli import SOILRIG, soilrig
from tests.support.needs import shared
from tests.support.records import HEADER, gathered, imported, loop_lines
from tests.support.servers import WebServer
from tests.support.stored import until
from tests.support.web import eventually, ok, served

LINES = loop_lines(growth=0.5)
OPTIONS = {"settings": {"single_amplitude": "0.3 %"}, "limits": ["axial_strain > 0.5 %", "q < -49 kPa"]}


@contextmanager
def watching(work, *, shutdown):
    stop, away = threading.Event(), threading.Event()
    with ThreadPoolExecutor(1) as pool:
        done = pool.submit(work, Outputs(), stop, away)
        try:
            yield
        finally:
            if shutdown:
                away.set()
            stop.set()
            done.result(60)


def broken_off(path, rows, **options):
    run = path.with_name("run.soilrig")
    with watching(lambda *rest: follow(Following(path, **options), run, *rest), shutdown=True):
        until(lambda: rows_in(run) == rows)
    return run


def taken_up(run):
    return watching(lambda *rest: follow_again(RunReader(run), *rest), shutdown=False)


def codes(run):
    return [alarm["code"] for alarm in events_of(run, "alarm")]


def assert_as_imported(run, path):
    (found, events), (expected, own_events, _) = gathered(RunReader(run).records()), imported(path)
    for name in expected:
        np.testing.assert_array_equal(found[name], expected[name])
    stages = [(event.time, event.kind, event.data) for event in events if event.kind.startswith("stage_")]
    assert stages == [(event.time, event.kind, event.data) for event in own_events]


@pytest.mark.parametrize("kept", [0.02, 0.5, 1.0])
def test_a_kill_at_any_moment_loses_and_doubles_nothing(tmp_path, kept):
    path = tmp_path / "live.csv"
    path.write_text(text([HEADER, *LINES]))
    with following(path, **OPTIONS) as whole:
        until(lambda: rows_in(whole) == 1000)
    # As a kill leaves it: some of the rows, and none of the alarms that they were about to raise.
    reader, count = RunReader(whole), round(1000 * kept)
    rows = reader.rows("file")
    with RunWriter.create(tmp_path / "killed", reader.header) as writer:
        writer.append(Block("file", rows.time[:count], {name: c[:count] for name, c in rows.columns.items()}))
    with taken_up(writer.path):
        until(lambda: rows_in(writer.path) == 1000 and len(codes(writer.path)) == 3)
    assert_as_imported(writer.path, path)
    for kind in ("alarm", "mark"):
        assert events_of(writer.path, kind) == events_of(whole, kind)
    assert summarise(RunReader(writer.path)).to_json()["cycles"] == summarise(reader).to_json()["cycles"]


def test_a_gdslab_file_is_taken_up_in_mid_line_and_mid_stage(tmp_path):
    record, path = shared("records/gdslab/2023-1-1.gds"), tmp_path / "live.gds"
    content, run = record.read_bytes(), tmp_path / "run.soilrig"
    path.write_bytes(content[:300_001])
    with watching(lambda *rest: follow(Following(path), run, *rest), shutdown=True):
        until(lambda: rows_in(run))
    append(path, content[300_001:])
    with taken_up(run):
        until(lambda: rows_in(run) == 3849)
    assert_as_imported(run, record)


def test_a_run_of_the_first_release_is_taken_up_too(tmp_path):
    path = tmp_path / "live.csv"
    path.write_text(text([HEADER, *LINES[:200]]))
    reader = RunReader(broken_off(path, 200))
    notes = {key: value for key, value in reader.header.notes.items() if key not in ("plan", "following")}
    with RunWriter.create(tmp_path / "old", replace(reader.header, notes=notes)) as writer:
        for record in reader.records():
            writer.append(record)
    append(path, text(LINES[200:]))
    with taken_up(writer.path):
        until(lambda: rows_in(writer.path) == 1000)
    assert_as_imported(writer.path, path)


def test_a_file_that_is_away_raises_an_alarm_until_it_is_back(tmp_path):
    path = tmp_path / "live.csv"
    path.write_text(text([HEADER, *LINES[:200]]))
    run = broken_off(path, 200, limits=["q > 40 kPa"])
    path.unlink()
    with taken_up(run):
        until(lambda: codes(run) == ["limit", "file_unreadable"])
        path.write_text(text([HEADER, *LINES[:300]]))
        until(lambda: rows_in(run) == 300)
    assert (codes(run), events_of(run, "alarm_cleared")) == (["limit", "file_unreadable"], [{"id": 2}])


@pytest.mark.parametrize(("first", "alarms"), [(120, []), (190, []), (220, ["rows_missing"])])
def test_a_logger_that_began_a_new_part_meanwhile(tmp_path, first, alarms):
    path, head = tmp_path / "live.csv", f"{HEADER},stage"
    lines = [f"{line},{1 + row // 100}" for row, line in enumerate(LINES[:400])]
    path.write_text(text([head, *lines[:190]]))
    run = broken_off(path, 190)
    path.write_text(text([head, *lines[first:]]))
    expected = sorted({*range(190), *range(first, 400)})
    with taken_up(run):
        until(lambda: rows_in(run) == len(expected))
    assert RunReader(run).rows("file").time == pytest.approx(np.array(expected) / 100)
    assert codes(run) == alarms
    assert [stage["index"] for stage in events_of(run, "stage_started")] == [1, 2, 3, 4][: 4 - len(alarms)]


def test_another_test_that_starts_alike_gets_another_run(tmp_path):
    path = tmp_path / "live.csv"
    path.write_text(text([HEADER, *LINES[:200]]))
    run = broken_off(path, 200)
    path.write_text(text([HEADER, *loop_lines()[:300]]))
    with taken_up(run):
        until(lambda: rows_in(tmp_path / "run-2.soilrig") == 300)
    assert (rows_in(run), codes(run)) == (200, ["file_replaced"])


def test_an_alarm_has_its_own_row_and_a_last_row_needs_no_line_end(tmp_path):
    path, lines = tmp_path / "live.csv", loop_lines(growth=10)
    rows = np.array([line.split(",") for line in lines], float)
    last = np.flatnonzero(np.abs(rows[:, 2] - rows[0, 2]) >= 5)[0]
    path.write_text("\n".join([HEADER, *lines[: last + 1]]))
    with following(path, limits=["q > 30 kPa"]) as run:
        until(lambda: rows_in(run) == last)
    alarms = {event.data["subject"]: event for event in RunReader(run).read_events(0, ["alarm"])[0]}
    # 50 sin(2π × 0.11) is the first row above 30.
    assert alarms["q > 30 kPa"].time == 0.11
    assert alarms["q > 30 kPa"].data["message"] == "The readings met q > 30 kPa at 0.11 s: q = 31.871 kPa"
    assert (rows_in(run), alarms["5% axial strain"].time) == (last + 1, rows[last, 0])

    run.unlink()
    path.write_text("\n".join([HEADER, *lines[:100]])[:-2])
    with following(path) as run:
        until(lambda: rows_in(run) == 99)
    assert (rows_in(run), "cut off" in events_of(run, "note")[0]["text"]) == (99, True)


def test_first_rows_that_leave_a_doubt_raise_an_alarm_and_the_wait_goes_on(tmp_path):
    path = tmp_path / "live.csv"
    with following(path, stall=0.2) as run:
        until(lambda: codes(run) == ["file_stalled"])
        path.write_text(text(["time,q,strain", *LINES[:200]]))
        until(lambda: "file_unreadable" in codes(run))
        path.write_text(text([HEADER, *LINES[:200]]))
        until(lambda: rows_in(run) == 200)


@pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")
def test_serve_and_resume_take_up_a_follow_that_began_with_only_a_header(tmp_path):
    path, run = tmp_path / "live.csv", tmp_path / "runs/live.soilrig"
    path.write_text(f"{HEADER}\n")
    with subprocess.Popen([*SOILRIG, "follow", path, "--out", run, "--no-serve"], cwd=tmp_path) as follower:
        until(lambda: run.exists() and RunReader(run).state == "open")
        follower.terminate()
    with subprocess.Popen([*SOILRIG, "resume", run], cwd=tmp_path) as follower:
        append(path, text(LINES[:200]))
        until(lambda: rows_in(run) == 200)
        follower.kill()
    append(path, text(LINES[200:300]))
    with WebServer() as hook:
        (tmp_path / "station.toml").write_text(f'[alarms]\nurls = ["json://{hook.address}"]')
        with served(tmp_path) as server:
            eventually(lambda: ok(server.api.get("/runs/live"))["samples"] == 300)
            assert (
                "has been started again" in json.loads(eventually(lambda: hook.requests)[0].body)["message"]
            )
            ok(server.api.post("/runs/live/commands/release"))
            assert not ok(server.api.get("/runs/live"))["resumable"]
    assert_as_imported(run, path)
    assert "nothing to resume" in soilrig("resume", run, expect=2).stderr


def test_the_dashboard_follows_a_header_and_never_a_path_in_an_uploaded_run(tmp_path):
    path = tmp_path / "station/records/live.csv"
    path.parent.mkdir(parents=True)
    (tmp_path / "other.csv").write_text(text([HEADER, *LINES[:200]]))
    foreign = broken_off(tmp_path / "other.csv", 200)
    path.write_text(f"{HEADER}\n")
    with served(tmp_path / "station") as server:
        api = server.api
        ok(api.post("/uploads", params={"name": "foreign.soilrig"}, content=foreign.read_bytes()))
        assert api.post("/runs/foreign/resume").status_code == 400
        assert ok(api.post("/imports", json={"record": "live.csv", "follow": True}))["state"] == "open"
        assert ok(api.get("/runs/live/summary"))["warnings"] == ["the file has no readings yet"]
        assert [each["name"] for each in ok(api.get("/laboratory"))["others"]] == ["live"]
        append(path, text(LINES))
        eventually(lambda: ok(api.get("/runs/live"))["cycles"] >= 9)
        ok(api.post("/runs/live/commands/release"))
