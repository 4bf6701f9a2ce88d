"""c_v where the rig is part of the curve, the sizes around a consolidation, and B."""

import numpy as np
import pytest
from pytest import approx

from daq.families.triaxial.stages.consolidate.results import proposed_rate
from daq.results import Pipeline, summarise
from daq.results.pipeline import LatestStage
from daq.results.settings import make_setup
from tests.support.made_up_rig import Bench
from tests.support.reports import Page, saved

pytestmark = pytest.mark.filterwarnings("error")


def drained(t50, ramp=0.0, until=None, **channels):
    """Read once a second, with the load coming on evenly over `ramp` seconds. Also the true c_v."""
    bench = Bench()
    bench.raw(cell_pressure=400, back_pressure=300, pore_pressure=385)
    bench.event("contact")
    bench.start("consolidate", datum=True, effective_stress="100 kPa", drainage="one_end")
    bench.event("valve", name="drain", open=True)
    time, starts = np.arange(1.0, until or 40 * t50 + 3 * ramp + 100), np.linspace(0, ramp, 41)[:, None]
    factor = 0.1967 * np.maximum(time - starts, 0) / t50
    done = np.where(
        factor < 0.2, np.sqrt(4 * factor / np.pi), 1 - 8 / np.pi**2 * np.exp(-2.4674 * factor)
    ).mean(0)
    back = 385 - 85 * np.minimum(time / (ramp or 1), 1)
    pore = 385 - 85 * np.maximum(done - 0.3, 0) / 0.7
    more = {name: shape(time) for name, shape in channels.items()}
    bench.rows(time, **{"back_volume": 2 * done, "back_pressure": back, "pore_pressure": pore} | more)
    return summarise(bench).stages[0], 0.1967 * 0.01 / t50 * 31_557_600


@pytest.mark.parametrize(("t50", "ramp"), [(20, 0), (200, 15), (200, 60)])
def test_a_load_that_takes_a_while_to_come_on(t50, ramp):
    stage, true = drained(t50, ramp)
    found = [stage["cv_m2_year"], stage["casagrande"]["cv_m2_year"] or true]
    assert found == approx([true, true], rel=0.05)


@pytest.mark.parametrize(
    ("t50", "ramp", "channels"),
    [
        (0.1, 0, {}),
        (1, 0, {}),
        (4, 0, {}),
        (20, 60, {}),
        (2, 300, {}),
        (20, 0, {"load": lambda time: -40.0 * (time < 25)}),
    ],
)
def test_a_cv_faster_than_the_rig_can_see_is_a_bound(t50, ramp, channels):
    stage, true = drained(t50, ramp, **channels)
    assert [stage["cv_m2_year"], stage["taylor"]["cv_m2_year"], stage["casagrande"]["cv_m2_year"]] == [
        None
    ] * 3
    assert "fast" in stage["reasons"]["cv_m2_year"]
    assert 200 < stage["cv_at_least_m2_year"] <= true


def test_control_gets_the_results_own_times_with_the_operators_lines():
    bench, picks = Bench().consolidate(), {"picks.1.taylor_line": ["2000 s", "4000 s"]}
    pipeline, last = Pipeline(bench.header), LatestStage(bench.header.family, "consolidate")
    for update in map(pipeline.feed, bench.log):
        if update.frame:
            last.observe(update.frame)
    live, stage = last.results(make_setup(bench.header, (), picks)), summarise(bench, picks).stages[0]
    assert live["t90_s"] == stage["t90_s"] > 6000 and live["t50_s"] == stage["taylor"]["t50_s"]
    assert (
        6000 * proposed_rate(live, "t90", 10) == stage["drained_rate_pct_min"] == approx(24 / live["t90_s"])
    )


@pytest.mark.usefixtures("charts")
def test_the_reports_heights_and_volumes_add_up(tmp_path):
    bench = Bench(corrections={"saturation_volume": "from_height"})
    bench.raw(displacement=-7.88)
    bench.event("contact")
    bench.start("saturate")
    bench.rows([1, 2], displacement=[-7.88, -8])
    page = Page([saved(bench.consolidate(), tmp_path / "a.soilrig")], tmp_path)
    for row in (
        "Swelling in saturation | 0.120 mm",
        "Volume lost before this stage | −0.707 cm³ | Height at the start | 100.120 mm",
        "Volume change ΔV | 6.000 cm³",
        "Shortening ΔH | 1.200 mm",
        "Height H | 98.920 mm",
        "Volume V | 191.06 cm³",
    ):
        assert row in page


def test_a_b_that_cannot_be_computed_is_null_with_its_reason():
    bench = Bench()
    bench.start("saturate")
    before = bench.raw(cell_pressure=300, pore_pressure=290)
    bench.event("b_check", before=before, after=bench.raw(cell_pressure=303, pore_pressure=293), b=0.0)
    stage = summarise(bench).stages[0]
    assert stage["b_value"] is None and "less than 5 kPa" in stage["reasons"]["b_value"]


def test_a_load_that_the_water_kept_up_with_still_gives_a_shear_rate():
    stage, _ = drained(0.1, 300, until=305)
    assert stage["reasons"]["cv_m2_year"] == "the specimen drained as fast as its load could be applied"
    assert 0.1 < stage["t50_s"] < stage["t90_s"] < 300


@pytest.mark.parametrize("cm3", [0.0002, 0.02])
def test_a_specimen_that_had_drained_before_gives_no_bound(cm3):
    stage, _ = drained(
        200,
        back_volume=lambda time: cm3 * np.minimum(time / 5, 1),
        pore_pressure=lambda time: np.full(len(time), 300.0),
    )
    assert (stage["cv_m2_year"], stage.get("cv_at_least_m2_year")) == (None, None)
