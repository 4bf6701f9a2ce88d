"""The pages in real Chromium: how soon a reading is painted, and a long run's opening and zoom.

Times are wall-clock. The browser paints in software and shares the machine with the server and the rig.
"""

import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.dashboard import RATE, write_long_run
from benchmarks.lines import Line
from daq.engine.client import RigClient
from tests.support import sim
from tests.support.browser import chromium, opened
from tests.support.web import Served, eventually, ok, served

# For each answer of /live: the run time of its newest reading, and when the frame that shows it was done.
NOTE_PAINTS = """
window.paints = [];
const json = Response.prototype.json;
Response.prototype.json = async function () {
  const body = await json.call(this);
  if (this.url.includes("/live?"))
    requestAnimationFrame(() => setTimeout(() => paints.push([body.at, Date.now() / 1000])));
  return body;
};
"""
PAINTED = """(count) => window.Bokeh?.documents.filter((each) => each.is_idle).length >= count
  && document.querySelectorAll('.canvas[data-points]:not([data-points="0"])').length >= count && performance.now()"""
# Presses + on a plot, and gives the seconds until rows of the new window are painted.
ZOOM_IN = """(canvas) => new Promise((done) => {
  const start = performance.now();
  const shown = () => Bokeh.documents.at(-1).roots()[0].renderers[0].data_source.data.x;
  const span = (x) => (x.at(-1) - x[0]) * { s: 1, min: 60, h: 3600 }[/\\((\\w+)\\)/.exec(canvas.nextSibling.textContent)[1]];
  const before = span(shown());
  canvas.dispatchEvent(new KeyboardEvent("keydown", { key: "+" }));
  const look = () => (span(shown()) < 0.7 * before ? requestAnimationFrame(() => done((performance.now() - start) / 1000)) : requestAnimationFrame(look));
  look();
})"""
CYCLING = [
    {"kind": "pressure", "cell": "50 kPa", "rate": "600 kPa/min"},
    {"kind": "dock", "speed": "3 mm/min"},
    {"kind": "cyclic", "amplitude": "10 kPa", "mean": "20 kPa", "frequency": "1 Hz", "cycles": 10_000},
]


def first_plot(page: Any) -> float:
    page.goto("/runs")
    page.goto("/runs/long", wait_until="commit")
    page.wait_for_selector(".canvas")
    return page.evaluate(until(PAINTED), 1) / 1000


def long_run(browser: Any, folder: Path, rows: int) -> Iterator[Line]:
    write_long_run(folder / "runs" / "long.soilrig", rows)
    with served(folder) as server, opened(browser, server.base) as page:
        unseen = first_plot(page)
        eventually(lambda: ok(server.api.get("/runs/long"))["progress"] == 1, 900)
        openings = [first_plot(page) for _ in range(3)]
        page.get_by_role("tab", name="Any channels").click()
        canvas = page.locator(".tall .canvas[data-points]:not([data-points='0'])")
        canvas.wait_for()
        page.wait_for_timeout(1000)
        zooms = [canvas.evaluate(ZOOM_IN) for _ in range(int(np.log2(rows / RATE / 0.05)))]
    opening, size = float(np.median(openings)), f"{rows / 1e6:g} million rows"
    yield Line(
        f"From the click on a run of {size} to its first plot",
        f"{opening:.2f} s",
        "",
        "under 1 s",
        opening < 1,
    )
    yield Line(
        "The same, if neither server nor browser has seen it", f"{unseen:.2f} s", "", "under 1 s", unseen < 1
    )
    yield Line(
        "Slowest zoom on screen, down to single readings",
        f"{max(zooms):.2f} s",
        "",
        "under 0.3 s",
        max(zooms) < 0.3,
    )


def until(condition: str) -> str:
    """Playwright's own waiting needs eval, which the pages' policy forbids."""
    return f"(given) => new Promise((done) => {{ const look = () => {{ const seen = ({condition})(given); seen ? done(seen) : requestAnimationFrame(look); }}; look(); }})"


def is_cycling(rig: RigClient) -> bool:
    status = rig.status()
    assert status["state"] in ("running", "waiting"), status["reason"]
    if status["prompt"]:
        rig.send("answer", "benchmark", id=status["prompt"]["id"])
    return bool(status["stage"] and status["stage"]["progress"].get("cycle", 0) > 3)


@contextmanager
def cycling_rig(folder: Path) -> Iterator[tuple[Served, RigClient]]:
    """A server whose run "watched" cycles at 1 Hz, on simulators in real time."""
    with sim.served("cyclic", folder) as rig_file, served(folder / "live") as server:
        ok(server.api.put("/files/rigs/rig", json={"text": rig_file.read_text("utf-8")}))
        procedure = {"name": "cycling", "simulated_specimen": "visco-elastic", "stages": CYCLING}
        ok(server.api.post("/runs", json={"rig": "rig", "procedure": procedure, "name": "watched"}))
        rig = RigClient(folder / "live" / "runs" / "watched.soilrig")
        eventually(lambda: is_cycling(rig))
        yield server, rig


def live_rig(browser: Any, folder: Path, seconds: float) -> Iterator[Line]:
    with cycling_rig(folder) as (server, rig), opened(browser, server.base) as page:
        page.add_init_script(NOTE_PAINTS)
        page.goto("/runs/watched")
        page.wait_for_timeout(5000)
        page.evaluate("paints.length = 0")
        page.wait_for_timeout(seconds * 1000)
        newest, painted = np.array(page.evaluate("paints")).T
        began = min(-rig.status()["time"] + time.time() for _ in range(20))
    # The reading that waits longest is the one that just missed the frame before.
    wait = float(np.percentile(painted[1:] - (began + newest[:-1]), 95))
    yield Line(
        "From a reading to the screen, the unluckiest of each frame (95th percentile)",
        f"{wait:.2f} s",
        "",
        "under 0.5 s",
        wait < 0.5,
    )


def measure(quick: bool) -> list[Line]:
    with (
        tempfile.TemporaryDirectory() as name,
        patch.dict(os.environ, SOILRIG_HOME=f"{name}/home"),
        chromium() as browser,
    ):
        folder = Path(name)
        lines = list(long_run(browser, folder / "long", 3_000_000 if quick else 50_000_000))
        return [*lines, *live_rig(browser, folder, 20 if quick else 120)]
