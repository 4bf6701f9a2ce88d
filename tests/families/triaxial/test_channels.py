"""From raw readings and events to channels, against worked examples."""

import numpy as np
import pytest
from pytest import approx

from daq.core.events import load_event
from daq.core.records import Block
from daq.results import Deriver, Pipeline, Run
from tests.support.made_up_rig import Bench

pytestmark = pytest.mark.filterwarnings("error")
DRESSED = {"membrane": {"thickness": "0.3 mm"}, "filter_strips": {"coverage": "50 %"}}


def last(bench, settings=None):
    return {name: column[-1] for name, column in Run(bench, settings).channels().items()}


def sheared(drained=False, **options):
    bench = Bench(**options).consolidate()
    bench.event("valve", name="drain", open=drained)
    bench.start("shear", datum=True, drained=drained)
    volume = bench.now["back_volume"] + 0.02 * 190.35
    bench.rows(load=400, displacement=bench.seat + 9.88, pore_pressure=320, back_volume=volume)
    return bench


def test_the_size_carries_from_consolidation_into_shear():
    bench = sheared(specimen=DRESSED)
    pipeline = Pipeline(bench.header)
    for event in bench.events():
        pipeline.feed(event)
    size = pipeline.geometry
    assert (size.height, size.volume, size.area) == approx((98.80, 190.35, 1926.61), abs=0.005)
    assert size.consolidation_stress == approx(100)
    row = last(bench)
    names = "area", "membrane_correction", "filter_correction", "q", "p_eff", "stress_ratio", "ru"
    assert [row[name] for name in names] == approx(
        [2140.68, 3.39, 7.67, 175.79, 138.60, 3.197, 0.2], abs=0.005
    )
    assert (row["axial_strain"], row["total_strain"], row["volumetric_strain"]) == approx(
        (0.1, 0.1108, 0), abs=1e-6
    )


def test_a_pump_counts_only_while_its_valve_is_open():
    assert last(sheared(drained=True))["area"] == approx(2097.87, abs=0.005)


def test_corrections_can_be_turned_off_afterwards():
    row = last(sheared(specimen=DRESSED), {"corrections.membrane": False, "corrections.filter_strips": False})
    assert row["q"] == approx(186.86, abs=0.005)
    assert last(sheared(), {"corrections.area": "none"})["area"] == approx(1926.61, abs=0.005)


def test_without_contact_the_height_is_estimated_and_saturation_water_is_not_volume():
    bench = Bench()
    bench.start("saturate")
    bench.rows(back_volume=-9)
    bench.start("consolidate", datum=True)
    bench.rows(back_volume=-3, displacement=4)
    assert (last(bench)["height"], last(bench)["volume_change"]) == approx((98.98, 6), abs=0.005)


def test_saturation_can_change_the_volume_by_the_height():
    bench = Bench(corrections={"saturation_volume": "from_height"})
    bench.event("contact")
    bench.start("saturate")
    bench.rows(back_volume=-9, displacement=0.2)
    bench.start("hold")
    bench.rows()
    assert last(bench)["volume_change"] == approx(3 * 196.35 * 0.002, abs=1e-4)


@pytest.mark.parametrize("cell_at_zero", [0, 500])
def test_uplift_is_taken_off_once(cell_at_zero):
    bench = Bench(rig={"frame": {"load_cell": "outside", "ram_diameter": "25 mm", "friction": "2 N"}})
    bench.rows(cell_pressure=cell_at_zero, load=7 + 245.44 * cell_at_zero / 500)
    bench.event("zero", channel="load")
    bench.rows(cell_pressure=500, load=7 + 245.44)
    assert last(bench)["q"] == approx(0, abs=0.005)
    bench.event("direction", sign=1)
    bench.rows(load=7 + 245.44 + 102)
    assert last(bench)["net_load"] == approx(100, abs=0.005)


def test_the_frame_gives_under_load_and_a_zero_moves_no_strain():
    bench = Bench(rig={"frame.compliance": "0.001 mm/N"})
    bench.event("contact")
    bench.rows(load=500, displacement=1.5)
    bench.event("zero", channel="displacement")
    bench.rows()
    assert (last(bench)["displacement"], last(bench)["axial_strain"]) == approx((0, 0.01))


def test_a_refill_is_not_the_specimens_and_a_reset_counter_gives_no_volume():
    bench = Bench().consolidate()
    bench.event("refill", pump="back", phase="start")
    bench.rows(back_volume=70)
    bench.event("refill", pump="back", phase="end")
    bench.rows(back_volume=70.5)
    assert last(bench)["volume_change"] == approx(6.5)
    bench.event("volume_lost", pump="back")
    bench.rows(back_volume=0, load=50)
    assert np.isnan(last(bench)["volume_change"]) and last(bench)["q"] > 0


def test_a_silent_instrument_gives_null_and_never_its_last_value():
    bench = Bench()
    bench.rows(cell_pressure=100)
    bench.rows(np.arange(1, 10), silent=["cell"])
    assert np.isnan(Run(bench).channels()["cell_pressure"]).tolist() == [False] * 6 + [True] * 4


def test_user_channels():
    row = last(sheared(channels={"eta": {"expression": "q / p_eff"}, "twice": {"expression": "2 * eta"}}))
    assert row["twice"] == approx(2 * 186.86 / (80 + 186.86 / 3), abs=1e-4)


def test_a_corrected_calibration_moves_the_zeros_too():
    bench = Bench()
    bench.rows(load=40)
    bench.event("zero", channel="load")
    bench.rows(load=140)
    calibration = {"unit": "kN", "coefficients": [5, 0.3]}
    bench.log.append(
        load_event(9, "amendment", {"target": "calibration", "key": "load", "value": calibration})
    )
    assert last(bench)["load"] == approx(150)


def test_any_window_needs_no_history():
    bench = Bench(specimen=DRESSED).consolidate().cycle(30, creep=1e-4).cycle(60, creep=1e-4)
    whole, deriver = Run(bench).channels(), Deriver(bench.header, bench.events())
    start, end = bench.time - 12, bench.time - 7
    blocks = []
    for block in (record for record in bench.log if isinstance(record, Block)):
        rows = (block.time >= start - (block.source != "t7") * deriver.lookback(start)) & (block.time <= end)
        blocks.append(Block(block.source, block.time[rows], {n: c[rows] for n, c in block.columns.items()}))
    frame, inside = deriver.frame(blocks), (whole["time"] >= start) & (whole["time"] <= end)
    assert set(frame.stage) == {2, 3} and list(frame.channels) == list(deriver.units)
    for name, column in frame.channels.items():
        np.testing.assert_array_equal(column, whole[name][inside], name)
