"""Where the table is, and what is written around it."""

import numpy as np
import pytest

from config.errors import InputError
from daq.importers import NeedsAnswers, read_table
from daq.importers import text as text_reader
from daq.importers.dates import Clock
from daq.importers.table import read_pasted
from tests.support.needs import shared
from tests.support.records import HEADER, imported

COUNT = 40
TIME, Q, STRAIN = np.arange(COUNT) * 2.0, np.arange(COUNT) * 1.5, np.arange(COUNT) * 0.25
ROWS = [f"{t},{q},{e}\n" for t, q, e in zip(TIME, Q, STRAIN, strict=True)]
COMMAS = "".join(ROWS)
TABS = COMMAS.replace(",", "\t")
PADDED = "".join(f"{t:12}{q:22}{e:18}{1:8}\n" for t, q, e in zip(TIME, Q, STRAIN, strict=True))
BLOCK = (
    "\nData Acquisition,,,Time:,288.01,s,3/4/2024 10:15:00 AM\nTime,Deviator stress,Axial strain\ns,kPa,%\n"
)
MTS = f"MTS793|MPT|ENU|1|2|.|/|:|1|0|0|A\n{BLOCK}{''.join(ROWS[:9])}{BLOCK}{''.join(ROWS[9:])}"
FORMS = {
    "spaces over tabs": f"time (s) deviator stress (kPa) axial strain (%)\n{TABS}",
    "spaces over commas": f"Test number 7\ntime_s q_kPa strain_pct\n{COMMAS}",
    "spaces and a tab over tabs": f"time (s)  q (kPa)\taxial strain (%)\n{TABS}",
    "spaced names and units over tabs": f"Time Deviator stress Axial strain\ns kPa %\n{TABS}",
    "spaced names over tabbed units": f"time q strain\ns\tkPa\t%\n{TABS}",
    "spaced bare units over tabs": f"time s q kPa strain %\n{TABS}",
    "a comment of names over tabs": f"# time[s] q[kPa] strain[%]\n{TABS}",
    "commas over spaces": f"{HEADER}\n{COMMAS.replace(',', ' ')}",
    "a unit left out in padded text": f"{'B':>4}{'time':>12}{'deviator stress':>22}{'axial strain':>18}\n{'s':>16}{'kPa':>22}{'%':>18}\n"
    + "".join(f"{1:4}{line[:52]}\n" for line in PADDED.splitlines()),
    "two languages and remarks": f"Zeit,Deviatorspannung,Axialdehnung\ntime,deviator stress,axial strain\n,actual,actual\n[s],[kPa],[%]\n{COMMAS}",
    "an empty line in the header": f"time,q,strain\n\n,actual,actual\ns,kPa,%\n{COMMAS}",
    "a remark in brackets": f"time,q [inf],strain\ns,kPa,%\n{COMMAS}",
    "lower-case names of several words": f"elapsed time deviator stress axial strain\n[s] [kPa] [%]\n{TABS}",
    "more bare names over tabs": f"time q strain temperature\ns kPa % °C\n{TABS}",
    "a mark with no column": f"#\t{HEADER.replace(',', chr(9))}\n{TABS}",
    "channel numbers": f"time,q,strain\n,101,102\ns,kPa,%\n{COMMAS}",
    "units between names": f"时间,偏应力,轴向应变\ns,kPa,%\ntime,q,strain\n{COMMAS}",
    "units over names": f"[s],[kPa],[%]\ntime,q,strain\n{COMMAS}",
    "units in the upper names": f"Zeit (s),Deviator (kPa),Dehnung (%)\ntime,q,strain\n{COMMAS}",
    "a ruled line": f"time,q,strain\ns,kPa,%\n----,---,---\n{COMMAS}",
    "more names than values": f"{HEADER},spare (V),comment\n{COMMAS}",
    "more spaced names than values": f"time (s) q (kPa) axial strain (%) spare (V)\n{COMMAS.replace(',', ' ')}",
    "more spaced names over tabs": f"time(s) q(kPa) strain(%) spare(V)\n{TABS}",
    "numbered columns": f"{HEADER},B (V)\n1,2,3,4\n" + COMMAS.replace("\n", ",7\n"),
    "a note beside the names": f"{HEADER},,Operator no.,7\n{COMMAS}",
    "blocks": MTS.replace(",", "\t"),
    "blocks padded with empty cells": "".join(
        f"{line}{',' * (8 - line.count(','))}\n" for line in MTS.splitlines()
    ),
    "blocks of six channels": MTS.replace("strain\n", "strain,A,B,C\n")
    .replace("%\n", "%,V,V,V\n")
    .replace("5\n", "5,1,2,3\n")
    .replace("0\n", "0,1,2,3\n"),
    "a stage's title among the rows": f"{HEADER}\n{''.join(ROWS[:5])}Stage,shear,undrained\n{''.join(ROWS[5:])}",
    "rows of commas": f"{HEADER}\n{COMMAS}" + ",,\n" * 900,
    "labview": "LabVIEW Measurement\t\n***End_of_Header***\nSamples\t40\t40\nY_Unit_Label\tkPa\t%\nX0\t0\t0\n"
    f"***End_of_Header***\t\t\nTime (s)\tq\tstrain\tComment\n{TABS}",
}


