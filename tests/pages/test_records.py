"""Other programs' records, dropped in and replayed."""

import math
import re

import pytest
from PIL import Image
from pypdf import PdfReader

from tests.support import needs
from tests.support.browser import opened
from tests.support.pages import (
    ask_and_confirm,
    button,
    choose_file,
    confirm,
    expect,
    fact,
    number,
    plot,
    tab,
    tile,
)

PEAKS = {"2023-1-1": 126.95, "2023-1-2": 95.71}


def bring_in(page, file):
    page.goto("/runs")
    choose_file(page, "Open a file", file)
    expect(page.get_by_role("heading", name="Import or follow")).to_be_visible()


def finish_import(page):
    button(page, "Import").click()
    expect(button(page, "Play")).to_be_visible()
    expect(page.locator("#origin")).to_contain_text("not a live rig")
    expect(button(page, "Hold")).to_have_count(0)


def test_the_karlsruhe_record_replays_with_its_twenty_cycles(browser, server):
    with opened(browser, server.base) as page:
        bring_in(page, needs.shared("records/cyclic-karlsruhe/TCUE6.dat"))
        finish_import(page)
        moduli = plot(page, "Dynamic modulus Ed against Cycles N")
        expect(moduli).to_have_attribute("data-points", "20")
        page.get_by_role("slider").fill("13000")
        expect(page.locator("#origin")).to_contain_text("REPLAY")
        expect(page.locator(".legend", has_text="Secant")).to_contain_text("cycle 5")
        expect(moduli).to_have_attribute("data-points", "5")
        assert number(tile(page, "ed_mpa").inner_text()) == pytest.approx(0.72, rel=0.1)
        assert number(tile(page, "damping_pct").inner_text()) == pytest.approx(26, abs=3)
        page.get_by_label("Replay speed").select_option("3600")
        button(page, "Play").click()
        expect(moduli).not_to_have_attribute("data-points", "5")
        button(page, "To the end").click()
        expect(button(page, "Play")).to_be_visible()

        explore = tab(page, "Any channels")
        curve = plot(page, "Deviator stress q against Time")
        expect(explore).to_contain_text("Thinned")
        for _ in range(4):
            curve.press("+")
        expect(explore).to_contain_text(re.compile(r"All 14\d\d readings"))


def test_two_gdslab_records_show_their_peaks_and_overlay(browser, server):
    with opened(browser, server.base) as page:
        for name, peak in PEAKS.items():
            bring_in(page, needs.shared(f"records/gdslab/{name}.gds"))
            finish_import(page)
            alone = plot(page, "Deviator stress q against Axial strain ε1").get_attribute("data-points")
            largest = tab(page, "Results").locator(".card").filter(has=page.get_by_text("Peak", exact=True))
            assert number(fact(largest, "Deviator stress q").inner_text()) == pytest.approx(peak, abs=0.06)
        tab(page, "Plots")
        button(page, "Overlay runs").click()
        page.get_by_role("checkbox", name="2023-1-1").check()
        confirm(page, "OK")
        expect(page.locator(".legend").first).to_contain_text("2023-1-1")
        expect(page.locator(".legend").first).to_contain_text("2023-1-2")
        assert int(
            plot(page, "Deviator stress q against Axial strain ε1").get_attribute("data-points")
        ) > int(alone)
        page.goto("/runs")
        expect(page.get_by_role("row").filter(has_text="2023-1-2").locator(".badge")).to_have_text("Imported")


def test_a_missing_unit_is_asked_for_and_never_guessed(browser, server, tmp_path):
    phases = [(row / 100, 2 * math.pi * row / 100) for row in range(1000)]
    rows = [f"{time},{50 * math.sin(phase):.4f},{0.1 * math.sin(phase - 0.2):.6f}" for time, phase in phases]
    (file := tmp_path / "bare.csv").write_text(
        "\n".join(["time (s),q (kPa),axial strain", *rows]), encoding="utf-8"
    )
    with opened(browser, server.base) as page:
        bring_in(page, file)
        expect(page.get_by_text("What is the unit of “axial strain”?")).to_be_visible()
        expect(button(page, "Import")).to_be_disabled()
        button(page, "%").click()
        finish_import(page)
        expect(tile(page, "ed_mpa")).to_have_text("50.0")
        assert number(tile(page, "damping_pct").inner_text()) == pytest.approx(50 * math.sin(0.2), abs=0.1)


