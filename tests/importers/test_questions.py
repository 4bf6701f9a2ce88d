"""What is ambiguous is asked, and what is wrong is refused with its place."""

import numpy as np
import pytest

from config.errors import InputError
from daq.importers import NeedsAnswers, describe, preview, read_table
from messages import worded
from tests.support.records import HEADER, imported, loop_lines


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "a.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / "a.csv"

    return save


def asked(path, *arguments):
    with pytest.raises(NeedsAnswers) as error:
        imported(path, *arguments)
    return error.value.questions


def test_units_are_never_guessed(saved):
    path = saved("time,q,strain\n0,1.5,0.2\n")
    questions = asked(path)
    assert [(each.kind, each.key) for each in questions] == [
        ("unit", "time"),
        ("unit", "q"),
        ("unit", "axial_strain"),
    ]
    answers = [each.answer(unit)[1] for each, unit in zip(questions, ("min", "MPa", "fraction"), strict=True)]
    columns, _, header = imported(path, answers)
    assert (columns["q"][0], columns["axial_strain"][0]) == (1500, 0.2)
    assert '  q: "q" in MPa (as you said)' in describe(header)


def test_two_columns_for_one_quantity(saved):
    path = saved("t (s),q (kPa),Deviator stress (kPa),strain (%)\n0,1.5,2.5,0.2\n")
    assert asked(path)[0].choices == ("q (kPa)", "Deviator stress (kPa)")
    assert imported(path, ["q=deviator stress"])[0]["q"][0] == 2.5


def test_columns_with_no_names_go_by_number(saved):
    path = saved("0,1.5,0.2\n1,2.5,0.3\n")
    assert [each.key for each in asked(path)] == ["q", "axial_strain"]
    assert imported(path, ["time=1:s", "q=2:-kPa", "axial_strain=3:%"])[0]["q"].tolist() == [-1.5, -2.5]


def test_raw_columns_need_the_specimen(saved):
    table = "t (s),load (kN),displacement (mm)\n0,1.5,0.2\n"
    assert [each.key for each in asked(saved(table))] == ["specimen.diameter", "specimen.height"]
    told = {"specimen.diameter": "38 mm", "specimen.height": "76 mm"}
    assert imported(saved(table), (), told)[2].specimen.diameter == 38
    assert imported(saved(f"试样直径：3.91 cm\n试样高度(mm),80\n{table}"))[2].specimen.diameter == 39.1
    assert imported(saved(f"Diameter,39.1,mm,Height (mm): 80,5\n{table}"))[2].specimen.height == 80.5


def test_a_comma_that_could_be_either_mark(saved):
    path = saved("t (s);q (kPa);strain (%)\n0;1,234;2\n")
    assert asked(path)[0].key == "import.decimal"
    assert imported(path, (), {"import.decimal": "comma"})[0]["q"][0] == 1.234
    assert imported(path, (), {"import.decimal": "point"})[0]["q"][0] == 1234


@pytest.mark.parametrize(
    "rows",
    [
        "990;4,2;0,1\n1,020;5,3;0,2",
        "0;1,234.5;0,1\n1;1,300;0,2",
        "0;1,234,567;0,1\n1;1,300;0,2",
        "0;1.234,5;0.1\n1;1.300;0.2",
        "990;4;1\n1.020;5;2",
    ],
)
def test_a_mark_that_stands_before_decimals_and_thousands_is_refused(rows, saved):
    (question,) = asked(saved(f"t (s);q (kPa);strain (%)\n{rows}\n"))
    assert question.key == "import.decimal"
    assert "may have a thousands mark" in question.text


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("0 1,250 301,254", [0, 1.25, 301.254]),
        ("300 301,254 302", [300, 301.254, 302]),
        ("1,585 15,85 100", [1.585, 15.85, 100]),
        ("990 1.020 1.050,5", [990, 1020, 1050.5]),
    ],
)
def test_three_decimals_are_no_thousands(cells, values, saved):
    rows = "".join(f"{row},5;{cell};0,1\n" for row, cell in enumerate(cells.split()))
    assert imported(saved(f"t (s);q (kPa);strain (%)\n{rows}"))[0]["q"].tolist() == values


def test_compression_negative(saved):
    path = saved("t (s),q (kPa),strain (%),sigma3 (kPa)\n0,0,0,-100\n1,-50,-1,-100\n")
    assert asked(path)[0].key == "import.compression"
    columns = imported(path, (), {"import.compression": "negative"})[0]
    assert [columns[name][1] for name in ("q", "axial_strain", "cell_pressure")] == [50, 0.01, 100]
    assert "extension" in imported(saved(f"{HEADER}\n0,0,0\n1,-50,-1\n"))[2].notes["warnings"][0]


def test_percent_labelled_as_a_fraction(saved):
    assert asked(saved("t (s),q (kPa),strain (-)\n0,1,5\n1,2,15\n"))[0].key == "axial_strain"


