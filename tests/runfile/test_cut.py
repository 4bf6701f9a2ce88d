"""Copies of an open run, as a file manager makes them."""

import shutil

import pytest

from daq.core.events import load_event
from daq.results import summarise
from daq.runfile import RunReader, RunWriter
from daq.runfile.backup import backup
from daq.runfile.salvage import salvage
from daq.runfile.verify import verify
from tests.support.cli import soilrig
from tests.support.stored import closed_run, fill


@pytest.fixture
def copy(tmp_path, monkeypatch):
    """Its main file has 1,000 rows, to 9.99 s. The -wal file, kept as "rest", has 500 more."""
    monkeypatch.setattr("daq.runfile.writer._CHECKPOINT_SECONDS", 1e9)
    with RunWriter.reopen(closed_run(tmp_path / "original", 1000)) as writer:
        fill(writer, 500, first=1000)
        writer.flush()
        assert verify(writer.path).problems == []
        assert "end_missing" not in RunReader(writer.path).header.notes
        shutil.copyfile(tmp_path / "original-wal", tmp_path / "rest")
        return shutil.copyfile(writer.path, tmp_path / "copy")


def says_so(path):
    (warning,) = summarise(RunReader(path)).to_json()["warnings"]
    return (
        "end of the run is missing" in warning and "-wal file, which holds what followed 9.990 s" in warning
    )


@pytest.mark.parametrize("with_lock", [False, True])
def test_it_says_that_its_end_is_missing_until_its_log_is_put_back(copy, tmp_path, with_lock):
    if with_lock:
        (tmp_path / "copy-lock").touch()
    assert says_so(copy)
    assert RunReader(copy).counts()["frame"] == 1000
    report = soilrig("verify", copy, expect=1).stdout
    assert "INCOMPLETE" in report
    assert "beside the original" in report
    (tmp_path / "rest").replace(tmp_path / "copy-wal")
    assert (verify(copy).problems, verify(copy).counts["frame"]) == ([], 1500)
    assert summarise(RunReader(copy)).to_json()["warnings"] == []


def test_no_later_step_makes_it_pass_for_whole(copy, tmp_path):
    backup(copy, tmp_path / "backup")
    assert "is missing" in salvage(copy, tmp_path / "salvaged")[0]
    with RunWriter.reopen(copy) as writer:
        writer.append(load_event(99.0, "note", {"text": "later"}))
    assert all(says_so(tmp_path / name) for name in ("backup", "salvaged", "copy"))
    for name in ("backup", "copy"):
        verdict = verify(tmp_path / name)
        assert verdict.problems == [verdict.end_missing]
