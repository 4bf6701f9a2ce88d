"""What an operator can do to a running test, and what is refused."""

import asyncio
import json

import numpy as np
import pytest

from config.errors import InputError
from daq import open_run
from daq.engine.status import status
from tests.support.judging import stages_of
from tests.support.rehearsals import (
    BACK_PRESSURE,
    CONSOLIDATED,
    SET_UP,
    attend,
    by_hand,
    completed,
    custom,
    finished,
    in_stage,
    until,
)
from tests.support.virtual_run import rehearse, shipped

SHEAR = {"kind": "shear", "strain_rate": "0.5 %/min", "max_strain": "2 %"}
CYCLIC = {"kind": "cyclic", "amplitude": "30 kPa", "frequency": "1 Hz", "cycles": 10}


@pytest.mark.parametrize(
    ("rig", "stage"), [("gds-triaxial", SHEAR), ("cyclic", CYCLIC), ("bishop-wesley", SHEAR)]
)
def test_a_hold_stops_the_ram_keeps_the_pressures_and_goes_on_recording(tmp_path, rig, stage):
    async def script(rehearsal):
        await in_stage(rehearsal, 5, 4.3)
        await rehearsal.send("hold", reason="a look at the drip")
        await asyncio.sleep(2)
        before = rehearsal.simulation.plant.truth()
        await asyncio.sleep(120)
        after = rehearsal.simulation.plant.truth()
        assert after.displacement == pytest.approx(before.displacement, abs=0.002)
        assert (after.cell_pressure, after.back_pressure) == pytest.approx((300, 200), abs=0.1)
        report = json.loads(json.dumps(status(rehearsal.engine), allow_nan=False))
        assert (report["state"], report["reason"]) == ("held", "a look at the drip")
        assert report["links"]["cell"]["age_s"] < 2
        await rehearsal.send("continue")
        await finished(rehearsal)

    rehearsal = attend(custom([*CONSOLIDATED, stage], rig), tmp_path, script)
    assert (rehearsal.ended.outcome, rehearsal.of_kind("alarm")) == ("completed", [])
    run = open_run(rehearsal.path)
    assert [(e.data["name"], e.who) for e in run.events if e.kind == "command"] == [
        ("hold", "tester"),
        ("continue", "tester"),
    ]
    if stage is CYCLIC:
        assert [cycle["number"] for cycle in run.summary.to_json()["cycles"]] == list(range(1, 11))


def test_an_amendment_takes_effect_without_a_jump_and_is_an_event(tmp_path):
    async def script(rehearsal):
        await in_stage(rehearsal, 5, 60)
        with pytest.raises(InputError, match="faster than"):
            await rehearsal.send("amend", changes={"strain_rate": "500 %/min"})
        with pytest.raises(InputError, match="drained cannot be changed"):
            await rehearsal.send("amend", changes={"drained": True})
        await rehearsal.send("amend", changes={"strain_rate": "1 %/min", "max_strain": "3 %"}, reason="time")
        await rehearsal.send("edit_stages", stages=[{"kind": "hold", "duration": "7 s"}])

    run = completed(custom([*CONSOLIDATED, SHEAR, {"kind": "unload"}]), tmp_path / "run", script)
    rows = run.channels(stage=5)
    assert np.polyfit(rows["time"][-60:], rows["axial_strain"][-60:], 1)[0] * 6000 == pytest.approx(
        1, rel=0.03
    )
    assert rows["axial_strain"][-1] >= 0.03
    assert np.ptp(rows["cell_pressure"]) < 1
    (amended,) = (event for event in run.events if event.kind == "stage_amended")
    assert (amended.who, amended.data["reason"], amended.data["old"]["max_strain"]) == (
        "tester",
        "time",
        "2 %",
    )
    assert run.summary.to_json()["stages"][-1]["kind"] == "hold"
    assert sum("refused" in event.data for event in run.events if event.kind == "command") == 2


def test_skip_goes_to_the_next_stage_and_stop_ends_the_test(tmp_path):
    async def script(rehearsal):
        await in_stage(rehearsal, 1, 5)
        await rehearsal.send("skip", stage=1)
        await in_stage(rehearsal, 2, 5)
        with pytest.raises(InputError, match="not the present one"):
            await rehearsal.send("skip", stage=1)
        await rehearsal.send("stop", reason="wrong specimen")

    rehearsal = rehearse(custom([{"kind": "hold", "duration": "1 h"}] * 3), tmp_path / "run", script)
    assert [ended["how"] for ended in rehearsal.of_kind("stage_ended")] == ["skipped", "stopped"]
    assert (rehearsal.ended.outcome, rehearsal.ended.reason) == ("stopped", "wrong specimen")


