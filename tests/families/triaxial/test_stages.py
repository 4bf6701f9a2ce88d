"""Each kind of stage does what it says, judged by the readings and the simulated soil."""

import asyncio

import numpy as np
import pytest

from daq import open_run
from tests.support.judging import stages_of
from tests.support.rehearsals import (
    BACK_PRESSURE,
    CONSOLIDATED,
    SET_UP,
    attend,
    completed,
    custom,
    finished,
    until,
)
from tests.support.virtual_run import rehearse

SHEAR = {"kind": "shear", "strain_rate": "1 %/min", "max_strain": "2 %"}
WAIT = {"kind": "hold", "duration": "30 s"}


def rows_of(tmp_path, *stages, start=CONSOLIDATED, **options):
    run = completed(custom([*start, *stages], **options), tmp_path / "run")
    return run, run.channels(stage=len(start) + len(stages))


def slope(rows, channel, inside=slice(None)):
    return np.polyfit(rows["time"][inside], rows[channel][inside], 1)[0]


@pytest.mark.parametrize("method", ["steps", "ramp"])
def test_saturation_goes_on_until_b_is_reached_and_keeps_the_cell_on_top(tmp_path, method):
    stage = {"kind": "saturate", "method": method, "ramp_rate": "20 kPa/min", "ramp_to": "60 kPa"}
    test = custom([stage], soil="loose-sand", settings=["specimen.simulation.saturation=96 %"])
    truths = []

    async def script(rehearsal):
        rehearsal.engine.recorder.on_event.append(lambda _: truths.append(rehearsal.simulation.plant.truth()))

    run = completed(test, tmp_path / "run", script)
    checks = [check["b"] for check in stages_of(run, "saturate")[0]["b_checks"]]
    assert checks == pytest.approx([event.data["b"] for event in run.events if event.kind == "b_check"])
    assert len(checks) > 1
    assert checks == sorted(checks)
    assert checks[-2] < 0.95 <= checks[-1]
    assert truths[-1].least_cell_less_back > 3
    assert truths[-1].cell_pressure - truths[-1].back_pressure == pytest.approx(15, abs=0.5)


def test_saturation_that_cannot_reach_b_holds_and_does_not_pass(tmp_path):
    test = custom(
        [{"kind": "saturate", "max_back_pressure": "20 kPa"}],
        soil="loose-sand",
        settings=["specimen.simulation.saturation=85 %"],
    )
    rehearsal = rehearse(test, tmp_path / "run")
    assert [alarm["code"] for alarm in rehearsal.of_kind("alarm")] == ["not_saturated"]
    assert rehearsal.of_kind("stage_ended") == []


@pytest.mark.parametrize(("kc", "q"), [(1.5, 50), (0.8, -20)])
def test_anisotropic_consolidation_reaches_its_stress_ratio(tmp_path, kc, q):
    stage = {"kind": "consolidate", "effective_stress": "100 kPa", "kc": kc, "rate": "30 kPa/min"}
    _, rows = rows_of(tmp_path, stage, start=[*SET_UP, BACK_PRESSURE])
    assert rows["q"][-20:].mean() == pytest.approx(q, abs=0.5)
    assert rows["radial_stress_eff"][-20:].mean() == pytest.approx(100, abs=0.5)


@pytest.mark.parametrize("rig", ["gds-triaxial", "cyclic", "bishop-wesley"])
@pytest.mark.parametrize(("direction", "sign"), [("compression", 1), ("extension", -1)])
def test_shear_keeps_its_strain_rate_and_ends_on_its_strain(tmp_path, rig, direction, sign):
    _, rows = rows_of(tmp_path, SHEAR | {"direction": direction}, rig=rig, soil="loose-sand")
    assert slope(rows, "axial_strain", slice(30, None)) * 6000 == pytest.approx(sign, rel=0.03)
    assert rows["axial_strain"][-1] == pytest.approx(sign * 0.02, abs=0.0007)
    assert sign * rows["q"][-1] > 10


@pytest.mark.parametrize("rig", ["gds-triaxial", "cyclic"])
def test_shear_by_stress_rate_ends_on_a_condition(tmp_path, rig):
    stage = {
        "kind": "shear",
        "drained": True,
        "stress_rate": "20 kPa/min",
        "until": "q > 80 kPa and stage_time > 10 s",
    }
    run, rows = rows_of(tmp_path, stage, rig=rig)
    assert slope(rows, "q", slice(40, None)) * 60 == pytest.approx(20, rel=0.03)
    assert rows["q"][-1] == pytest.approx(80, abs=1.5)
    assert stages_of(run, "shear")[0]["ended"]["how"] == "criterion"


