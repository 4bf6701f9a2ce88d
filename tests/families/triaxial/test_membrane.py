"""A membrane that fails in undrained loading holds the rig and spoils the results. A sound one never does."""

import asyncio

import pytest

from daq import open_run
from tests.support.rehearsals import (
    CONSOLIDATED,
    SET_UP,
    attend,
    completed,
    custom,
    finished,
    in_stage,
    until,
)
from tests.support.virtual_run import rehearse

SHEAR = {"kind": "shear", "strain_rate": "1 %/min", "max_strain": "3 %"}
STOP = [{"on": "double_amplitude", "at": "5 %", "action": "stop"}]
FAST = ["specimen.simulation.cv=3000 m2/year"]
UNCONSOLIDATED = [{"kind": "pressure", "cell": "100 kPa", "drained": False}, *SET_UP]


def sand(csr, frequency):
    cyclic = {"kind": "cyclic", "csr": csr, "frequency": f"{frequency} Hz", "cycles": 100, "criteria": STOP}
    return custom([*CONSOLIDATED, cyclic], "cyclic", "loose-sand")


def clay(*stages):
    return custom(list(stages) or [*CONSOLIDATED, SHEAR], soil="clay", settings=FAST)


def cycled_clay():
    cyclic = {"kind": "cyclic", "amplitude": "40 kPa", "frequency": "1 Hz", "cycles": 8}
    return custom([*CONSOLIDATED, cyclic, cyclic], "cyclic")


def struck(test, path, fault, stage, seconds):
    async def script(rehearsal):
        await in_stage(rehearsal, stage, seconds)
        rehearsal.simulation.inject(fault)

    rehearsal = rehearse(test, path, script)
    return rehearsal, open_run(path).summary.to_json(cycles=False)


@pytest.mark.parametrize(
    ("test", "stage", "seconds"),
    [
        (clay, 5, 60),
        (clay, 5, 3),
        (lambda: clay(*UNCONSOLIDATED, SHEAR), 4, 100),
        (lambda: sand(0.12, 0.5), 5, 7),
        (lambda: sand(0.12, 2), 5, 2.1),
        (cycled_clay, 6, 2),
    ],
)
def test_a_burst_holds_the_rig_and_spoils_its_stage(tmp_path, test, stage, seconds):
    rehearsal, summary = struck(test(), tmp_path / "run", "membrane_burst", stage, seconds)
    assert [(each["code"], each["severity"]) for each in rehearsal.of_kind("alarm")] == [
        ("membrane_burst", "hold")
    ]
    assert (summary["valid"], summary["flags"][0]) == (False, "membrane_leak")
    assert [each["valid"] for each in summary["stages"]] == [True] * (stage - 1) + [False]
    assert not any(mark["valid"] for mark in summary["marks"])


@pytest.mark.parametrize(("csr", "frequency"), [(0.12, 1), (0.35, 0.2)])
def test_true_liquefaction_is_no_burst(tmp_path, csr, frequency):
    summary = completed(sand(csr, frequency), tmp_path / "run").summary.to_json(cycles=False)
    assert summary["stages"][-1]["ru_max"] > 0.9
    assert summary["valid"]


def test_a_leak_that_begins_in_shear_is_found_after_it(tmp_path):
    rehearsal, summary = struck(clay(), tmp_path / "run", "membrane_leak", 5, 60)
    assert [each["code"] for each in rehearsal.of_kind("alarm")] == ["membrane_creep"]
    assert [each["valid"] for each in summary["stages"]] == [True] * 4 + [False]


def test_a_leak_is_found_before_the_specimen_is_loaded_and_a_person_may_go_on(tmp_path):
    async def script(rehearsal):
        history = rehearsal.engine.history
        await until(lambda: history.index == 5)
        rehearsal.simulation.inject("membrane_leak")
        await until(lambda: rehearsal.engine.sequencer.state == "held")
        assert history.started is None
        assert abs(rehearsal.simulation.plant.truth().q) < 5
        await asyncio.sleep(200)
        await rehearsal.send("continue")
        await finished(rehearsal)

    assert [each["code"] for each in attend(clay(), tmp_path, script).of_kind("alarm")] == ["membrane_creep"]
    assert not open_run(tmp_path / "run").summary.facts["valid"]