def test_a_prompt_waits_for_its_answer_in_the_laboratorys_own_words(tmp_path):
    async def script(rehearsal):
        await asyncio.sleep(1000)
        prompt = status(rehearsal.engine)["prompt"]
        assert "valve B" in prompt["text"]
        assert "valve B" in prompt["text_zh"]
        assert rehearsal.simulation.plant.truth().cell_pressure == 0
        with pytest.raises(InputError, match="not waiting"):
            await rehearsal.send("answer", id=prompt["id"] + 1)
        await rehearsal.send("answer", id=prompt["id"])
        await finished(rehearsal)
        assert rehearsal.simulation.plant.truth().valves["drain"]

    attend(custom([BACK_PRESSURE], settings=["rig.valves.drain=valve B"]), tmp_path, script, answering=False)


def test_a_time_limit_holds_and_never_counts_as_a_pass(tmp_path):
    stage = {"kind": "hold", "until": "cell_pressure > 1 MPa", "time_limit": "1 min"}
    rehearsal = rehearse(custom([stage]), tmp_path / "run")
    assert [alarm["code"] for alarm in rehearsal.of_kind("alarm")] == ["time_limit"]
    assert (rehearsal.ended.outcome, rehearsal.of_kind("stage_ended")) == ("interrupted", [])


def test_manual_commands_pass_the_same_limits(tmp_path):
    async def script(rehearsal):
        for name, arguments, cause in (
            ("set_pressure", {"pump": "back", "value": "50 kPa"}, "is not 5 kPa above"),
            ("set_pressure", {"pump": "cell", "value": "3 MPa"}, "past its limit"),
            ("set_pressure", {"pump": "cell", "value": "50 kPa", "rate": "1 MPa/s"}, "kPa/min is past"),
            ("set_pressure", {"pump": "cell", "value": 50}, "needs a unit"),
            ("jog", {"distance": "1 mm", "speed": "1 m/s"}, "mm/min is past"),
            ("set_volume", {"pump": "cell", "change": "1 L"}, "outside the controller's stroke"),
        ):
            with pytest.raises(InputError, match=cause):
                await rehearsal.send(name, **arguments)
        assert (
            await by_hand(rehearsal, "jog", distance="-0.5 mm", speed="5 mm/min")
        ).displacement == pytest.approx(-0.5, abs=0.02)
        assert (
            await by_hand(rehearsal, "set_pressure", pump="cell", value="80 kPa")
        ).cell_pressure == pytest.approx(80, abs=0.1)
        assert (
            await by_hand(rehearsal, "set_pressure", pump="back", value="60 kPa")
        ).back_pressure == pytest.approx(60, abs=0.1)
        with pytest.raises(InputError, match="is not 5 kPa above"):
            await rehearsal.send("set_pressure", pump="cell", value="40 kPa")
        with pytest.raises(InputError, match="carries a load or pressure"):
            await rehearsal.send("zero", channel="cell_pressure")
        truth = await by_hand(rehearsal, "depressurise")
        assert (truth.cell_pressure, truth.back_pressure) == pytest.approx((0, 0), abs=0.1)
        assert truth.least_cell_less_back > 5

    assert attend(shipped("manual", "gds-triaxial"), tmp_path, script).of_kind("alarm") == []


def test_a_manual_command_is_refused_while_a_stage_runs(tmp_path):
    async def script(rehearsal):
        await in_stage(rehearsal, 2, 3)
        with pytest.raises(InputError, match="pause or hold it first"):
            await rehearsal.send("jog", distance="1 mm")

    attend(custom(SET_UP), tmp_path, script)


@pytest.mark.parametrize("rig", ["gds-triaxial", "cyclic"])
def test_a_breached_limit_latches_and_allows_only_a_move_that_unloads(tmp_path, rig):
    async def script(rehearsal):
        await until(lambda: rehearsal.engine.sequencer.state == "held")
        await asyncio.sleep(5)
        assert 200 < rehearsal.simulation.plant.truth().load < 220
        with pytest.raises(InputError, match="cause is still there"):
            await rehearsal.send("continue")
        with pytest.raises(InputError, match="past its limit"):
            await rehearsal.send("jog", distance="0.1 mm")
        assert (await by_hand(rehearsal, "jog", distance="-0.05 mm")).load < 190
        assert rehearsal.engine.sequencer.state == "held"
        await rehearsal.send("continue")
        assert status(rehearsal.engine)["alarms"] == []
        await until(lambda: rehearsal.engine.sequencer.state == "held")

    test = custom(
        [*CONSOLIDATED, SHEAR],
        rig,
        "visco-elastic",
        ['rig.limits.load=["-100 N", "200 N"]'],
    )
    assert [alarm["code"] for alarm in attend(test, tmp_path, script).of_kind("alarm")] == ["load_limit"] * 2


