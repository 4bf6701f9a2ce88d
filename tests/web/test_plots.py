"""Plots of long runs, against the rows that were written."""

import gc
import math
import os
from datetime import UTC, datetime
from pathlib import Path
from time import monotonic

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from config.station import Station
from daq.cli.server import BackgroundServer
from daq.core.events import load_event
from daq.core.records import Block, Header
from daq.forwarding.supervisor import Forwarding
from daq.runfile import RunReader, RunWriter
from daq.web.views import answers
from daq.web.views import open_views as shelf
from daq.web.views.rows import Rows, thinned
from daq.web.views.view import RunView
from tests.support.forwarded import cyclic_run
from tests.support.servers import Mosquitto
from tests.support.web import client, eventually, ok

COLUMNS = {"pore_pressure": "kPa", "temperature": "°C"}


def header(run_id, columns=COLUMNS):
    return Header(run_id, "follow", datetime(2026, 1, 1, tzinfo=UTC), {"file": columns}, "file")


def read_through(path):
    view = RunView(RunReader(path))
    view.catch_up(200)
    return view


@given(st.integers(0, 2**32 - 1), st.integers(17, 3000), st.integers(16, 400))
def test_thinning_keeps_real_rows_with_every_extreme_and_a_gap(seed, count, points):
    random = np.random.default_rng(seed)
    rows = Rows(np.cumsum(random.exponential(size=count) + 1e-6), random.normal(size=(2, count)))
    rows.values[1, random.integers(count)] = np.nan
    kept = thinned(rows, points)
    assert len(kept) <= points
    np.testing.assert_array_equal(kept.values, rows.values[:, np.searchsorted(rows.time, kept.time)])
    for extreme in (np.nanmin, np.nanmax):
        np.testing.assert_array_equal(extreme(kept.values, axis=1), extreme(rows.values, axis=1))
    assert np.isnan(kept.values[1]).any() and (kept.time[[0, -1]] == rows.time[[0, -1]]).all()


@pytest.fixture(scope="module")
def long_run(tmp_path_factory):
    """A day at 1 Hz and then fast rows, cut into chunks small enough to make four levels."""
    path = tmp_path_factory.mktemp("long") / "long.soilrig"
    time = np.concatenate([np.arange(86_400.0), 86_400 + np.arange(400_000) / 200])
    values = np.random.default_rng(1).normal(size=len(time)).astype(np.float32).astype(float)
    with RunWriter.create(path, header("long")) as writer:
        writer.append(Block("file", time, {"pore_pressure": values, "temperature": -values}))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("daq.web.views.view.CHUNK_ROWS", 512)
        yield time, values, [read_through(path), read_through(path)]


@given(st.integers(0, 486_399), st.floats(0, 13.2), st.booleans())
def test_any_window_has_its_own_extremes_whether_read_or_cached(long_run, first, log_count, cached):
    time, values, views = long_run
    window = slice(first, first + int(math.exp(log_count)))
    series = answers.series(views[cached], list(COLUMNS), time[window][0], time[window][-1], 500)
    shown = np.array(series["channels"]["pore_pressure"])
    assert (shown.min(), shown.max()) == pytest.approx((values[window].min(), values[window].max()), abs=1e-8)
    assert shown == pytest.approx(values[np.searchsorted(time, series["time"])], abs=1e-8)
    assert series["channels"]["temperature"] == (-shown).tolist()
    assert len(shown) <= 500 and (np.diff(series["time"]) > 0).all()
    assert series["thinned"] == (len(time[window]) > 500) == (len(shown) < len(time[window]))


def test_the_whole_run_is_drawn_evenly_from_few_rows(long_run):
    _, _, (first, again) = long_run
    assert not again.is_active
    rows, partial = again.window(-math.inf, math.inf, [1])
    assert partial and len(rows) < 20_000
    assert (
        np.diff(answers.series(first, ["temperature"], -math.inf, math.inf, 2000)["time"]).max()
        < 88_400 / 150
    )


def test_the_end_of_a_rigs_run_is_shown_before_it_has_been_read(tmp_path, monkeypatch):
    monkeypatch.setattr("daq.web.views.view.CHUNK_ROWS", 200)
    reader = RunReader(cyclic_run(tmp_path))
    view, times = RunView(reader), reader.rows(reader.header.primary).time
    while view.span() is None:
        view.catch_up(0)
    early, progress = answers.readings(view), view.progress
    view.catch_up(200)
    assert progress < 0.5 and view.progress == 1
    assert early == answers.readings(view) and early["time"] == times[-1]