def saved(tmp_path, text):
    (tmp_path / "a.txt").write_text(text, encoding="utf-8")
    return tmp_path / "a.txt"


@pytest.mark.parametrize("fast", [False, True])
@pytest.mark.parametrize("form", FORMS)
def test_the_same_readings_in_any_layout(form, fast, tmp_path, monkeypatch):
    if fast:
        monkeypatch.setattr(text_reader, "_SMALL", 100)
    columns, _, _ = imported(saved(tmp_path, FORMS[form]))
    np.testing.assert_allclose(
        [columns["time"], columns["q"], 100 * columns["axial_strain"]], [TIME, Q, STRAIN]
    )


def test_names_without_values_are_told_of(tmp_path):
    warnings = imported(saved(tmp_path, FORMS["more names than values"]))[2].notes["warnings"]
    assert any("5 names over 3 columns" in each for each in warnings)


@pytest.mark.parametrize(
    "header", ["Time,Axial strain,Deviator stress\ns,%,kPa", "Time,Deviator stress,Axial strain\ns,MPa,%"]
)
def test_a_block_of_other_columns_is_never_read_as_the_first(header, tmp_path):
    text = f"{BLOCK}{''.join(ROWS[:30])}{header}\n{''.join(ROWS[30:])}"
    with pytest.raises(InputError, match=r"line 3[56]: the columns or their units change"):
        imported(saved(tmp_path, text), (), {"import.bad_cells": "skip"})


def test_digitshow_side_is_named_by_its_labels(tmp_path):
    head = ["# START_HEADER", "# DigitShowSide v1.0.0", "# AI.Cal.a\t0\t0", "# AI.Cal.b\t0.152\t1"]
    head += ["# label\tLoadCell\tnone\tq(kPa)\tAxialStrain(%)", "#", "# END_HEADER"]
    head += ["timestamp\tai_raw_00\tai_phy_00\tpar_00\tpar_01"]
    rows = [f"2026-03-02 09.30.{second:02}.125\t17\t0\t{1.5 * second}\t{second / 10}" for second in range(9)]
    columns, _, header = imported(saved(tmp_path, "\n".join([*head, *rows, ""])))
    assert (columns["time"][-1], columns["q"][-1], header.started.second) == (8, 12, 0)


RAW = "t (s),load (kN),displacement (mm)\n" + "".join(f"{row},{row / 50},{row / 10}\n" for row in range(12))
SIZES = [
    "Höhe h (mm) =,,80\nDurchmesser d (mm) =,,39.1",
    "Probenhöhe [cm],8\nProbendurchmesser [cm],3.91\nEndhöhe [cm],7",
    "Final height (mm),70\nInitial specimen height H0,80,mm\nRam diameter (mm),20\nSpecimen diameter D0,39.1,mm",
    "Height,mm,80\nDiameter,D,[mm],39.1",
    "Hauteur initiale : 80 mm\nDiamètre de l'éprouvette : 39.1 mm",
    "Ho (mm),80\nDo (mm),39.1",
    "Specimen: 39.1 mm x 80 mm",
    "Altura de la muestra (mm),80\nDiámetro de la muestra (mm),39.1",
    "Altura do corpo de prova (cm),8\nDiâmetro (cm),3.91",
    '"Высота образца, мм",80\n"Диаметр образца, мм",39.1',
    "供試体高さ(cm),8\n供試体直径(cm),3.91",
    "试样初始高度h0(mm),80,试样直径(mm),39.1",
    "试样尺寸：Φ39.1×80mm",
    "Specimen size (mm),39.1 x 80",
    "# D = 39.1 mm; H = 80 mm",
    "D0=39.1mm H0=80mm",
    "Height 80 mm\nDiameter 39.1 mm",
    "Sample,Height (mm),Diameter (mm)\nA7,80,39.1\n",
    "Height,Diameter\nmm,mm\n80,39.1\n",
    "InitialHeight_mm,80\nInitialArea_cm2,12.00724",
    "Höhe/height (mm),80\nDurchmesser/diameter (mm),39.1",
]


