import numpy as np
import pytest

from tests.support.plants import BACK, consolidate, dock, make_plant, press, saturate, wait

YEAR = 365.25 * 86400


def b_value(plant):
    plant.set_valve("drain", False)
    before = plant.truth()
    press(plant, cell=before.cell_pressure + 50)
    plant.advance(plant.time + 30)
    return (plant.truth().pore_pressure - before.pore_pressure) / 50


@pytest.mark.parametrize("soil", ["clay", "sandy-clay", "loose-sand", "treated-clay", "visco-elastic"])
def test_b_rises_with_back_pressure(soil):
    plant = make_plant(soil=soil)
    press(plant, cell=15)
    values = []
    for back in range(0, 351, 50):
        press(plant, back=back)
        plant.advance(plant.time + 5)
        plant.set_valve("drain", True)
        wait(plant, 20_000, 200)
        values.append(b_value(plant))
    assert values[0] < 0.9 < 0.98 < values[-1] <= 1
    assert np.all(np.diff(values) > -1e-3)
    assert plant.truth().saturation == pytest.approx(1)


def test_water_that_saturates_is_the_air_it_replaces():
    plant = make_plant(soil="sandy-clay", suction="0 kPa")
    volume = plant.truth().volume
    saturate(plant)
    air, line = volume * 0.442 * 0.03, 0.0001 * BACK
    swelling = plant.truth().volume - volume
    assert -plant.pumps["back"].volume == pytest.approx(air + line + swelling, rel=0.03)


def consolidation_curve(plant, effective, end):
    plant.set_valve("drain", False)
    press(plant, cell=BACK + effective)
    plant.advance(plant.time + 20)
    start, volume, height = plant.time, plant.pumps["back"].volume, plant.truth().height
    plant.set_valve("drain", True)
    times, rows = np.geomspace(end / 1e5, end, 600), []
    for elapsed in times:
        plant.advance(start + elapsed)
        rows.append((plant.measure("back_volume") - volume, plant.measure("pore_pressure") - BACK))
    return times, *np.array(rows).T, (height + plant.truth().height) / 2


def taylor_t90(times, volume):
    early = (volume > 0.2 * volume[-1]) & (volume < 0.5 * volume[-1])
    slope, start = np.polyfit(np.sqrt(times[early]), volume[early], 1)
    late = volume > 0.6 * volume[-1]
    return np.interp(0, (start + slope / 1.15 * np.sqrt(times) - volume)[late], times[late])


def casagrande_t50(times, volume):
    first = np.interp(0.2 * volume[-1], volume, times)
    start = 2 * np.interp(first, times, volume) - np.interp(4 * first, times, volume)
    return np.interp((start + volume[-1]) / 2, volume, times)


@pytest.mark.parametrize(
    ("soil", "given", "effective"),
    [
        ("clay", 60, 100),
        ("clay", 60, 400),
        ("clay", 25, 200),
        ("sandy-clay", 300, 300),
        ("treated-clay", 3000, 150),
    ],
)
def test_both_constructions_return_cv(soil, given, effective):
    plant = saturate(make_plant(soil=soil, cv=f"{given} m2/year"))
    cv = given * 1e6 / YEAR
    times, volume, _, height = consolidation_curve(plant, effective, 3 * 100**2 / cv)
    assert 0.848 * height**2 / taylor_t90(times, volume) == pytest.approx(cv, rel=0.03)
    assert 0.197 * height**2 / casagrande_t50(times, volume) == pytest.approx(cv, rel=0.03)


def test_air_left_after_a_short_saturation_does_not_spoil_cv():
    plant = make_plant()
    press(plant, cell=65, back=50)
    plant.advance(10)
    plant.set_valve("drain", True)
    wait(plant, 30_000, 100)
    assert plant.truth().saturation < 0.998
    cv = 60e6 / YEAR
    times, volume, _, height = consolidation_curve(plant, 250 - BACK, 3 * 100**2 / cv)
    assert 0.197 * height**2 / casagrande_t50(times, volume) == pytest.approx(cv, rel=0.04)


def test_pore_pressure_at_the_undrained_end_follows_terzaghi():
    plant = consolidate(saturate(make_plant()), 200)
    cv = 60e6 / YEAR
    times, _, pore, height = consolidation_curve(plant, 205, 2 * 100**2 / cv)
    roots = np.pi * (np.arange(2000) + 0.5)
    series = np.exp(-np.outer(cv * times / height**2, roots**2)) @ (2 / roots * np.sin(roots))
    assert pore / pore[0] == pytest.approx(series, abs=0.02)


def test_two_drained_ends_are_four_times_as_fast():
    times = []
    for both in (False, True):
        plant = saturate(make_plant("cyclic"))
        plant.set_valve("base", both)
        times.append(casagrande_t50(*consolidation_curve(plant, 100, 16_000)[:2]))
    assert times[0] / times[1] == pytest.approx(4, rel=0.02)


@pytest.mark.parametrize("soil", ["clay", "loose-sand"])
def test_one_long_step_ends_where_many_short_ones_do(soil):
    volumes = []
    for step in (20, 200_000):
        plant = saturate(make_plant(soil=soil))
        start = plant.truth().volume
        press(plant, cell=BACK + 200)
        wait(plant, 400_000 if step > 20 else 30_000, step)
        volumes.append(start - plant.truth().volume)
        assert plant.truth().radial_stress_eff == pytest.approx(200, abs=0.5)
    assert volumes[0] == pytest.approx(volumes[1], rel=0.03)


@pytest.mark.parametrize("k", [7e-9, 2e-7])
def test_constant_head_flow_follows_darcy(k):
    plant = consolidate(saturate(make_plant(permeability=f"{k} m/s")), 100)
    press(plant, base=BACK + 10)
    plant.advance(plant.time + 10)
    plant.set_valve("base", True)
    wait(plant, 4000)
    start = plant.time, plant.measure("back_volume"), plant.measure("base_volume")
    wait(plant, 600)
    state = plant.truth()
    flow = k * state.area * 1e-6 * 10 / (9.81 * state.height / 1000) * 1e6 * (plant.time - start[0])
    assert plant.measure("back_volume") - start[1] == pytest.approx(flow, rel=0.01)
    assert plant.measure("base_volume") - start[2] == pytest.approx(-flow, rel=0.01)


@pytest.mark.parametrize(("soil", "given"), [("clay", {}), ("clay", {"k0": 0.7}), ("loose-sand", {})])
def test_no_lateral_strain_finds_k0(soil, given):
    plant = dock(consolidate(saturate(make_plant(soil=soil, **given)), 30))
    start, position = plant.truth(), plant.ram.position
    random = np.random.default_rng(1)  # a real controller dithers
    for effective in np.linspace(30, 400, 4000):
        press(plant, cell=BACK + effective)
        travel = 1000 * (start.volume - plant.truth().volume) / start.area
        plant.ram.move_to(position + travel + random.normal(0, 0.001 if soil == "clay" else 0.0002), 0.01)
        wait(plant, 20, 20)
    end = plant.truth()
    expected = given.get("k0", {"clay": 0.58, "loose-sand": 0.47}[soil])
    assert end.radial_stress_eff / (end.radial_stress_eff + end.q) == pytest.approx(expected, abs=0.015)
