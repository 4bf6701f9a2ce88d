"""What a plot's axes and legend say."""

import re

import pytest

from tests.support.browser import opened
from tests.support.made_up_rig import Bench
from tests.support.pages import expect, plot
from tests.support.reports import end
from tests.support.web import eventually

TICKS = """async (ends) => {
  const here = document.querySelector("script[type=module]").src;
  const { logTicks } = await import(new URL("../plots/ranges.js", here));
  return ends.map(([low, high]) => logTicks(low, high).ticks);
}"""
LABELS = """() => [...Bokeh.index].flatMap((view) => view.model.below ?? [])
  .filter(({ ticker }) => ticker.ticks)
  .map(({ ticker, formatter }) => formatter.doFormat(ticker.ticks))"""


@pytest.fixture(scope="module")
def page(browser, server):
    (server.folder / "runs").mkdir(exist_ok=True)
    for name, amplitude in (("own", 30), ("other", 60)):
        end(Bench().consolidate().cycle(amplitude, cycles=3)).save(server.folder / f"runs/{name}.soilrig")
    with opened(browser, server.base) as page:
        page.goto("/runs/own?with=other")
        yield page


def test_a_logarithmic_axis_has_round_labels_all_along(page):
    expect(
        plot(page, "Dynamic modulus Ed against Strain amplitude εd").locator("canvas").first
    ).to_be_attached()
    labels = eventually(lambda: page.evaluate(LABELS))[0]
    assert len(labels) >= 3 and all(re.fullmatch(r"0\.0*\d", each) for each in labels), labels
    narrow, wide, huge, zoomed = page.evaluate(
        TICKS, [[0.03, 0.6], [0.004, 2], [1e-3, 1e6], [0.3005, 0.3045]]
    )
    assert narrow == pytest.approx([0.05, 0.1, 0.2, 0.5])
    assert wide == pytest.approx([0.01, 0.1, 1])
    assert huge == pytest.approx([1e-3, 0.1, 10, 1e3, 1e5])
    assert zoomed == pytest.approx([0.301, 0.302, 0.303, 0.304])


def test_an_overlay_names_the_pages_own_run_too(page):
    legend = (
        page.locator(".chart").filter(has=plot(page, "Damping ratio λ against Cycles N")).locator(".legend")
    )
    expect(legend.locator("span")).to_have_text([re.compile("^other"), re.compile("^own")])
