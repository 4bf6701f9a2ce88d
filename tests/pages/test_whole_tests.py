"""From an empty station to a test's results, using only the pages."""

import math

import pytest

from tests.support.browser import opened
from tests.support.pages import (
    add_simulated_rig,
    answer_prompts_until,
    ask_and_confirm,
    button,
    confirm,
    expect,
    fact,
    field,
    number,
    plot,
    tab,
    tile,
)
from tests.support.web import ok

MARKUP = '<img src=x onerror="alert(1)"> & 黏土'


def start(page, name):
    page.get_by_text("3. Saturation").click()
    field(page, "stages.3.target_b").fill("0.5")  # One B check is enough here.
    button(page, "Start the test").click()
    page.get_by_label("Name of the run").fill(name)
    page.get_by_role("dialog").get_by_label("Speed").select_option("max")
    button(page, "Start").click()
    expect(page.get_by_role("heading", name=name, exact=True)).to_be_visible()


def test_a_cu_test_from_an_empty_station_to_its_signed_results(browser, server):
    with opened(browser, server.base) as page:
        add_simulated_rig(page, "gds-triaxial", "三轴 1").get_by_role("link", name="New test").click()
        page.get_by_label("Start from").select_option("/templates/specimens/sandy-clay")
        expect(field(page, "diameter")).to_have_value("50")
        field(page, "name").fill(MARKUP)
        field(page, "dry_mass").fill("")
        field(page, "diameter").fill("50,1")
        expect(page.locator(".fault")).to_contain_text("ambiguous")
        for place, size in enumerate(("49.9", "5.01 cm", "50.3"), 1):
            page.get_by_label(f"Diameter {place}").fill(size)
        page.get_by_label("Procedure").select_option("/templates/procedures/cu-triaxial")
        field(page, "parameters.effective_stress").fill("9 MPa")
        expect(page.get_by_role("status")).to_contain_text("past the rig's limit")
        expect(button(page, "Start the test")).to_be_disabled()
        field(page, "parameters.effective_stress").fill("120")
        field(page, "parameters.max_strain").fill("6")
        page.get_by_text("5. Shear").click()
        field(page, "stages.5.rate_from").select_option(label="–")
        field(page, "stages.5.strain_rate").fill("0.5")
        start(page, "cu")
        answer_prompts_until(page, "Finished")
        plot(page, "Deviator stress q against Axial strain ε1")
        plot(page, "Deviator stress q against Mean effective stress p′")
        assert number(tile(page, "axial_strain").inner_text()) == pytest.approx(6, abs=0.1)
        page.get_by_label("Note", exact=True).fill(MARKUP)
        button(page, "Add note").click()
        expect(page.locator(".note")).to_contain_text(MARKUP)
        expect(page.get_by_text("the pressures are still on")).to_be_visible()
        expect(page.get_by_role("tab", name="Cycles")).to_have_count(0)
        ask_and_confirm(page, "Release the rig")
        expect(page.locator("#origin")).to_contain_text("RECORD of an earlier test")
        expect(button(page, "Hold")).to_have_count(0)

        button(page, "4 Consolidation").click()
        plot(page, "Water drained ΔV against Root time")
        button(page, "Move a line").click()
        page.get_by_label("From (min)").fill("0.1")
        page.get_by_label("To (min)").fill("0.6")
        confirm(page, "Save")
        button(page, "Correct the opening time").click()
        page.get_by_label("Opened later by (s)").fill("-0.5")
        confirm(page, "Save")

        late = tab(page, "Specimen and late values")
        field(late, "dry_mass").fill("330")
        button(late, "Save").click()
        volume = math.pi * 5.01**2 / 4 * 10
        expect(fact(late, "Dry density ρd")).to_have_text(f"{330 / volume:.3f} g/cm³")

        summary = ok(server.api.get("/runs/cu/summary"))
        assert summary["stages"][3]["picks"]["taylor_line"] == ["6 s", "36 s"]
        results = tab(page, "Results")
        consolidated, sheared = (results.locator(".card", has_text=title) for title in ("4 · ", "5 · "))
        assert number(fact(consolidated, "Effective radial stress σ′r").inner_text()) == pytest.approx(
            120, abs=1
        )
        failure = number(fact(sheared, "Deviator stress q").inner_text())
        assert failure == pytest.approx(summary["failure"]["q_kpa"], abs=0.051)

        outputs = tab(page, "Export and report")
        ask_and_confirm(page, "Sign off")
        expect(outputs).to_contain_text("Checked and approved")
        with page.expect_download(timeout=200_000) as saved:
            button(outputs, "CSV").click()
        assert "q (kPa)" in saved.value.path().read_text("utf-8-sig")
        button(outputs, "AGS4").click()
        expect(page.get_by_role("alert").filter(has_text=".ags")).to_contain_text("which this test lacks")
        trail = tab(page, "Audit trail")
        expect(trail).to_contain_text("Specimen: Dry mass: – → 330 g")
        expect(trail).to_contain_text("opened later: – → -0.5 s")
        assert page.locator("main img").count() == 0
        page.goto("/runs")
        expect(page.get_by_role("cell", name=MARKUP)).to_be_visible()


def test_a_staged_cyclic_test_with_pasted_amplitudes(browser, server):
    with opened(browser, server.base) as page:
        add_simulated_rig(page, "cyclic", "dynamic").get_by_role("link", name="New test").click()
        page.get_by_label("Procedure").select_option("/templates/procedures/staged-cyclic")
        field(page, "parameters.amplitudes").fill("20\n60\n120\n")
        page.reload()
        expect(field(page, "parameters.amplitudes")).to_have_value("20, 60, 120")
        expect(page.get_by_role("status")).to_contain_text("7 stages")
        for _ in range(2):  # The second time it replaces its own file.
            button(page, "Save the procedure").click()
            confirm(page, "Save")
        assert '"60 kPa"' in (server.folder / "procedures" / "staged-cyclic.toml").read_text("utf-8")
        start(page, "staged")
        answer_prompts_until(page, "Finished")
        expect(page.locator("#origin")).to_contain_text("SIMULATION")
        expect(plot(page, "Dynamic modulus Ed against Cycles N")).to_have_attribute("data-points", "30")
        rows = tab(page, "Results").locator(".card", has_text="Stress amplitude").locator("tbody tr")
        expect(rows).to_have_count(3)
        # A live run's results can be a second old, which here is most of a stage.
        expect(rows.last.locator("td").nth(1)).to_have_text("10")
        expect(rows.filter(has_text="–")).to_have_count(0)
        stages = [[number(cell) for cell in row.locator("td").all_inner_texts()] for row in rows.all()]
        assert [stage[2] for stage in stages] == pytest.approx([20, 60, 120], rel=0.03)
        assert stages[0][5] > stages[1][5] > stages[2][5], "the soil softens as the amplitude rises"
        cycles = tab(page, "Cycles")
        button(cycles, "Stage 6, cycle 4").click()
        expect(cycles.locator(".legend")).to_contain_text("Stage 6, cycle 4")
        assert number(fact(cycles, "Stress amplitude σd").inner_text()) == pytest.approx(60, rel=0.03)
        ask_and_confirm(page, "Release the rig")
