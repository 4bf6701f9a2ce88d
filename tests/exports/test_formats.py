"""Exports as other software reads them."""

import csv
import sys
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from config.errors import InputError, SoilrigError
from daq.exports.writing import export
from tests.support.cli import soilrig
from tests.support.needs import shared
from tests.support.records import write_loops

FORMULA = '=HYPERLINK("x")'
SPECIMEN = {"specimen.diameter": "50 mm", "specimen.height": "100 mm"}


def rows_of(path, encoding="utf-8-sig"):
    with path.open(encoding=encoding, newline="") as file:
        return list(csv.reader(file))


def column(path, header):
    names, *rows = rows_of(path)
    return np.array([row[names.index(header)] for row in rows], dtype=float)


def test_csv_is_a_plain_table(tmp_path):
    done = soilrig("export", write_loops(tmp_path / "in.csv"), "--out", tmp_path / "a.csv")
    assert done.stdout.strip() == str(tmp_path / "a.csv")
    assert 'q: "q (kPa)"' in done.stderr
    assert rows_of(tmp_path / "a.csv")[0][:5] == ["time (s)", "stage", "cycle", "q (kPa)", "axial strain (%)"]
    for header in ("time (s)", "q (kPa)", "axial strain (%)"):
        np.testing.assert_allclose(column(tmp_path / "a.csv", header), column(tmp_path / "in.csv", header))
    assert column(tmp_path / "a.csv", "cycle")[25::100].tolist() == list(range(1, 11))


def test_the_table_of_cycles(tmp_path):
    export(write_loops(tmp_path / "in.csv"), tmp_path / "a.csv", table="cycles")
    assert column(tmp_path / "a.csv", "ed (MPa)") == pytest.approx([50] * 10, rel=0.002)


def test_gds_has_the_columns_and_numbers_of_gdslab(tmp_path):
    record = shared("records/gdslab/2023-1-1.gds")
    export(record, tmp_path / "a.gds")
    theirs, ours = rows_of(record, "cp1252"), rows_of(tmp_path / "a.gds", "cp1252")
    assert [row[0] for row in ours[:29]] == [row[0] for row in theirs[:29]]
    assert ours[29][:57] == theirs[29]
    compared = [*range(10), 29, 30, 33, 34, 35, 36, 37, 39, 41, 42, 43, 46, 47]
    compared.remove(2)  # GDSLAB's two clocks drift apart.
    for row in (500, 3500):
        expected = [float(theirs[row][at].replace(",", ".")) for at in compared]
        assert [float(ours[row][at]) for at in compared] == pytest.approx(expected, abs=1e-3)


def test_workbook_has_its_sheets_and_native_charts(simulated, tmp_path):
    export(simulated("liquefaction"), tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx", read_only=True)
    assert book.sheetnames == ["Specimen", "Charts", "Stages", "Cycles", "Readings"]
    assert book["Specimen"]["A1"].value.startswith("Simulated")
    with zipfile.ZipFile(tmp_path / "a.xlsx") as archive:
        charts = [archive.read(name).decode() for name in archive.namelist() if "charts/chart" in name]
    assert any("Hysteresis loops (simulated)" in chart and "Readings!$D$" in chart for chart in charts)
    assert any("Damping by cycle" in chart and "Cycles!" in chart for chart in charts)


@pytest.mark.parametrize("name", ["a.csv", "a.gds", "a.ags"])
def test_simulated_data_is_labelled(simulated, tmp_path, name):
    export(simulated("unconfined"), tmp_path / name)
    cells = {cell.lower() for row in rows_of(tmp_path / name, "cp1252") for cell in row}
    assert any(cell.startswith("simulated") for cell in cells)


def test_a_name_is_never_a_formula(tmp_path):
    record = write_loops(tmp_path / "in.csv")
    record.write_text(record.read_text().replace("\n", ",=1+1\n").replace("=1+1", "stage", 1))
    settings = SPECIMEN | {"specimen.name": FORMULA, "specimen.borehole": "@A1"}
    for name, table in (
        ("a.csv", "readings"),
        ("b.csv", "stages"),
        ("a.gds", "readings"),
        ("a.ags", "readings"),
    ):
        export(record, tmp_path / name, table=table, settings=settings)
        assert not [
            cell for row in rows_of(tmp_path / name, "cp1252") for cell in row if cell.startswith(("=", "@"))
        ]
    export(record, tmp_path / "a.xlsx", settings=settings)
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "a.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value in (FORMULA, "=1+1")} == {"s"}


@pytest.mark.parametrize(
    ("thin", "settings", "kept"),
    [
        ("linear", {"schedule.interval": "100 s"}, [0, 100, 200, 300, 399]),
        ("root_time", {"schedule.interval": "25 s"}, [0, 25, 100, 225, 399]),
        ("log_time", {"schedule.interval": "1 s", "schedule.per_decade": 1}, [0, 1, 10, 100, 399]),
        ("on_change", {"schedule.change": "1.495 %"}, [0, 150, 300, 399]),
    ],
)
def test_thinning_keeps_the_schedule_the_ends_and_the_peak(tmp_path, thin, settings, kept):
    rows = (f"{time},{200 - abs(time - 123) / 2},{time / 100}" for time in range(400))
    (tmp_path / "in.csv").write_text("\n".join(["t (s),q (kPa),strain (%)", *rows, ""]))
    export(tmp_path / "in.csv", tmp_path / "a.csv", thin=thin, settings=settings)
    assert column(tmp_path / "a.csv", "time (s)").tolist() == sorted([*kept, 123])


def test_a_locked_target_is_explained_and_kept(tmp_path, monkeypatch):
    def locked(*_):
        raise PermissionError(13, "The process cannot access the file")

    (tmp_path / "a.csv").write_text("open in Excel")
    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(SoilrigError, match=r"a\.csv: .* close it"):
        export(write_loops(tmp_path / "in.csv"), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text() == "open in Excel"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "in.csv"]


def test_originals_are_never_overwritten(simulated, tmp_path):
    record = write_loops(tmp_path / "in.csv")
    (tmp_path / "run.csv").write_bytes(simulated("unconfined").read_bytes())
    (tmp_path / "old.gds").write_text('"Stage Number","Time since start of test (s)"\n')
    targets = [record, tmp_path / "run.csv", tmp_path / "old.gds"]
    if sys.platform != "win32":
        targets.append(tmp_path / "link.csv")
        targets[-1].symlink_to(record)
    for target in targets:
        before = target.read_bytes()
        with pytest.raises(InputError, match="never overwritten"):
            export(record, target)
        assert target.read_bytes() == before
