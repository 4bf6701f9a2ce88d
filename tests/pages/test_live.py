"""Steering a running test, and what happens when the server or the rig falls silent."""

import re
import subprocess

import pytest

from tests.support import sim
from tests.support.browser import opened
from tests.support.cli import SOILRIG
from tests.support.pages import ask_and_confirm, button, confirm, expect, field, number, plot, tab, tile
from tests.support.web import eventually, ok

STAGES = [
    {"kind": "pressure", "cell": "50 kPa", "rate": "600 kPa/min"},
    {"kind": "prompt", "text": "Look for drips", "checklist": ["The cell is tight"]},
    {"kind": "hold", "duration": "10 h"},
    {"kind": "hold", "duration": "10 h"},
]


def commands(server, run):
    events = ok(server.api.get(f"/runs/{run}/events", params={"kinds": "command"}))["events"]
    return [event["data"]["name"] for event in events]


@pytest.fixture(scope="module")
def running(server):
    ok(server.api.post("/simulated-rigs", json={"template": "gds-triaxial", "name": "rig"}))
    plan = {"rig": "rig", "procedure": {"name": "waiting", "stages": STAGES}, "name": "live", "speed": 5}
    ok(server.api.post("/runs", json=plan))
    return "live"


def test_the_demo_shows_a_running_cyclic_test_and_hold_takes_one_click(browser):
    command = [*SOILRIG, "demo", "--no-browser"]
    with subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as demo:
        try:
            address = re.search(r"(http://[^/]+)\S+", demo.stdout.readline())
            with opened(browser, address[1]) as page:
                page.goto(address[0])
                expect(page.locator("#origin")).to_contain_text("SIMULATION")
                expect(page.locator(".stage-line")).to_contain_text("Cyclic")
                expect(page.locator(".state")).to_have_text("Running")
                expect(page.locator(".legend", has_text="Secant")).to_be_visible()
                expect(page.get_by_role("meter", name="5% axial strain")).to_be_visible()
                plot(page, "Damping ratio λ against Cycles N")
                assert 50 < number(tile(page, "ed_mpa").inner_text()) < 200
                expect(tile(page, "q")).not_to_have_text(tile(page, "q").inner_text())
                page.mouse.wheel(0, 2000)
                expect(button(page, "Hold")).to_be_in_viewport(ratio=1)
                button(page, "Hold").click()
                expect(page.locator(".state")).to_have_text("Held")
        finally:
            demo.kill()


def test_steering_asks_first_and_hold_stays_in_reach(browser, server, running):
    with opened(browser, server.base, phone=True) as page:
        page.goto(f"/runs/{running}")
        expect(button(page, "Done")).to_be_disabled()
        page.get_by_label("The cell is tight").check()
        button(page, "Done").click()
        expect(page.locator(".stage-line")).to_contain_text("Stage 3 of 4")

        button(page, "Stop test").click()
        page.keyboard.press("Enter")  # Lands on Cancel.
        expect(page.get_by_role("dialog")).to_have_count(0)
        button(page, "Amend stage").click()
        field(page, "duration").fill("20 h")
        expect(page.get_by_role("dialog")).to_contain_text("10 h → 20 h")
        button(page, "Hold").click()
        expect(page.locator(".state")).to_have_text("Held")
        page.get_by_label("Reason").fill("still creeping")
        confirm(page, "Apply to the running test")

        button(page, "Later stages").click()
        page.get_by_label("Kind of stage").select_option("unload")
        button(page, "Add stage").click()
        page.get_by_label("Reason").fill("to be safe")
        confirm(page, "Apply to the running test")
        expect(page.locator(".stage-line")).to_contain_text("Stage 3 of 5")

        pump = tab(page, "Manual control").locator(".card", has_text="Cell pressure").first
        pump.get_by_label("Target").fill("55")
        button(pump, "Ramp").click()
        confirm(page, "Ramp")
        expect(tile(page, "cell_pressure")).to_have_text(re.compile(r"54\.[89]|55\.[012]"))
        expect(page.get_by_text("A manual move is under way")).to_have_count(0)
        ask_and_confirm(page, "Continue")
        expect(page.locator(".state")).to_have_text("Running")
        assert commands(server, running) == [
            "answer",
            "hold",
            "amend",
            "edit_stages",
            "set_pressure",
            "continue",
        ]


