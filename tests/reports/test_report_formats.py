"""The files themselves, and the command."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from PIL import Image
from pypdf import PdfReader

from config.errors import InputError
from daq.reports.writing import write_report
from tests.support.cli import soilrig
from tests.support.records import write_loops
from tests.support.reports import Page, add, saved, triaxial

MARKUP = '#read("x") $a_b$ *b* <script>x</script> {{ 7*7 }} \\ ]'


def noted(folder, note="fine", simulated=False, **specimen):
    path = folder / "a.soilrig"
    bench = add(triaxial(path, 100, 234.64, **specimen), "note", "李明", text=note)
    bench.header = replace(bench.header, simulated=simulated)
    return saved(bench, path)


def pages(path):
    return [re.sub(r"\s", "", page.extract_text()) for page in PdfReader(path).pages]


def test_the_command_writes_a_chinese_pdf_and_its_figures(tmp_path):
    source = noted(tmp_path, simulated=True, name="粉质黏土 ZK1")
    Image.new("RGBA", (60, 20), "blue").save(tmp_path / "logo.png")
    (tmp_path / "photos/a").mkdir(parents=True)
    Image.new("RGB", (3000, 2000), "brown").save(tmp_path / "photos/a/破坏.webp")
    (tmp_path / "photos/a/torn.jpg").write_bytes(b"\xff\xd8\xff")
    station = 'version = 1\nlanguage = "zh"\n[laboratory]\nname = "岩土实验室"\nlogo = "logo.png"\n'
    (tmp_path / "station.toml").write_text(station, encoding="utf-8")
    done = soilrig("report", source, "--out", "报告.pdf", "--figures", "svg", cwd=tmp_path)
    assert done.stdout.strip() == "报告.pdf"

    text, reader = pages(tmp_path / "报告.pdf"), PdfReader(tmp_path / "报告.pdf")
    assert len(text) > 2 and all("模拟数据：并非任何土样的实测结果" in page for page in text)
    assert "岩土实验室" in text[0] and "粉质黏土ZK1" in text[0] and "234.6" in text[0]
    assert "无法读取此照片：torn.jpg" in "".join(text)
    assert sum(len(page.images) for page in reader.pages) == 2
    assert b"<pdfaid:part>2</pdfaid:part>" in reader.xmp_metadata.stream.get_data()
    used = {font["/BaseFont"] for page in reader.pages for font in page["/Resources"]["/Font"].values()}
    assert all("NotoSans" in name for name in used)

    figures = sorted((tmp_path / "svg").iterdir())
    assert [path.name for path in figures] == ["01-history.svg", "02-consolidation-1.svg", "03-shear.svg"]
    for path in figures:
        ElementTree.parse(path)
        drawing = path.read_text(encoding="utf-8")
        assert "<!-- 模拟数据 -->" in drawing
        # Every character, also beside mathematics, was found in our own fonts.
        assert all(name.startswith("NotoSans") for name in re.findall(r'<path id="(\w+)-', drawing))


@pytest.mark.usefixtures("charts")
def test_users_text_stays_text(tmp_path):
    source = noted(tmp_path, MARKUP, name=MARKUP, properties={MARKUP: MARKUP})
    write_report([source], tmp_path / "a.pdf", title=MARKUP)
    assert "".join(pages(tmp_path / "a.pdf")).count(MARKUP.replace(" ", "")) >= 6
    page = Page([source], tmp_path, title=MARKUP)
    assert page.text.count(MARKUP) >= 6
    assert "<script" not in page.source
    assert all(
        target.startswith(("data:", "#")) for target in re.findall(r'(?:src|href)="([^"]*)"', page.source)
    )
    assert "url(" not in page.source and "@import" not in page.source


@pytest.mark.usefixtures("charts")
def test_a_note_longer_than_a_page_is_all_there(tmp_path):
    write_report([noted(tmp_path, "\n".join(f"line{n}." for n in range(300)))], tmp_path / "a.pdf")
    counts = [page.count("line") for page in pages(tmp_path / "a.pdf")]
    assert sum(counts) >= 300 and max(counts) < 80


@pytest.mark.usefixtures("charts")
def test_a_missing_glyph_is_spelled_out(tmp_path):
    source, out, told = noted(tmp_path, "cracked 😀 at the top"), tmp_path / "a.pdf", []
    write_report([source], out, tell=told.append)
    assert "cracked[U+1F600]at" in "".join(pages(out)) and "U+1F600" in told[-1]
    assert "cracked 😀" in Page([source], tmp_path)


def test_no_text_bars_a_pdf(tmp_path):
    text = "👩‍🔬❤️ 1️⃣ تربة מדגם ดิน मिट्टी 土\u0301가\u0323 \u0301\x00\x1b\x7f\x85\u202e\ufeff\ufffe\ue000\U000e0100 $\\x$ <&"
    sources = []
    for name, sigma3 in (("a", 100), ("b", 200)):
        keys = dict.fromkeys(("name", "material", "project", "description", "failure_mode"), text)
        bench = triaxial(tmp_path / name, sigma3, 2 * sigma3, **keys, properties={text: text})
        add(bench, "note", text, text=text)
        add(bench, "amendment", text, target="left_out", key="1", value=True, reason=text)
        sources.append(saved(bench, tmp_path / f"{name}😀.soilrig"))
    write_report(sources, tmp_path / "a.pdf", title=text)
    assert "".join(pages(tmp_path / "a.pdf")).count("[U+0E14]") > 15


@pytest.mark.usefixtures("charts")
def test_one_simulated_test_labels_a_series(tmp_path):
    real = saved(triaxial(tmp_path / "b", 200, 434.64), tmp_path / "b.soilrig")
    write_report([real, noted(tmp_path, simulated=True)], tmp_path / "a.pdf")
    assert all("CONTAINSSIMULATEDDATA" in page for page in pages(tmp_path / "a.pdf"))


@pytest.mark.parametrize(
    ("names", "options", "message"),
    [
        (["a.csv"], {"out": "r.docx"}, r"must end in \.pdf or \.html"),
        (["a.csv", "./a.csv"], {}, "given twice"),
        (["absent.csv"], {}, "absent.csv"),
        (["r.html"], {}, "one of the sources"),
        (["a.csv", "b.csv"], {"excluded": {"c.csv": "why"}}, "not one of the sources"),
        (["a.csv", "b.csv"], {"excluded": {"b.csv": " "}}, "give the reason"),
        (["a.csv"], {"settings": {"fit.strenght.cohesion": "zero"}}, "strength"),
        (["a.csv"], {"settings": {"fit.strength.cohesion": "none"}}, "cohesion"),
        (["a.csv"], {"settings": {"failur": "peak"}}, "failure"),
        (["a.csv"], {"station": "absent"}, "no such folder"),
    ],
)
def test_refusals(tmp_path, monkeypatch, names, options, message):
    monkeypatch.chdir(tmp_path)
    write_loops(tmp_path / "a.csv")
    with pytest.raises(InputError, match=message):
        write_report(names, **{"out": "r.html"} | options)
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]


def test_a_copy_of_a_run_is_not_a_second_specimen(tmp_path):
    source = noted(tmp_path)
    (tmp_path / "copy.soilrig").write_bytes(source.read_bytes())
    with pytest.raises(InputError, match=r"same test as a\.soilrig"):
        write_report([source, tmp_path / "copy.soilrig"], tmp_path / "r.html")