def test_a_refill_stays_out_of_the_specimens_volume(tmp_path):
    async def script(rehearsal):
        await in_stage(rehearsal, 5, 200)
        await rehearsal.send("pause")
        await rehearsal.send("valve", name="drain", open=False)
        await rehearsal.send("refill", pump="back", phase="start")
        for name, arguments in (
            ("continue", {}),
            ("depressurise", {}),
            ("valve", {"name": "drain", "open": True}),
        ):
            with pytest.raises(InputError, match="finish the refill"):
                await rehearsal.send(name, **arguments)
        with pytest.raises(InputError, match="to 0 kPa before"):
            await rehearsal.send("set_volume", pump="back", change="40 cm3")
        await by_hand(rehearsal, "set_pressure", pump="back", value="0 kPa")
        await by_hand(rehearsal, "set_volume", pump="back", change="40 cm3", rate="30 cm3/min")
        with pytest.raises(InputError, match="to 200 kPa before"):
            await rehearsal.send("refill", pump="back", phase="end")
        await by_hand(rehearsal, "set_pressure", pump="back", value="200 kPa")
        await asyncio.sleep(5)
        await rehearsal.send("refill", pump="back", phase="end")
        await rehearsal.send("continue")
        await finished(rehearsal)

    rehearsal = attend(
        custom([*CONSOLIDATED, {"kind": "hold", "duration": "10 min", "drained": True}]), tmp_path, script
    )
    rows = open_run(rehearsal.path).channels(stage=5)
    assert np.ptp(rows["back_volume"]) == pytest.approx(40, abs=0.1)
    assert rehearsal.of_kind("alarm") == []
    assert rows["volume_change"][-1] == pytest.approx(rows["volume_change"][190], abs=0.01)


def test_the_specimen_stays_confined_while_the_cell_controller_is_refilled(tmp_path):
    async def script(rehearsal):
        await in_stage(rehearsal, 5, 200)
        await rehearsal.send("pause")
        await rehearsal.send("refill", pump="cell", phase="start")
        truth = await by_hand(rehearsal, "set_pressure", pump="cell", value="0 kPa")
        assert (truth.cell_pressure, truth.back_pressure) == pytest.approx((300, 200), abs=2)
        await by_hand(rehearsal, "set_volume", pump="cell", change="40 cm3", rate="30 cm3/min")
        await by_hand(rehearsal, "set_pressure", pump="cell", value="300 kPa")
        await asyncio.sleep(5)
        await rehearsal.send("refill", pump="cell", phase="end")
        await rehearsal.send("continue")
        await finished(rehearsal)

    rehearsal = attend(
        custom([*CONSOLIDATED, {"kind": "hold", "duration": "10 min", "drained": True}]), tmp_path, script
    )
    rows = open_run(rehearsal.path).channels(stage=5)
    assert rows["cell_volume"][-1] - rows["cell_volume"][190] == pytest.approx(40, abs=0.2)
    assert rehearsal.of_kind("alarm") == []
    assert rows["volume_change"][-1] == pytest.approx(rows["volume_change"][190], abs=0.01)


def test_the_stroke_is_forecast(tmp_path):
    async def script(rehearsal):
        await in_stage(rehearsal, 2)
        await asyncio.sleep(200)
        assert status(rehearsal.engine)["forecasts"].get("cell", np.inf) > 86_400
        rehearsal.simulation.inject("cell_leak", rate=0.002)
        await asyncio.sleep(2000)
        left = rehearsal.simulation.plant.pumps["cell"].volume + 100 - 4
        assert status(rehearsal.engine)["forecasts"]["cell"] == pytest.approx(left / (0.002 * 2.15), rel=0.02)

    attend(custom([BACK_PRESSURE, {"kind": "hold", "duration": "1 day"}]), tmp_path, script)


def test_an_unplugged_instrument_is_picked_up_again_and_its_gap_recorded(tmp_path):
    async def script(rehearsal):
        await in_stage(rehearsal, 5, 30)
        rehearsal.simulation.inject("unplug", instrument="pad", seconds=40)
        await asyncio.sleep(20)
        assert not rehearsal.simulation.plant.truth().ram_moving
        with pytest.raises(InputError, match="cause is still there"):
            await rehearsal.send("continue")
        await asyncio.sleep(30)
        assert rehearsal.engine.sequencer.state == "held"
        await rehearsal.send("continue")
        await finished(rehearsal)

    rehearsal = attend(custom([*CONSOLIDATED, SHEAR]), tmp_path, script)
    (gap,) = rehearsal.of_kind("gap")
    assert (gap["source"], gap["end"] - gap["start"]) == ("pad", pytest.approx(42, abs=3))
    assert stages_of(open_run(rehearsal.path), "shear")[0]["ended"]["how"] == "done"
