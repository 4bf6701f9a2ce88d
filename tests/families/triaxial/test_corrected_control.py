"""What an operator corrects or amends in mid-test reaches control, or is refused."""

import asyncio
import re

import pytest

from config.errors import InputError
from daq import open_run
from tests.engine.test_interruptions import cut_and_resumed
from tests.families.triaxial.test_adapting import NEAR, codes
from tests.support.judging import stages_of
from tests.support.rehearsals import CONSOLIDATED, SET_UP, attend, custom, finished, in_stage, until
from tests.support.virtual_run import shipped

CREEP = {"kind": "creep", "q": "20 kPa", "rate": "100 kPa/min", "duration": "60 s"}
CYCLES = {"kind": "cyclic", "amplitude": "10 kPa", "frequency": "1 Hz", "cycles": 4}
# On the 38 mm that it truly has, the 50 mm that was typed makes 34.6 kPa of 20.
NEWTONS_FOR_20 = 20 * 1134.1 / 1000


async def correct(rehearsal, target, key, value):
    await rehearsal.send("late_value", target=target, key=key, value=value, reason="typed wrongly")


@pytest.mark.parametrize("rig", ["cyclic", "gds-triaxial"])
def test_a_corrected_diameter_holds_shows_the_true_stress_and_reaches_control(tmp_path, rig):
    async def script(rehearsal):
        await in_stage(rehearsal, 3, 40)
        await correct(rehearsal, "specimen", "diameter", "38 mm")
        await asyncio.sleep(2)
        (alarm,) = rehearsal.of_kind("alarm")
        now, taken_for = re.search(r"now ([\d.]+) kPa, not ([\d.]+),", alarm["message"]).groups()
        assert (float(now), float(taken_for)) == pytest.approx((34.6, 20), abs=0.7)
        assert rehearsal.engine.sequencer.state == "held"
        await rehearsal.send("continue")
        await finished(rehearsal)
        assert rehearsal.simulation.plant.truth().load == pytest.approx(NEWTONS_FOR_20, abs=1)

    attend(custom([*SET_UP, CREEP], rig, settings=[NEAR]), tmp_path, script)


def test_a_correction_is_still_in_force_after_a_resume(tmp_path):
    async def before(rehearsal):
        await in_stage(rehearsal, 3, 20)
        await correct(rehearsal, "specimen", "diameter", "38 mm")
        await asyncio.sleep(2)

    test = custom([*SET_UP, CREEP, CYCLES], "cyclic", settings=[NEAR])
    cut_and_resumed(test, tmp_path / "run", before, lambda _: None)
    load = open_run(tmp_path / "run").channels("load", stage=4)["load"]
    assert load.max() == pytest.approx(1.5 * NEWTONS_FOR_20, abs=1)


def test_corrected_calibrations_reach_the_servo_and_the_controller(tmp_path):
    async def script(rehearsal):
        await in_stage(rehearsal, 4, 20)
        await correct(rehearsal, "calibration", "load.coefficients", [0, 400])
        await correct(rehearsal, "calibration", "cell_pressure", {"unit": "kPa", "coefficients": [0, 1.25]})
        await asyncio.sleep(20)
        assert [alarm["code"] for alarm in rehearsal.engine.alarms.latched()] == ["corrected"]
        await rehearsal.send("continue")
        await finished(rehearsal)
        # The simulator still has the first calibrations.
        assert rehearsal.simulation.plant.truth().cell_pressure == pytest.approx(100 / 1.25, abs=0.3)

    stages = [*SET_UP, {"kind": "pressure", "cell": "100 kPa"}, CREEP, CYCLES | {"trim": False}]
    attend(custom(stages, "cyclic", settings=[NEAR]), tmp_path, script)
    cycles = open_run(tmp_path / "run").cycles
    assert cycles["q_max_kpa"] == pytest.approx(30, abs=1)


def test_a_late_mass_holds_nothing(tmp_path):
    async def script(rehearsal):
        await in_stage(rehearsal, 3, 5)
        await correct(rehearsal, "specimen", "dry_mass", "320 g")
        await finished(rehearsal)

    assert codes(attend(custom([*SET_UP, CREEP], "cyclic", settings=[NEAR]), tmp_path, script)) == []


def test_a_moved_line_reaches_the_rate_that_is_proposed(tmp_path):
    proposed = []

    async def script(rehearsal):
        prompts = rehearsal.engine.prompts
        await until(lambda: rehearsal.engine.history.memory.get("opened"))
        prompts.answering = None
        await until(lambda: prompts.open)
        proposed.append(prompts.open["text"])
        await correct(rehearsal, "picks", "4.taylor_line", ["5 s", "60 s"])
        await until(lambda: prompts.open and prompts.open["text"] != proposed[0], within=10)
        proposed.append(prompts.open["text"])

    shear = {"kind": "shear", "drained": True, "rate_from": "t90"}
    attend(custom([*CONSOLIDATED, shear], "cyclic", settings=[NEAR]), tmp_path, script)
    (stage,) = stages_of(open_run(tmp_path / "run"), "consolidate")
    assert f"Shear at {stage['drained_rate_pct_min']:.3g} %/min" in proposed[1]


@pytest.mark.parametrize(
    ("stage", "passed", "ahead"),
    [
        ({"kind": "shear", "strain_rate": "3 %/min"}, {"max_strain": "0.5 %"}, {"max_strain": "2 %"}),
        ({"kind": "shear", "strain_rate": "3 %/min"}, {"until": "q > 5 kPa"}, {"until": "q > 900 kPa"}),
        ({"kind": "hold", "duration": "1 h"}, {"duration": "10 s"}, {"duration": "30 s"}),
        ({"kind": "hold", "duration": "1 h"}, {"time_limit": "10 s"}, {"time_limit": "1 min"}),
        (CYCLES | {"cycles": 100, "mean": "15 kPa"}, {"cycles": 3}, {"cycles": 50}),
    ],
)
def test_an_end_that_is_passed_already_is_refused(tmp_path, stage, passed, ahead):
    async def script(rehearsal):
        await in_stage(rehearsal, 3, 20)
        with pytest.raises(InputError, match=f"{min(passed)}: the stage is past that already"):
            await rehearsal.send("amend", changes=passed, reason="a slip")
        await rehearsal.send("amend", changes=ahead, reason="enough")
        await asyncio.sleep(2)
        assert rehearsal.engine.history.index == 3

    attend(custom([*SET_UP, stage], "cyclic", settings=[NEAR]), tmp_path, script)


def test_a_key_that_is_set_takes_the_place_of_its_rival():
    shear = shipped("cu-triaxial", "gds-triaxial", ["stages.shear.strain_rate=0.6 %/min"]).procedure.stages[
        -1
    ]
    assert (shear.rate_from, shear.strain_rate) == (None, pytest.approx(1e-4))
    stage = shipped("staged-cyclic", "cyclic", ["stages.consolidate.kc=1.5"]).procedure.stages[3]
    assert (stage.deviator, stage.kc) == (None, 1.5)
    with pytest.raises(InputError, match="cannot be given together"):
        shipped(
            "cu-triaxial", "gds-triaxial", ["stages.shear.strain_rate=1 %/min", "stages.shear.speed=1 mm/min"]
        )
