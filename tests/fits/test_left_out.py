"""Fits of runs use only what is valid and belongs together, and say what they leave out."""

import numpy as np
import pytest
from pytest import approx

from config.errors import InputError
from daq.fits import fit
from daq.sources import open_run
from tests.support.made_up_rig import Bench
from tests.support.reports import Page, add, end, saved, triaxial

STOP = [{"on": "double_amplitude", "at": "5 %", "action": "stop"}]


def sheared(folder, name, sigma3, qf=None, **options):
    """φ' is 30° unless `qf` is given."""
    return triaxial(folder / name, sigma3, qf or 2 * sigma3, **options), folder / f"{name}.soilrig"


def leave_out(bench, key, reason):
    return add(bench, "amendment", "li", target="left_out", key=key, value=True, old=None, reason=reason)


def angles(result):
    return {g.name: g.fits["Mohr-Coulomb"]["parameters"]["phi"]["value"] for g in result.groups if g.fits}


def cycled(amplitudes, strains, drifts=None, bench=None, **keys):
    """A stage at 1 Hz with these amplitudes in each cycle, commanded to keep the first."""
    bench = bench or Bench().consolidate()
    first = not hasattr(bench, "strain")
    bench.start("cyclic", first, False, cycles=len(amplitudes), **keys)
    wave = {"frequency": 1.0, "first_cycle": 1, "shape": "sine", "control": "stress", "mean": 0.0}
    bench.event("waveform", start=bench.time, amplitude=amplitudes[0], **wave)
    time = np.arange(1, 50 * len(amplitudes) + 1) / 50
    q, strain = (
        np.repeat(each, 50) * np.sin(2 * np.pi * time - lag)
        for each, lag in ((amplitudes, 0), (strains, 0.1))
    )
    strain += (0 if first else bench.strain) + (drifts or 0) * time
    bench.strain_to(time, q, strain)
    bench.event("waveform_ended")
    bench.strain = strain[-1]
    return bench


def failing(amplitude, cycles):
    return cycled([amplitude] * cycles, [0.002] * (cycles - 1) + [0.03], criteria=STOP)


def test_what_is_spoiled_left_out_or_unfailed_is_skipped_with_its_reason(tmp_path):
    runs = [
        sheared(tmp_path, name, *at) for name, *at in [("a", 50), ("b", 100), ("c", 150, 99), ("d", 200, 99)]
    ]
    runs.append(sheared(tmp_path, "e", 250, up_to=0.01, ended=False))
    add(runs[2][0], "invalid", stage=2, flag="membrane_leak", reason="the membrane burst", onward=True)
    leave_out(runs[3][0], "run", "dropped it")
    paths = [saved(*run) for run in runs]
    result = fit("strength", paths)
    assert angles(result) == approx({"": 30}, abs=0.05)
    out = result.to_json()["left_out"]
    assert [each["source"] for each in out] == [str(path) for path in paths[2:]]
    assert [each["reason"] for each in out[:2]] == ["the membrane burst", "left out by li: dropped it"]
    assert "c.soilrig is left out: the membrane burst." in result.notes[0]
    assert "Test 4: left out by li: dropped it" in Page(paths[:4], tmp_path)
    with pytest.raises(InputError, match=r"(?s)one point cannot.*d.soilrig: left out by li"):
        fit("strength", [paths[0], paths[3]])
    with pytest.raises(InputError, match=r"(?s)nothing is left to fit.*the membrane burst"):
        fit("strength", paths[2:])


@pytest.mark.parametrize("key", ["project", "borehole", "sample"])
def test_specimens_from_two_places_have_two_envelopes(tmp_path, key):
    tests = [("A", 50, 100), ("A", 100, 200), ("B", 50, 50), ("B", 100, 100), ("C", 70, 70)]
    paths = [
        saved(*sheared(tmp_path, f"{place}{stress}", stress, qf, material="clay", **{key: place}))
        for place, stress, qf in tests
    ]
    result = fit("strength", paths)
    assert [group.name[-1] for group in result.groups] == ["A", "B", "C"]
    assert list(angles(result).values()) == approx([30, 19.47], abs=0.05)
    assert len(angles(fit("strength", paths, {"column.sample": ""}))) == 1
    with pytest.raises(InputError, match="are fitted apart"):
        fit("strength", paths[1:3])