def test_a_profile_keeps_the_answers(saved, tmp_path):
    path, profile = saved("A,B,C\n0,1.5,0.2\n"), str(tmp_path / "old rig.toml")
    answers = ["time=A:s", "q=B:MPa", "axial_strain=C:%"]
    imported(path, answers, {"import.compression": "negative", "import.save_profile": profile})
    assert imported(path, (), {"import.profile": profile})[0]["q"][0] == -1500
    assert imported(path, ["q=B:kPa"], {"import.profile": profile})[0]["q"][0] == -1.5
    with pytest.raises(InputError):
        imported(path, answers, {"import.save_profile": str(path)})
    assert path.read_text().startswith("A,B,C")


def test_preview_shows_the_file_beside_its_questions(saved):
    shown = preview(saved("time (s),q (kPa),Kanal 3\n0,1.5,0.2\n"))
    assert shown["rows"] == [["0", "1.5", "0.2"]]
    assert shown["columns"]["q"]["header"] == "q (kPa)"
    assert shown["questions"][0]["choices"] == ("Kanal 3",)
    assert preview(saved(f"{HEADER}\n0,1.5,0.2\n"))["problem"] is None


@pytest.mark.parametrize("line", [5, 4321])
def test_text_in_a_number_names_its_line(saved, line):
    lines = [HEADER, *loop_lines(cycles=50)]
    time, _, strain = lines[line - 1].split(",")
    lines[line - 1] = f"{time},about 3,{strain}"
    path = saved("\n".join(lines))
    with pytest.raises(InputError, match=rf'line {line}: column "q \(kPa\)": "about 3" is not a number'):
        imported(path)
    columns, _, header = imported(path, (), {"import.bad_cells": "skip"})
    assert np.flatnonzero(np.isnan(columns["q"])).tolist() == [line - 2]
    assert "passed over" in header.notes["warnings"][0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\n\n", "empty"),
        (HEADER, "no rows of numbers"),
        (np.random.default_rng(1).bytes(100_000), "binary"),
        (b"\0" * 100_000, "empty"),
        (b"1," * 2_000_000, "longer than the limit"),
        (f"{HEADER}\n" + "0,1,2\n" * 200_000 + "9" * 5_000_000, "longer than the limit"),
        (b"%PDF-1.7", "PDF"),
        (b"PK\x03\x04 not a workbook", "not a workbook"),
        (b"PAR1 cut off", "damaged Parquet"),
        (f"{HEADER}\n0,1,5,0,2\n", "line 2: 5 cells under 3 names"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 33 else "",
)
def test_refusals(saved, content, cause):
    with pytest.raises(InputError, match=rf"a\.csv.*{cause}"):
        imported(saved(content))


def test_a_typed_table(saved):
    table = read_table(
        saved("Tests of May\n\nProbe;σ3 (MPa);Bd\nMüller 1;0,4;n/a\n\nB;0,8;0,2\n".encode("utf-16"))
    )
    assert table.lines == (4, 6)
    assert table.find("sample", "probe").cells == ("Müller 1", "B")
    assert table.numbers(table.find("sigma3"), "kPa").tolist() == [400, 800]
    np.testing.assert_array_equal(table.numbers(table.find("bd"), ""), [np.nan, 0.2])
    with pytest.raises(InputError, match="needs its unit"):
        table.numbers(table.find("bd"), "mm")


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("gbk", "福建标准砂"),
        ("cp932", "豊浦の砂"),
        ("gbk", "粉质黏土"),
        ("cp1252", "Größe"),
        ("cp1251", "Суглинок серый"),
        ("utf-8", "σ3 é"),
    ],
)
def test_names_in_a_table_survive_its_encoding(saved, encoding, name):
    assert read_table(saved(f"sample,q (kPa)\n{name},1.5\n".encode(encoding))).columns[0].cells == (name,)


def test_a_question_and_its_choices_come_whole_in_chinese(saved):
    with pytest.raises(NeedsAnswers) as error:
        imported(saved("t (s),axial stress (kPa),strain (%)\n0,100,0\n1,150,0.5\n2,180,1\n"))
    said = worded(str(error.value), "zh")
    assert "文件中没有围压列" in said
    assert "σ1，其初值即围压" in said
    assert said.endswith('指定方法如 --set "import.cell_pressure=100 kPa"')


def test_a_warning_about_the_time_does_not_hide_a_column_that_is_named_like_a_word_in_it(saved):
    rows = "".join(f"{10 * row},{row / 10},{row * row}\n" for row in range(12))
    _, pore = preview(saved(f"q (kPa),strain (%),ch,\n,,kPa,\n{rows}".replace("ch", "n")))["warnings"]
    assert pore.startswith('column "n" may be a pore pressure')