def size_of(path):
    specimen = imported(path)[2].specimen
    return specimen.height, round(specimen.diameter, 3)


@pytest.mark.parametrize("above", SIZES)
def test_the_size_above_the_table(above, tmp_path):
    assert size_of(saved(tmp_path, f"{above}\n{RAW}")) == (80, 39.1)


def test_the_size_elsewhere(tmp_path):
    assert size_of(
        saved(tmp_path, f"Initial height (mm): 80\nDiameter = 39.1 mm\n{RAW.replace(',', '  ')}")
    ) == (80, 39.1)
    assert size_of(saved(tmp_path, f"{RAW}\nHeight (mm),80\nDiameter (mm),39.1\n")) == (80, 39.1)
    lines = RAW.splitlines()
    beside = [
        f"{lines[0]},,,",
        f"{lines[1]},,Height (mm),80",
        f"{lines[2]},,Diameter (mm),39.1",
        *lines[3:],
        "",
    ]
    assert size_of(saved(tmp_path, "\n".join(beside))) == (80, 39.1)


@pytest.mark.parametrize(
    "above",
    [
        "Height,80\nDiameter,39.1",
        "Height after consolidation (mm),80\nPiston diameter (mm),39.1",
        "Height (mm),80.0,76.2\nDiameter (mm),39.1,38.0",
        "H = 12 m\nD = 0.2 mm",
    ],
)
def test_a_doubtful_size_is_asked_for(above, tmp_path):
    with pytest.raises(InputError, match=r"specimen\.height"):
        imported(saved(tmp_path, f"{above}\n{RAW}"))


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("23-05-17", "23-05-18"),
        ("17-05-23", "18-05-23"),
        ("05/17/23", "05/18/23"),
        ("23.05.17", "23.05.18"),
        ("23年5月17日", "23年5月18日"),
        ("17-mai-23", "18-mai-23"),
    ],
)
def test_the_order_in_a_date_follows_from_the_next_day(before, after):
    clock = Clock()
    assert clock.read([f"{before} 23:30:00", f"{after} 00:30:00"]).tolist() == [0, 3600]
    assert clock.started.astimezone().isoformat().startswith("2023-05-17T23:30")


def test_an_order_that_does_not_follow_is_asked_for():
    cells = ["01/02/23 12:00", "01/03/24 12:00"]
    with pytest.raises(NeedsAnswers) as error:
        Clock().read(cells)
    days = {order: Clock(order).read(cells)[1] / 86400 for order in error.value.questions[0].choices}
    assert days == {"year_first": 29, "month_first": 366, "day_first": 394}


def test_published_layouts():
    table = read_table(shared("records/wild/salt-creep/ZW_TCC1.csv"))
    assert len(table) == 147
    assert table.numbers(table.find("sDiff-eff"), "kPa").max() == 21_120
    told = ["time=Running Time", "q=Universal Force:-kPa", "axial_strain=Aux Input 1:%"]
    columns, _, _ = imported(shared("records/wild/mts-blocks/specimen.dat"), told)
    assert (len(columns["q"]), round(columns["q"].max(), 3)) == (17_000, 27.653)


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("0\t5\n1\t205", [1, 205]),
        ("0  5\n1  205", [1, 205]),
        ("0,5\t1,5\n1,5\t2,5", [1.5, 2.5]),
        ("0;5\n1,5;205", [1.5, 205]),
        ("raw,ref\n0,5\n1,205", [1, 205]),
    ],
)
def test_pasted_text(text, last):
    table = read_pasted(text)
    assert [table.numbers(column)[-1] for column in table.columns] == last
    assert len(table) == 2