def test_extension_has_its_own_envelope_and_its_own_minor_stress(tmp_path):
    paths = [saved(*sheared(tmp_path, str(stress), stress)) for stress in (50, 100)]
    for radial in (100, 200):
        bench = Bench().consolidate()
        bench.rows(cell_pressure=300 + radial, pore_pressure=300)
        bench.start("shear", True, False, direction="extension")
        strain = np.arange(0, 0.16, 1e-4)
        bench.strain_to(1 + 6e4 * strain, -0.75 * radial * np.minimum(strain / 0.03, 1), -strain)
        paths.append(saved(end(bench), tmp_path / f"pulled{radial}.soilrig"))
    result = fit("strength", paths)
    assert angles(result) == approx({"": 30, "extension": 36.87}, abs=0.05)
    assert [row["sigma3 (kPa)"] for row in result.groups[1].tables["failure points"]] == approx(
        [25, 50], abs=0.1
    )


def test_a_test_that_lost_control_is_no_survivor(tmp_path):
    benches = {
        "fast": failing(50, 5),
        "slow": failing(40, 20),
        "survivor": cycled([20] * 30, [0.001] * 30, criteria=STOP),
        "lost": cycled([40] * 9 + [30, 20, 12, 8, 6, 5, 4], [0.002] * 9 + [0.024] * 7, criteria=STOP),
        "losing": cycled([40] * 9 + [20, 12], [0.002] * 9 + [0.024] * 2, criteria=STOP),
        "flowed": cycled([40] * 12, [0.002] * 12, drifts=0.01, criteria=STOP),
    }
    paths = [saved(end(bench), tmp_path / f"{name}.soilrig") for name, bench in benches.items()]
    with open_run(paths[3]) as run:
        assert (run.summary.facts["valid"], run.summary.facts["flags"]) == (False, ["lost_control"])
    result = fit("csr-n", paths)
    assert [row["failed"] for row in result.groups[0].tables["specimens"]] == ["yes", "yes", "no"]
    reasons = [each["reason"] for each in result.left_out]
    for reason, words in zip(reasons, ("lost: from cycle 11", "fallen away", "12% strain"), strict=True):
        assert words in reason


def test_a_load_that_sags_after_failure_spoils_nothing(tmp_path):
    bench = cycled([40] * 5 + [10] * 8, [0.002] * 4 + [0.03] * 9, criteria=[STOP[0] | {"action": "mark"}])
    with open_run(saved(end(bench), tmp_path / "a.soilrig")) as run:
        assert (run.summary.facts["valid"], run.summary.marks[0]["cycle"]) == (True, 5)


def test_a_collapsed_stage_is_drawn_at_its_applied_stress_and_not_fitted(tmp_path):
    bench = None
    for stress in (20, 40, 50, 60):  # Edmax is 100 MPa, and qult 100 kPa.
        bench = cycled([stress] * 4, [stress / (100 - stress) / 1000] * 4, bench=bench, drifts=1e-6)
    leave_out(bench, "4", "the clamp slipped")
    cycled([70] * 4, [0.003, 0.005, 0.007, 0.009], drifts=0.02, bench=bench)
    path = saved(end(bench), tmp_path / "staged.soilrig")
    result = fit("dynamic", [path])
    (group,) = result.groups
    assert group.values["Edmax"]["value"] == approx(100, rel=0.02)
    stages = group.tables["stages"]
    assert [row["stress amplitude (kPa)"] for row in stages] == approx([20, 40, 60, 70], rel=0.01)
    assert [row["fitted"] for row in stages] == ["yes", "yes", "yes", "no"]
    assert [(each["stage"], each["reason"]) for each in result.left_out] == [
        (4, "left out by li: the clamp slipped"),
        (6, "3 of its 4 loops do not close"),
    ]
    assert fit("dynamic", [path], {"open_loops": True}).groups[0].tables["stages"][-1]["fitted"] == "yes"
