"""What a rig cannot do is refused before anything moves, with the stage and the reason."""

import pytest

from daq.engine.preflight import review
from tests.support.rehearsals import CONSOLIDATED, custom
from tests.support.virtual_run import shipped

CYCLIC = {"kind": "cyclic", "amplitude": "30 kPa", "frequency": "1 Hz", "cycles": 10}
SHEAR = {"kind": "shear", "strain_rate": "1 %/min"}


def reviewed(test):
    return review(test.procedure, test.rig, test.specimen)


@pytest.mark.parametrize(
    ("stage", "rig", "settings", "reason"),
    [
        (CYCLIC, "gds-triaxial", [], "this needs a servo"),
        (CYCLIC | {"amplitude": "150 kPa"}, "cyclic", [], "would pull the specimen apart"),
        (CYCLIC | {"mean": "900 kPa"}, "cyclic", [], "outside the rig's limits"),
        (CYCLIC | {"sample_rate": "10 Hz"}, "cyclic", [], "give 10 a cycle"),
        (CYCLIC, "cyclic", ["rig.frame.locked_cap=false"], "it pulls on the cap"),
        (SHEAR | {"direction": "extension"}, "cyclic", ["rig.frame.locked_cap=false"], "it pulls on the cap"),
        (SHEAR | {"max_strain": "50 %"}, "cyclic", [], "50.0 mm of travel"),
        (SHEAR | {"strain_rate": "100 %/min"}, "gds-triaxial", [], "faster than the ram's"),
        (SHEAR | {"until": "suction > 1 kPa"}, "gds-triaxial", [], 'no channel "suction"'),
        ({"kind": "permeability", "head": "20 kPa"}, "cyclic", [], "a base pressure controller"),
        ({"kind": "permeability", "head": "99 kPa"}, "gds-triaxial", [], "must stay 5 kPa above"),
        ({"kind": "pressure", "back": "299 kPa"}, "cyclic", [], "must stay 5 kPa above"),
        (
            {"kind": "consolidate", "effective_stress": "900 kPa"},
            "cyclic",
            [],
            "past the rig's limit of 1000 kPa",
        ),
    ],
)
def test_an_impossible_or_unsafe_stage_is_named(stage, rig, settings, reason):
    (problem,) = reviewed(custom([*CONSOLIDATED, stage], rig, settings=settings)).problems
    assert problem.startswith(f"stage 5 ({stage['kind']}): ")
    assert reason in problem


def test_a_frame_that_cannot_go_slowly_enough_is_refused():
    (problem,) = reviewed(shipped("unconfined", "tension", ["strain_rate=0.01 %/min"])).problems
    assert "slower than the ram's 0.1 mm/min" in problem


def test_the_estimate_of_time_counts_the_shear():
    result = reviewed(shipped("cd-triaxial", "gds-triaxial"))
    assert (result.problems, result.warnings) == ([], [])
    assert result.stages[-1].duration_s / 3600 == pytest.approx(27.8, abs=0.05)


def test_a_slip_in_the_specimen_and_an_overdue_calibration_are_warned_of():
    settings = ["specimen.mass=3800 g", "rig.channels.load.calibration.due=2020-01-31"]
    overdue, density = reviewed(shipped("unconfined", "gds-triaxial", settings)).warnings
    assert "load was due on 2020-01-31" in overdue
    assert "density would be 19.35" in density


def test_a_schedule_by_change_is_checked_against_the_familys_strain():
    stage = SHEAR | {"schedule": {"kind": "on_change", "change": "1 kPa"}}
    (problem,) = reviewed(custom([*CONSOLIDATED, stage], "cyclic")).problems
    assert problem == 'stage 5 (shear): axial_strain: "kPa" cannot be converted to %'