def test_a_growing_file_is_followed_with_an_alarm_of_ones_own(browser, server):
    file = server.folder / "records" / "growing.csv"
    file.parent.mkdir(exist_ok=True)
    rows = [f"{row},{row * 2},{row / 100}\n" for row in range(80)]
    file.write_text("".join(["time (s),q (kPa),axial strain (%)\n", *rows[:40]]), encoding="utf-8")
    with opened(browser, server.base) as page:
        page.goto("/import?record=growing.csv")
        button(page, "Follow as it grows").click()
        page.get_by_label("Raise an alarm when").fill("q > 100 kPa")
        button(page, "Start").click()
        expect(page.locator("#origin")).to_contain_text("WATCHING ONLY")
        expect(tile(page, "q")).to_have_text("78.0")
        expect(button(page, "Hold")).to_have_count(0)
        with file.open("a", encoding="utf-8") as growing:
            growing.writelines(rows[40:])
        expect(tile(page, "q")).to_have_text("158.0")
        expect(page.get_by_role("alert").filter(has_text="q > 100 kPa")).to_be_visible()
        expect(page).to_have_title(re.compile("^⚠"))
        ask_and_confirm(page, "Stop watching")
        expect(button(page, "Play")).to_be_visible()


def test_the_rows_of_a_record_without_times_are_not_called_seconds(browser, server, tmp_path):
    rows = [f"{row / 50},{100 * row / (row + 40):.3f}" for row in range(700)]
    (file := tmp_path / "timeless.csv").write_text(
        "\n".join(["axial strain (%),q (kPa)", *rows]), encoding="utf-8"
    )
    with opened(browser, server.base) as page:
        bring_in(page, file)
        finish_import(page)
        plot(page, "Deviator stress q against Row")
        expect(page.locator("main")).not_to_contain_text(re.compile(r"Time \(|\d:\d\d:\d\d"))


def test_a_run_that_is_still_being_read_opens_and_says_so(browser, server):
    def half_read(route):
        answer = route.fetch()
        route.fulfill(response=answer, json=answer.json() | {"progress": 0.5})

    with opened(browser, server.base) as page:
        bring_in(page, needs.shared("records/gdslab/2023-1-1.gds"))
        finish_import(page)
        page.route("**/live*", half_read)
        page.reload()
        plot(page, "Deviator stress q against Axial strain ε1")
        expect(page.get_by_text("This run is still being read")).to_be_visible()
        page.unroute_all(behavior="wait")
        expect(page.get_by_text("This run is still being read")).to_have_count(0)


def test_a_photo_stays_with_the_run_and_comes_into_its_pdf_report(browser, server, tmp_path):
    Image.new("RGB", (321, 456), "peru").save(photo := tmp_path / "破坏后 #1.png")
    (notes := tmp_path / "notes.png").write_text("no picture", encoding="utf-8")
    with opened(browser, server.base) as page:
        bring_in(page, needs.shared("records/gdslab/2023-1-1.gds"))
        finish_import(page)
        late = tab(page, "Specimen and late values")
        choose_file(page, "Add a photo", notes)
        expect(page.get_by_role("alert").filter(has_text="Add a photo")).to_contain_text("JPEG")
        choose_file(page, "Add a photo", photo)
        expect(late.get_by_role("img")).to_have_js_property("naturalWidth", 321)

        # A report is made at the lowest priority, so it waits for the other tests.
        with page.expect_download(timeout=200_000) as saved:
            button(tab(page, "Export and report"), "PDF report").click()
        assert saved.value.suggested_filename.endswith(".pdf")
        sheets = PdfReader(saved.value.path()).pages
        strength = re.search(r"Failure: q\s([\d.]+)\skPa", sheets[0].extract_text())[1]
        assert float(strength) == pytest.approx(PEAKS["2023-1-1"], abs=0.1)
        assert (321, 456) in [each.image.size for sheet in sheets for each in sheet.images]
