"""Which stages have a failure, and what it is in extension, in tension and in a long record."""

import numpy as np
import pytest
from pytest import approx

from daq.results import summarise
from daq.sources import open_run
from tests.support.made_up_rig import Bench
from tests.support.needs import shared
from tests.support.reports import Page, saved

pytestmark = pytest.mark.filterwarnings("error")


def loaded(kind, strain, q, how="done", drained=False, pore_pressure=300, **keys):
    bench = Bench().consolidate()
    bench.event("valve", name="drain", open=drained)
    bench.strain_to([1.0], q[0], strain[:1])
    bench.start(kind, True, drained, **keys)
    bench.strain_to(1.0 + np.arange(len(q)), q, strain, pore_pressure=pore_pressure)
    if how:
        bench.event("stage_ended", index=2, how=how, reason="", results={})
    return bench


def hyperbola(up_to):
    strain = np.linspace(0, up_to, 500)
    return strain, strain / (1 / 30e3 + strain / 400)


@pytest.mark.parametrize(
    ("kind", "how", "up_to", "reason"),
    [
        ("path", "done", 0.06, "the path reached its end"),
        ("path", "stopped", 0.06, "ended before failure"),
        ("shear", "stopped", 0.06, "ended before failure"),
        ("shear", "skipped", 0.06, "ended before failure"),
        ("shear", "criterion", 0.02, "ended before failure"),
        ("shear", None, 0.06, "has not run as far"),
        ("shear", "done", 0.005, "still rising steeply"),
    ],
)
def test_a_stage_that_did_not_fail_has_no_failure(kind, how, up_to, reason):
    results = summarise(loaded(kind, *hyperbola(up_to), how)).to_json()
    assert (results["failure"], results["stages"][1]["e50_mpa"], results["valid"]) == (None, None, True)
    assert reason in results["reasons"]["failure"]


@pytest.mark.parametrize(
    ("kind", "how", "up_to", "qf"),
    [("shear", "done", 0.04, 300), ("shear", "stopped", 0.16, 367.35), ("path", "done", 0.1, 352.94)],
)
def test_a_stage_that_reached_its_strain_has_one(kind, how, up_to, qf):
    bench = loaded(kind, *hyperbola(up_to), how, max_strain="10 %")
    assert summarise(bench).facts["failure"]["q_kpa"] == approx(qf, abs=0.01)


def test_a_shear_that_is_stopped_on_its_plateau_has_failed():
    strain = np.linspace(0, 0.06, 500)
    failure = summarise(loaded("shear", strain, np.minimum(1e4 * strain, 90), "stopped")).facts["failure"]
    assert (failure["q_kpa"], failure["axial_strain_pct"]) == approx((90, 6))


@pytest.mark.usefixtures("charts")
def test_the_report_gives_a_path_its_end_and_no_failure(tmp_path):
    page = Page([saved(loaded("path", *hyperbola(0.04)), tmp_path / "a.soilrig")], tmp_path)
    assert "At the stage's end Deviator stress q | 300.0 kPa" in page
    assert "Failure (the path reached its end without failure)" in page


def test_extension_from_anisotropic_stress():
    strain = np.linspace(0, -0.08, 800)
    q = np.interp(-strain, [0, 0.03, 0.08], [90, -80, -80])
    results = summarise(loaded("shear", strain, q, pore_pressure=300 + 0.15 * (q - 90))).to_json()
    failure = results["failure"]
    assert (results["peak"]["q_kpa"], results["stages"][1]["peak"]["q_kpa"]) == approx((-80, -80))
    assert (failure["direction"], failure["axial_strain_pct"]) == ("extension", approx(-8))
    assert (failure["minor_stress_eff_kpa"], failure["major_stress_eff_kpa"]) == approx((45.5, 125.5))
    found = [failure[key] for key in ("a_f", "su_kpa", "stress_ratio", "phi_deg")]
    assert found == approx([0.85, 40, 2.758, 27.894], abs=0.001)


def test_a_brittle_peak_among_rows_that_are_thinned():
    strain = np.r_[np.zeros(150_003), np.linspace(0, 0.008, 101)]
    q = np.where(strain <= 0.00721, 125e3 * strain, 600)
    assert summarise(loaded("shear", strain, q)).facts["failure"]["q_kpa"] == approx(900)


def test_the_brittle_record():
    with open_run(shared("cases/records/brittle-peak.csv")) as run:
        assert run.summary.facts["failure"]["q_kpa"] == approx(903, rel=0.01)


@pytest.mark.parametrize("breaks", [True, False])
def test_tensile_strength_needs_a_break_and_is_no_spike(breaks):
    strain = np.linspace(0, -0.005, 300)
    q = np.where((strain > -0.004) | (not breaks), 2e4 * strain, 0)
    q[100], strain[150] = -400, 0.06
    stage = summarise(loaded("tension", strain, q)).stages[1]
    assert stage["tensile_strength_kpa"] == (approx(79.6, abs=0.1) if breaks else None)


def test_a_creep_record_has_results_for_each_load(tmp_path):
    time = np.arange(900.0) * 60
    q, rates = np.repeat([200.0, 100, 30], 300), np.repeat([3e-3, 4e-4, 1e-5], 300)
    rows = np.column_stack([time, q + np.random.default_rng(0).normal(0, 0.3, 900), np.cumsum(rates)])
    path = tmp_path / "a.csv"
    np.savetxt(path, rows, delimiter=",", header="time (s),q (kPa),axial strain (%)", comments="")
    with open_run(path, {"import.stages": ["creep"]}) as run:
        (stage,) = run.summary.stages
        assert (run.summary.facts["failure"], stage["late_strain_rate_pct_min"]) == (None, None)
    found = [(load["held_q_kpa"], load["late_strain_rate_pct_min"]) for load in stage["loads"]]
    assert found == [approx(each, rel=0.005) for each in ((200, 3e-3), (100, 4e-4), (30, 1e-5))]


def test_a_creep_stage_has_one_load_whatever_its_ramp():
    time = np.arange(1, 4000.0)
    stage = summarise(loaded("creep", 1e-3 * np.log10(time), np.minimum(time / 6, 100))).stages[1]
    assert (stage["held_q_kpa"], len(stage["loads"])) == (approx(100), 1)
    assert stage["strain_per_log_cycle_pct"] == approx(0.1, rel=0.2)


def test_the_staged_creep_of_rock_salt():
    path = shared("records/wild/salt-creep/ZW_TCC1.csv")
    with open_run(path, {"import.stages": ["creep"]}, ["q=sDiff-eff"]) as run:
        (stage,) = run.summary.stages
    assert [load["held_q_kpa"] for load in stage["loads"]] == approx([21e3, 10e3, 2e3, 3e3], rel=0.03)


def test_unloading_is_no_extension():
    strain = np.linspace(0, -0.01, 200)
    assert summarise(loaded("shear", strain, 200 + 2e4 * strain)).facts["failure"] is None
    # It starts on its plateau, and the ram then goes back by far more than it came.
    with open_run(shared("records/monotonic-finnish/12.6.2023-14.00-Q151_A7-rap.txt")) as run:
        assert run.summary.facts["failure"]["q_kpa"] == approx(191.3, rel=0.003)