def test_an_unload_reload_loop_is_not_taken_for_a_drop_from_the_peak(tmp_path):
    stage = SHEAR | {
        "drop_from_peak": "20 %",
        "strain_rate": "0.3 %/min",
        "loops": [{"at": "1 %", "to": "20 kPa"}],
    }
    _, rows = rows_of(
        tmp_path,
        stage | {"drained": True},
        soil="sandy-clay",
        settings=["specimen.simulation.cv=3000 m2/year"],
    )
    turn = np.argmax(rows["axial_strain"] >= 0.01)
    assert rows["q"][turn] > 30
    assert 10 < rows["q"][turn:].min() <= 20
    assert rows["axial_strain"][-1] >= 0.02


def test_shear_ends_when_q_no_longer_rises(tmp_path):
    stage = SHEAR | {
        "max_strain": "20 %",
        "strain_rate": "2 %/min",
        "sample_rate": "2 Hz",
        "no_longer_rising": True,
    }
    run, rows = rows_of(tmp_path, stage, soil="loose-sand")
    assert stages_of(run, "shear")[0]["ended"]["reason"] == "q is no longer rising"
    assert rows["axial_strain"][-1] < 0.19


def test_a_multistage_test_carries_its_dimensions_on(tmp_path):
    steps = [
        {"kind": "consolidate", "effective_stress": "$stress", "dissipation": "98 %"},
        SHEAR | {"drained": True, "max_strain": "1 %"},
        {"kind": "unload"},
    ]
    repeat = {"kind": "repeat", "for_each": {"stress": ["50 kPa", "100 kPa"]}, "stages": steps}
    truths = []

    async def script(rehearsal):
        rehearsal.engine.recorder.on_event.append(lambda _: truths.append(rehearsal.simulation.plant.truth()))

    run = completed(custom([*SET_UP, BACK_PRESSURE, repeat], soil="loose-sand"), tmp_path / "run", script)
    first, second = (stage["peak"]["q_kpa"] for stage in stages_of(run, "shear"))
    rows = run.channels("height", "area", "q")
    assert second > 1.3 * first
    assert rows["height"][-1] == pytest.approx(truths[-1].height, abs=0.02)
    assert rows["area"][-1] == pytest.approx(truths[-1].area, rel=0.002)
    assert abs(rows["q"][-1]) < 2


def test_consolidation_needs_no_back_pressure(tmp_path):
    stage = {"kind": "consolidate", "effective_stress": "60 kPa", "duration": "30 s"}
    for seed in range(4):
        run = completed(custom([stage]), tmp_path / str(seed), seed=seed)
        assert run.channels("cell_pressure")["cell_pressure"][-1] == pytest.approx(60, abs=0.5)


def test_slow_undrained_shear_is_not_taken_for_a_leaking_membrane(tmp_path):
    stage = SHEAR | {"strain_rate": "0.02 %/min", "max_strain": "0.15 %"}
    _, rows = rows_of(tmp_path, stage, soil="clay", settings=["specimen.simulation.cv=2000 m2/year"])
    assert np.ptp(rows["pore_pressure"]) > 10
    # Consolidation shortened it by more than this, which is no part of the shear.
    assert rows["axial_strain"][-1] == pytest.approx(0.0015, abs=5e-5)


def test_creep_keeps_its_stress(tmp_path):
    stage = {"kind": "creep", "q": "120 kPa", "rate": "60 kPa/min", "duration": "5 min", "drained": True}
    _, rows = rows_of(tmp_path, stage, soil="loose-sand")
    assert np.abs(rows["q"][-280:] - 120).max() < 1.5


def test_unloading_takes_off_the_ram_then_the_back_then_the_cell(tmp_path):
    run, rows = rows_of(tmp_path, SHEAR | {"max_strain": "0.3 %"}, {"kind": "unload", "pressures": True})
    unloaded, vented = np.argmax(np.abs(rows["q"]) < 1.5), np.argmax(rows["back_pressure"] < 1)
    assert rows["q"][0] > 50
    assert rows["back_pressure"][unloaded] == pytest.approx(200, abs=1)
    assert rows["cell_pressure"][vented] > 290
    assert run.channels("cell_pressure")["cell_pressure"][-1] < 1


@pytest.mark.parametrize(
    ("keys", "low", "high"),
    [
        ({"shape": "triangle"}, -30, 30),
        ({"shape": "haversine", "pulse": "0.2 s", "mean": "5 kPa"}, 5, 35),
        ({"shape": "table", "table": [0, 0.5, 1, 1, 0.2, -0.5, -0.5, -0.2]}, -15, 30),
    ],
)
def test_a_waveform_reaches_its_extremes(tmp_path, keys, low, high):
    stage = {"kind": "cyclic", "amplitude": "30 kPa", "frequency": "1 Hz", "cycles": 8} | keys
    run, rows = rows_of(tmp_path, stage, rig="cyclic")
    late = rows["q"][rows["time"] > rows["time"][-1] - 2]
    assert (late.min(), late.max()) == pytest.approx((low, high), abs=1.0)
    assert len(run.cycles) == 8


