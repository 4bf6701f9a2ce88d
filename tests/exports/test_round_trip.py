"""Export then import gives the same results."""

import csv

import openpyxl
import pytest

from daq.exports import excel
from daq.exports.writing import export
from daq.results import summarise
from daq.sources import open_source
from tests.support.needs import shared
from tests.support.records import write_loops

FORMATS = ["csv", "parquet", "xlsx", "gds"]


def flat(value, place=""):
    if isinstance(value, dict | list):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value):
            yield from flat(each, f"{place}.{key}")
    else:
        yield place, value


def results(path, settings=None):
    summary = summarise(open_source(path), settings).to_json()
    keys = ("simulated", "specimen", "peak", "failure", "stages", "cycles", "marks")
    return dict(flat({key: summary[key] for key in keys}))


def same(expected):
    return {
        place: pytest.approx(value, rel=1e-5, abs=1e-5) if isinstance(value, float) else value
        for place, value in expected.items()
    }


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_cyclic_run(simulated, tmp_path, suffix):
    run = simulated("liquefaction")
    export(run, tmp_path / f"a.{suffix}")
    expected = results(run)
    assert expected[".simulated"] and expected[".cycles.2.damping_pct"] and expected[".marks.0.time_s"]
    assert results(tmp_path / f"a.{suffix}") == same(expected)


def test_a_chinese_workbook(tmp_path):
    record = write_loops(tmp_path / "in.csv")
    export(record, tmp_path / "a.xlsx", language="zh")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames == ["试样", "图表", "阶段", "振次", "Readings"]
    cycle = dict(zip(*list(book["振次"].values)[:4:3], strict=True))
    assert cycle["动弹性模量 Ed（MPa）"] == pytest.approx(50, rel=0.005)
    assert results(tmp_path / "a.xlsx") == same(results(record))


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_gdslab_record(tmp_path, suffix):
    record = shared("records/gdslab/2023-1-2.gds")
    export(record, tmp_path / f"a.{suffix}")
    found = results(tmp_path / f"a.{suffix}")
    assert found[".peak.q_kpa"] == pytest.approx(95.71, abs=0.006)
    assert found == same(results(record))


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_record_without_times_is_given_none(tmp_path, suffix):
    record = write_loops(tmp_path / "in.csv")
    record.write_text("".join(f"{line.partition(',')[2]}\n" for line in record.read_text().splitlines()))
    export(record, tmp_path / f"a.{suffix}")
    assert results(tmp_path / f"a.{suffix}") == same(results(record))
    for table in ("readings", "cycles", "stages") if suffix == "csv" else ():
        export(record, tmp_path / "b.csv", table=table)
        with (tmp_path / "b.csv").open(newline="", encoding="utf-8-sig") as file:
            row = next(csv.DictReader(file))
        assert not any(value for header, value in row.items() if header.endswith(("(s)", "(Hz)")))


def test_settings_go_with_the_export(tmp_path):
    record, settings = write_loops(tmp_path / "in.csv", growth=0.5), {"double_amplitude": "0.5 %"}
    export(record, tmp_path / "a.csv", settings=settings)
    expected = results(record, settings)
    assert ".marks.0.time_s" in expected
    assert results(tmp_path / "a.csv") == same(expected)


def test_stage_and_cycle_numbers_serve_without_the_events(tmp_path):
    export(write_loops(tmp_path / "in.csv"), tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(newline="") as whole, (tmp_path / "b.csv").open("w", newline="") as cut:
        csv.writer(cut).writerows(row[:-1] for row in csv.reader(whole))
    found = results(tmp_path / "b.csv")
    assert [found[".cycles.4.ed_mpa"], found[".cycles.4.damping_pct"]] == pytest.approx([50, 10], rel=0.005)


def test_readings_past_the_row_limit_go_on_further_sheets(tmp_path, monkeypatch):
    monkeypatch.setattr(excel, "MAX_ROWS", 401)
    record = write_loops(tmp_path / "in.csv")
    notes = export(record, tmp_path / "a.xlsx")
    assert "split over 3 sheets" in notes[-1]
    assert results(tmp_path / "a.xlsx") == same(results(record))
