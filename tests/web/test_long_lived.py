"""What the server keeps of runs that go on for weeks, and of the many that it has seen."""

import os
import time
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.cycles.table import CYCLE
from daq.cli.server import BackgroundServer
from daq.core.family import family
from daq.web.errors import Refusal
from daq.web.views import cache
from daq.web.views.cache import Cache
from daq.web.views.cycles import Cycles
from tests.support.web import eventually

COUNT = 30_000


def made_up(first, stop):
    """Three stages. In the last, the record's counter starts again half way."""
    table, positions = np.zeros(stop - first, CYCLE), np.arange(first, stop)
    table["total"], table["end_s"] = positions + 1, positions + 1.0
    table["stage"] = 2 + positions // 10_000
    table["number"] = np.where(positions < 27_000, positions % 10_000, positions - 27_000) + 1
    table["ed_mpa"] = np.random.default_rng(first).normal(50, 1, len(table)).astype(np.float32)
    return table


@pytest.fixture(scope="module")
def cycles():
    edges = [0, 1, 2, 33, 64, 5000, 5001, 17_777, COUNT]
    tables, kept = list(map(made_up, edges, edges[1:])), Cycles(Cache(), family())
    for table in tables:
        kept.add(table)
    return np.concatenate(tables), kept


@given(st.none() | st.integers(1, 5), st.none() | st.floats(-1, COUNT + 1), st.integers(0, 10_001))
def test_cycles_are_found_as_in_a_plain_table(cycles, stage, end, number):
    table, kept = cycles
    wanted = table[
        (table["end_s"] <= (np.inf if end is None else end)) & (stage is None or table["stage"] == stage)
    ]
    among = kept.positions(stage, end)
    assert kept.read(among.start, among.stop).tobytes() == wanted.tobytes()
    assert kept.last(among).tobytes() == wanted[-1:].tobytes()
    numbered, found = wanted[wanted["number"] == number], kept.last(among, number)
    assert len(found) == min(len(numbered), 1) and set(found["total"]) <= set(numbered["total"])

    thinned = kept.thinned(among, 600)
    assert len(thinned) <= 600 and thinned.tobytes() == table[thinned["total"] - 1].tobytes()
    if len(wanted):
        assert {wanted["ed_mpa"].min(), wanted["ed_mpa"].max()} <= set(thinned["ed_mpa"])
        assert {*wanted["total"][:3], wanted["total"][-1]} <= set(thinned["total"])


def test_cycles_do_not_stay_in_memory():
    kept = Cycles(Cache(), family())
    kept.add(made_up(0, 5000))  # What numpy imports at first use is no growth.
    tracemalloc.start()
    try:
        for first in range(5000, 105_000, 500):
            kept.add(made_up(first, first + 500))
        held, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert held < 100_000 * CYCLE.itemsize / 20


def test_a_changed_byte_in_the_cache_is_never_shown(tmp_path, monkeypatch):
    monkeypatch.setenv("SOILRIG_HOME", str(tmp_path))
    new = Cache()
    Cycles(new, family()).add(made_up(0, 32))
    new.keep("run")
    [file] = (tmp_path / "views").iterdir()
    content = bytearray(file.read_bytes())
    content[content.index(b"\x28\xb5\x2f\xfd") + 100] ^= 1
    file.write_bytes(content)
    with pytest.raises(Refusal, match="made anew"):
        Cycles(Cache.find("run"), family(), 32).read(0, 32)
    assert Cache.find("run") is None


def test_the_caches_used_longest_ago_make_room(tmp_path, monkeypatch):
    monkeypatch.setenv("SOILRIG_HOME", str(tmp_path))
    (tmp_path / "views").mkdir()
    for days, size in ((1, 40_000), (2, 40_000), (3, 40_000), (31, 1)):
        file = tmp_path / "views" / f"{days} days"
        file.write_bytes(bytes(size))
        os.utime(file, (time.time() - days * 86_400,) * 2)
    monkeypatch.setattr(cache, "MOST_BYTES", 120_000)
    Cache().keep("new")
    assert sorted(file.name for file in (tmp_path / "views").glob("* days")) == ["1 days", "2 days"]
    assert Cache.find("new")


def test_what_a_killed_server_left_of_an_upload_is_removed(station):
    (station / "records").mkdir()
    files = [station / "records" / name for name in (".scratch-old.csv", ".scratch-new.csv", "old.csv")]
    for file in files:
        file.touch()
        os.utime(file, (time.time() - 2 * 86_400 * ("old" in file.name),) * 2)
    with BackgroundServer(station):
        eventually(lambda: not files[0].exists())
    assert files[1].exists() and files[2].exists()