@pytest.mark.parametrize(
    ("amplitude", "channel", "wanted"),
    [({"amplitude": "30 kPa"}, "q", 30), ({"strain_amplitude": "0.1 %"}, "axial_strain", 0.001)],
)
def test_a_plain_frame_does_slow_cycles(tmp_path, amplitude, channel, wanted):
    stage = {"kind": "cyclic", "frequency": "0.005 Hz", "cycles": 4} | amplitude
    run, rows = rows_of(tmp_path, stage)
    assert np.ptp(rows[channel][-200:]) / 2 == pytest.approx(wanted, rel=0.04)
    assert len(run.cycles) == 4


def test_a_waveform_that_outruns_the_instruments_buffer_still_plays_whole(tmp_path):
    stage = {
        "kind": "cyclic",
        "amplitude": "20 kPa",
        "frequency": "5 Hz",
        "cycles": 6,
        "sample_rate": "25 kHz",
    }
    run, _ = rows_of(tmp_path, stage, start=[*SET_UP, BACK_PRESSURE | {"cell": "300 kPa"}], rig="cyclic")
    assert list(run.cycles["number"]) == [1, 2, 3, 4, 5, 6]


def test_a_load_cell_outside_the_cell_gives_the_true_q(tmp_path):
    truths = []

    async def script(rehearsal):
        recorder, simulation = rehearsal.engine.recorder, rehearsal.simulation
        recorder.on_update.append(lambda _: truths.append((recorder.latest("q"), simulation.plant.truth().q)))

    stages = [
        SET_UP[0],
        BACK_PRESSURE,
        {"kind": "consolidate", "effective_stress": "100 kPa"},
        SET_UP[1],
        SHEAR | {"drained": True, "max_strain": "6 %"},
    ]
    completed(
        custom(
            stages, soil="loose-sand", settings=["rig.frame.load_cell=outside", "rig.frame.locked_cap=false"]
        ),
        tmp_path / "run",
        script,
    )
    shown, true = truths[-20]
    assert true > 100
    assert shown == pytest.approx(true, abs=1.5)


def test_a_users_channel_is_recorded_and_can_end_a_stage(tmp_path):
    channels = {"eta": {"expression": "q / p_eff"}}
    _, rows = rows_of(
        tmp_path, SHEAR | {"strain_rate": "0.05 %/min", "until": "eta >= 0.5"}, channels=channels
    )
    assert np.allclose(rows["eta"], rows["q"] / rows["p_eff"])
    assert 0.5 <= rows["eta"][-1] < 0.53


def drained_by_hand(folder, opens, confirms, stages=CONSOLIDATED):
    """The operator turns the drain and confirms it so many seconds after being asked."""
    drained = []

    async def script(rehearsal):
        engine, plant = rehearsal.engine, rehearsal.simulation.plant
        pressed = 250 if stages is CONSOLIDATED else 350
        await until(lambda: engine.apparatus.pumps.level("cell") > pressed)
        engine.prompts.answering, engine.apparatus.bench.valves = None, None
        await until(lambda: engine.prompts.open)
        loop, before = asyncio.get_running_loop(), plant.pumps["back"].volume
        loop.call_later(opens, plant.set_valve, "drain", True)
        await asyncio.sleep(confirms)
        await rehearsal.send("answer", id=engine.prompts.open["id"])
        await finished(rehearsal)
        drained.append(plant.pumps["back"].volume - before)

    folder.mkdir()
    return attend(custom(stages, rig="cyclic"), folder, script).path, drained[0]


def test_a_drain_that_is_not_opened_just_as_it_is_confirmed_spoils_neither_volume_nor_time(tmp_path):
    path, _ = drained_by_hand(tmp_path / "prompt", opens=20, confirms=20)
    (prompt,) = stages_of(open_run(path), "consolidate")

    path, drained = drained_by_hand(tmp_path / "early", opens=20, confirms=80)
    (early,) = stages_of(open_run(path), "consolidate")
    assert early["volume_change_cm3"] == pytest.approx(drained, abs=0.01)
    assert early["drain_opened_s"] == pytest.approx(prompt["drain_opened_s"], abs=1)

    path, _ = drained_by_hand(tmp_path / "late", opens=80, confirms=20)
    (late,) = stages_of(open_run(path, {"picks.4.opened_later": "60 s"}), "consolidate")
    assert late["taylor"]["t90_s"] == pytest.approx(prompt["taylor"]["t90_s"], rel=0.03)


@pytest.mark.parametrize(
    "opening",
    [{"kind": "prompt", "text": "Drain it", "valves": {"drain": "open"}}, {**WAIT, "drained": True}],
)
def test_water_that_flows_before_any_prompt_to_drain_is_confirmed_counts(tmp_path, opening):
    pressed = {"kind": "pressure", "cell": "400 kPa", "rate": "300 kPa/min", "drained": False}
    path, drained = drained_by_hand(tmp_path / "a", 20, 80, [*CONSOLIDATED, pressed, opening, WAIT])
    volume = open_run(path).channels("volume_change")
    left = volume["volume_change"][-1] - volume["volume_change"][volume["stage"] == 5][-1]
    assert left == pytest.approx(drained, abs=0.01) and left > 0.2