def test_a_page_outlives_the_server_and_a_command_given_meanwhile_never_runs(browser, server, running):
    before = commands(server, running)
    with opened(browser, server.base) as page:
        page.goto(f"/runs/{running}")
        note = page.get_by_label("Note", exact=True)
        note.fill("half a thought")
        points = int(plot(page, "Pressure against Time").get_attribute("data-points"))
        server.kill()
        try:
            expect(page.locator("#link")).to_contain_text("No connection")
            expect(tile(page, "cell_pressure")).to_have_css("text-decoration-line", "line-through")
            button(page, "Hold").click()
            expect(page.locator(".toast.bad")).to_contain_text("Hold failed")
        finally:
            server.start()
        expect(page.locator("#link")).to_be_hidden()
        expect(tile(page, "cell_pressure")).to_have_css("text-decoration-line", "none")
        eventually(lambda: int(plot(page, "Pressure against Time").get_attribute("data-points")) > points)
        expect(note).to_have_value("half a thought")
        expect(page.locator(".toast.bad")).to_be_visible()
        button(page, "Add note").click()
        expect(page.locator(".note")).to_contain_text("half a thought")
        assert commands(server, running) == [*before, "note"]


def test_old_readings_look_old_on_every_page(browser, server, running):
    def aged(route):
        route.fulfill(
            body=re.sub(r'"age_s": ?[\d.e-]+', '"age_s":125', route.fetch().text()),
            content_type="application/json",
        )

    with opened(browser, server.base) as page:
        page.route(re.compile(r"/api/v1/(laboratory|runs/live/live)"), aged)
        for address in ("/", "/rigs/rig", f"/runs/{running}"):
            page.goto(address)
            expect(page.get_by_text("No new reading for 2 min 5 s")).to_be_visible()
            expect(tile(page, "cell_pressure")).to_have_css("text-decoration-line", "line-through")
        page.unroute_all(behavior="ignoreErrors")


def test_a_released_test_is_resumed_on_a_rig_that_has_changed_and_a_refill_is_guided(
    browser, server, tmp_path
):
    stages = [{"kind": "pressure", "cell": "10 kPa", "rate": "600 kPa/min"}, STAGES[2]]
    with sim.served("gds-triaxial", tmp_path) as file, opened(browser, server.base) as page:
        ok(server.api.put("/files/rigs/bench", json={"text": file.read_text("utf-8")}))
        plan = {"rig": "bench", "procedure": {"name": "waiting", "stages": stages}, "name": "broken"}
        ok(server.api.post("/runs", json=plan))
        page.goto("/runs/broken")
        expect(page.locator(".stage-line")).to_contain_text("Stage 2 of 2 · Keep and record · 10 h")
        button(page, "Pause").click()
        pump = tab(page, "Manual control").locator(".card", has_text="Cell pressure").first
        pump.get_by_text("Fill, empty or refill").click()
        button(pump, "Start a refill").click()
        confirm(page, "Start a refill")
        page.reload()
        expect(page.get_by_text("Cell pressure: a refill is under way")).to_be_visible()
        expect(button(pump, "Ramp to 10 kPa")).to_be_visible()
        ask_and_confirm(page, "Finish the refill")
        button(page, "Release the rig").click()
        expect(page.get_by_role("dialog")).to_contain_text("The test is not finished.")
        confirm(page, "Release the rig")

        ok(server.api.post("/runs", json={"rig": "bench", "mode": "manual", "name": "meddling"}))
        ramp = {"pump": "cell", "value": "18 kPa", "rate": "600 kPa/min"}
        ok(server.api.post("/runs/meddling/commands/set_pressure", json=ramp))
        eventually(
            lambda: (ok(server.api.get("/runs/meddling/live"))["readings"]["cell_pressure"] or 0) > 17.7
        )
        ok(server.api.post("/runs/meddling/commands/release"))

        page.reload()
        expect(button(page, "Resume")).to_be_visible()
        expect(page.get_by_role("tab", name="Manual control")).to_have_count(0)
        ask_and_confirm(page, "Resume")
        changed = page.locator("tr.changed", has_text="Cell pressure").locator("td")
        assert number(changed.last.inner_text()) == pytest.approx(8, abs=0.6)
        expect(page.locator("tr.changed", has_text="Displacement")).to_have_count(0)
        expect(button(tab(page, "Manual control"), "Jog to compress")).to_be_enabled()
        expect(tab(page, "Audit trail")).to_contain_text("Cell volume · Finish the refill · 10.0 kPa")
        ask_and_confirm(page, "Release the rig")
