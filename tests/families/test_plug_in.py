"""The manual's family, installed from outside the project, works everywhere with no other change."""

import json
import math
import os
import re
import signal
import tomllib

import openpyxl
import pypdf
import pytest

from daq.engine.client import RigClient
from tests.support.browser import chromium, opened
from tests.support.cli import soilrig
from tests.support.needs import ROOT
from tests.support.pages import add_simulated_rig, button, expect, field, number, plot, tile
from tests.support.servers import Influx
from tests.support.web import served

PAGE = (ROOT / "docs/adding-a-kind-of-test.md").read_text("utf-8")
FILES = dict(re.findall(r"^`(\S+)`:\n\n```\w+\n(.*?)```", PAGE, re.DOTALL | re.MULTILINE))
# A spring of 200 N/mm, pushed 2.5 mm by a plunger of 50 mm.
BEARING_KPA = pytest.approx(200 * 2.5 / (math.pi * 25**2) * 1000, rel=0.01)
WORDS = {
    "en": ("Penetration", "Bearing stress", "Penetration curve", "the depth was reached"),
    "zh": ("贯入", "单位压力", "贯入曲线", "已达到贯入深度"),
}


@pytest.fixture(scope="module", autouse=True)
def installed(tmp_path_factory):
    """Leaves what `pip install .` would, where the commands that the tests start find it."""
    folder = tmp_path_factory.mktemp("site")
    ((group, entries),) = tomllib.loads(FILES["pyproject.toml"])["project"]["entry-points"].items()
    metadata = {
        "plunger-1.0.dist-info/METADATA": "Metadata-Version: 2.1\nName: plunger\nVersion: 1.0\n",
        "plunger-1.0.dist-info/entry_points.txt": f"[{group}]\nplunger = {entries['plunger']}\n",
    }
    for name, text in (FILES | metadata).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, "utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
        yield


@pytest.fixture(scope="module")
def run(installed, tmp_path_factory):
    path = tmp_path_factory.mktemp("run") / "push.soilrig"
    soilrig("run", "penetration", "--rig", "press", "--simulate", "--speed", "max", "--out", path)
    return path


def test_it_is_small():
    assert sum(text.count("\n") for text in FILES.values()) < 200


def test_its_result_is_in_the_json(run):
    results = json.loads(soilrig("analyse", run, "--json").stdout)
    assert (results["outcome"], results["valid"]) == ("completed", True)
    assert (results["stages"][1]["kind"], results["stages"][1]["bearing_kpa"]) == ("push", BEARING_KPA)


@pytest.mark.parametrize("language", WORDS)
def test_it_is_in_the_terminal_the_report_and_the_workbook(run, tmp_path, language):
    stage, quantity, title, ending = WORDS[language]
    text = soilrig("--lang", language, "analyse", run).stdout
    assert stage in text and float(re.search(r"([\d.]+)\s*kPa", text)[1]) == BEARING_KPA

    soilrig("report", run, "--out", tmp_path / "a.pdf", "--language", language)
    pages = pypdf.PdfReader(tmp_path / "a.pdf").pages
    text = "".join("".join(page.extract_text() for page in pages).split())
    assert all("".join(words.split()) in text for words in (stage, quantity, title, ending))
    assert re.search(r"25[3-6]\.\dkPa", text)

    soilrig("export", run, "--out", tmp_path / "a.xlsx", "--language", language)
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    header = {"en": "bearing (kPa)", "zh": "单位压力 σb（kPa）"}[language]
    columns = [each for sheet in book for each in sheet.iter_cols(values_only=True) if each[0] == header]
    # Among the stages' results, and among the readings.
    assert [max(filter(None, column[1:])) for column in columns] == [BEARING_KPA] * 2
    titles = [chart.title.tx.rich.p[0].r[0].t for sheet in book for chart in sheet._charts]
    assert len(titles) == 1 and titles[0].startswith(title)


def test_it_is_in_influxdb(run, tmp_path):
    with Influx(tmp_path) as influx:
        soilrig("sync", run, "--influx", influx.url("lab"))
        assert max(row["bearing_kpa"] for row in influx.rows("lab", "SELECT * FROM readings")) == BEARING_KPA


def test_a_triaxial_rig_is_refused(tmp_path):
    done = soilrig("run", "penetration", "--rig", "tension", "--simulate", "--out", tmp_path / "a", expect=2)
    assert "plunger" in done.stderr and "triaxial" in done.stderr


def test_it_has_its_form_and_its_live_plot(tmp_path):
    with served(tmp_path) as server, chromium() as browser:
        with opened(browser, server.base) as page:
            add_simulated_rig(page, "press", "Press").get_by_role("link", name="New test").click()
            page.get_by_label("Start from").select_option("/templates/specimens/mould")
            expect(field(page, "plunger")).to_have_value("50")
            page.get_by_label("Procedure").select_option("/templates/procedures/penetration")
            page.get_by_text("2. Penetration").click()
            field(page, "stages.2.speed").fill("0.5")
            button(page, "Start the test").click()
            page.get_by_role("dialog").get_by_label("Speed").select_option("1")
            button(page, "Start").click()
            plot(page, "Bearing stress σb against Displacement")
            expect(page.locator(".state")).to_contain_text("Running")
            assert 0 <= number(tile(page, "bearing").inner_text()) < 250
            address = page.url
        with opened(browser, server.base, language="zh") as page:
            page.goto(address)
            expect(page.get_by_role("img", name=re.compile("单位压力")).first).to_be_visible()
            page.goto("/new?rig=Press")
            expect(page.locator('.field[data-key="plunger"]')).to_contain_text("贯入杆")
        # This process lacks the family, so `served` cannot open the run to end its process.
        (run,) = tmp_path.glob("runs/*.soilrig")
        if pid := RigClient(run).pid:
            os.kill(pid, signal.SIGTERM)