def test_a_damaged_cache_is_made_anew(tmp_path, monkeypatch):
    monkeypatch.setenv("SOILRIG_HOME", str(tmp_path / "home"))
    path = tmp_path / "a run.soilrig"
    with RunWriter.create(path, header("cached")) as writer:
        writer.append(Block("file", np.arange(100.0), dict.fromkeys(COLUMNS, np.arange(100.0))))
    read_through(path)
    [cache] = Path(os.environ["SOILRIG_HOME"], "views").iterdir()
    assert RunView(RunReader(path)).progress == 1
    cache.write_bytes(b"rubbish" * 999)
    with BackgroundServer(run=path) as server, client(server.base) as api:
        assert server.url == f"{server.base}/runs/a%20run"
        assert ok(api.get("/runs/a run/series?channels=temperature"))["time"] == list(range(100))


def test_a_page_gets_each_row_cycle_and_event_once_across_a_restart(station):
    path, columns = station / "runs" / "live.soilrig", {"q": "kPa", "axial_strain": ""}
    time = np.arange(3000) / 100
    q, strain = 50 * np.sin(2 * np.pi * time), 0.001 * np.sin(2 * np.pi * time - 0.2)
    seen, cursor = {"time": [], "cycles": [], "events": []}, None

    def poll(api):
        nonlocal cursor
        update = ok(
            api.get(
                "/runs/live/live",
                params={"channels": "q", "points": 5000} | ({"cursor": cursor} if cursor else {}),
            )
        )
        cursor = update["cursor"]
        assert not update["reset"]
        for key, items in seen.items():
            items += update[key]
        return update

    with RunWriter.create(path, header("live", columns)) as writer:
        for half in np.split(np.arange(3000), 2):
            with BackgroundServer(station) as server, client(server.base) as api:
                poll(api)
                for rows in np.array_split(half, 4):
                    writer.append(load_event(time[rows[0]], "note", {"text": str(rows[0])}))
                    writer.append(Block("file", time[rows], {"q": q[rows], "axial_strain": strain[rows]}))
                    writer.flush()
                    eventually(lambda api=api, rows=rows: poll(api)["at"] == time[rows[-1]])
                assert poll(api)["readings"]["axial_strain"] == pytest.approx(100 * strain[half[-1]])
                cycles = ok(api.get("/runs/live/cycles"))["cycles"]
    assert seen["time"] == time.tolist()
    assert [each["data"]["text"] for each in seen["events"]] == [str(row) for row in range(0, 3000, 375)]
    assert seen["cycles"] == cycles and len(cycles) > 25
    assert cycles[10]["ed_mpa"] == pytest.approx(50, rel=0.01)
    assert cycles[10]["damping_pct"] == pytest.approx(50 * math.sin(0.2), abs=0.1)


def test_looking_at_many_runs_keeps_few_of_them_in_memory(api, station):
    for number in range(3 * shelf.MOST_IDLE_VIEWS):
        with RunWriter.create(station / "runs" / f"{number}.soilrig", header(f"many {number}")) as writer:
            writer.append(Block("file", np.arange(10.0), dict.fromkeys(COLUMNS, np.full(10, float(number)))))
        assert ok(api.get(f"/runs/{number}/at?time=5"))["readings"]["temperature"] == number
    gc.collect()
    views = [each for each in gc.get_objects() if type(each) is RunView]
    assert sum(view.reader.header.run_id.startswith("many") for view in views) <= shelf.MOST_IDLE_VIEWS + 1


def test_the_laboratory_shows_another_pcs_rig_from_the_broker(api, tmp_path):
    with (
        Mosquitto(tmp_path / "broker") as broker,
        RunWriter.create(tmp_path / "far", header("far")) as writer,
    ):
        ok(api.put("/station", json={"document": {"name": "office", "mqtt": {"url": broker.url}}}))
        forwarding = Forwarding(writer.path, mqtt=broker.url, station=Station(name="cellar"))
        forwarding.start()
        try:
            writer.append(Block("file", np.ones(1), dict.fromkeys(COLUMNS, np.full(1, 21.5))))
            [rig] = eventually(
                lambda: [rig for rig in ok(api.get("/laboratory"))["remote"] if rig["readings"]]
            )
        finally:
            writer.close()
            forwarding.finish()
    assert (rig["station"], rig["readings"]["temperature"]) == ("cellar", 21.5)


def test_many_eager_viewers_do_not_keep_a_view_from_reading_on(tmp_path):
    with RunWriter.create(tmp_path / "run", header("eager")) as writer:
        view = read_through(writer.path)
        writer.append(Block("file", np.ones(1), dict.fromkeys(COLUMNS, np.ones(1))))
        writer.flush()
        deadline = monotonic() + 20
        while view.span() is None:
            assert monotonic() < deadline
            view.catch_up(1)
