from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from config.errors import InputError
from daq.importers.dates import Timeline
from tests.support.records import HEADER, imported


def with_times(tmp_path, times, **options):
    (tmp_path / "a").write_text("\n".join([HEADER, *(f"{time},1.5,0.1" for time in times), ""]))
    return imported(tmp_path / "a", **options)


def starts(events):
    return [(event.time, event.data["stage"]["kind"]) for event in events if event.kind == "stage_started"]


def test_time_that_restarts_starts_a_stage(tmp_path):
    columns, events, _ = with_times(tmp_path, [*range(0, 50, 10), *range(0, 50, 10)])
    assert columns["time"].tolist() == list(range(0, 100, 10))
    assert starts(events) == [(0, "unknown"), (50, "unknown")]


def test_a_small_step_back_leaves_later_times_alone(tmp_path):
    columns, events, header = with_times(tmp_path, [0, 30, 60, 90, 123, 120, 150])
    assert columns["time"] == pytest.approx([0, 30, 60, 90, 123, 123, 150], abs=1e-5)
    assert starts(events) == []
    assert "steps back" in header.notes["warnings"][0]


def test_a_clock_coarser_than_the_rows(tmp_path):
    columns, _, _ = with_times(tmp_path, np.arange(12) // 4)
    assert columns["time"].tolist() == (np.arange(12) / 4).tolist()


def test_unix_times_give_the_start(tmp_path):
    columns, _, header = with_times(tmp_path, [1_700_000_000, 1_700_000_002])
    assert columns["time"].tolist() == [0, 2]
    assert header.started.isoformat() == "2023-11-14T22:13:20+00:00"


def test_an_interval_replaces_the_times(tmp_path):
    columns, _, _ = with_times(tmp_path, [7, 7, 7], settings={"import.interval": "20 ms"})
    assert columns["time"] == pytest.approx([0, 0.02, 0.04])


def test_newest_first_is_refused(tmp_path):
    with pytest.raises(InputError, match="oldest first"):
        with_times(tmp_path, [4, 3, 2, 1])


def test_stages_named_in_words_once_each(tmp_path):
    rows = "阶段,时间(s),q (kPa),应变(%)\n固结,0,0,0\n,1,0,0\n剪切,2,5,1\n,3,6,2\n"
    (tmp_path / "a").write_text(rows, encoding="gbk")
    assert starts(imported(tmp_path / "a")[1]) == [(0, "consolidate"), (2, "shear")]
    told = imported(tmp_path / "a", settings={"import.stages": "saturate, creep"})[1]
    assert starts(told) == [(0, "saturate"), (2, "creep")]


@given(st.lists(st.integers(0, 40), min_size=2, max_size=60), st.data())
def test_any_times_rise_strictly_wherever_they_are_cut(values, data):
    times, cut = np.array(values, dtype=float), data.draw(st.integers(1, len(values) - 1))
    whole, _ = Timeline(1.0, Counter()).feed(times)
    timeline = Timeline(1.0, Counter())
    parts = np.concatenate([timeline.feed(times[:cut])[0], timeline.feed(times[cut:])[0]])
    assert (np.diff(whole) > 0).all()
    assert parts.tolist() == whole.tolist()


@pytest.mark.parametrize("name", ["step", "N", "phase"])
def test_a_column_that_counts_rows_is_no_stage_or_cycle(tmp_path, name):
    rows = (f"{row},{row},1.5,0.1" for row in range(50))
    (tmp_path / "a").write_text("\n".join([f"{name},{HEADER}", *rows]))
    columns, events, _ = imported(tmp_path / "a")
    assert "cycle" not in columns
    assert events == []


def test_a_spreadsheets_day_numbers(tmp_path):
    (tmp_path / "a").write_text("Date,q (kPa),strain (%)\n45000.5,1,2\n45000.75,1,2\n")
    assert imported(tmp_path / "a")[0]["time"].tolist() == [0, 6 * 3600]
