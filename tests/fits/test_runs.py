"""Fits of simulated runs give back what the simulated soil was told, and of records what was written."""

import numpy as np
import pytest

from analysis.fits.dynamic import resilient_modulus
from config.errors import InputError
from daq.fits import fit
from daq.sources import open_run
from tests.support.cli import soilrig

DRAINED = """
name = "quick"
[parameters]
stress = "100 kPa"
[[stages]]
kind = "dock"
[[stages]]
kind = "consolidate"
effective_stress = "$stress"
duration = "2 min"
[[stages]]
kind = "shear"
drained = true
strain_rate = "2 %/min"
max_strain = "22 %"
[analysis]
failure_strain = "22 %"
"""
PULSES = """
name = "pulses"
[[stages]]
kind = "dock"
[[stages]]
kind = "repeat"
for_each = { confining = ["40 kPa", "15 kPa"] }
[[stages.stages]]
kind = "pressure"
cell = "$confining"
drained = true
[[stages.stages]]
kind = "cyclic"
drained = true
shape = "haversine"
pulse = "0.1 s"
frequency = "1 Hz"
cycles = 8
mean = "4 kPa"
for_each.amplitude = ["20 kPa", "50 kPa"]
"""


def simulate(procedure, out, *settings, rig="cyclic", specimen="sandy-clay"):
    (path := out.with_suffix(".toml")).write_text(procedure, encoding="utf-8")
    options = [part for setting in settings for part in ("--set", setting)]
    soilrig(
        "run",
        path,
        "--rig",
        rig,
        "--specimen",
        specimen,
        "--simulate",
        "--speed",
        "max",
        "--yes",
        "--out",
        out,
        *options,
    )
    return out


def parameters(group, name):
    return {key: each["value"] for key, each in group.fits[name]["parameters"].items()}


@pytest.fixture(scope="module")
def drained_runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    soil = {"friction_angle": "25 deg", "cohesion": "15 kPa", "cv": "10000 m2/year", "saturation": "100 %"}
    told = [f"specimen.simulation.{key}={value}" for key, value in soil.items()]
    return [
        simulate(DRAINED, folder / f"{stress}.soilrig", f"stress={stress} kPa", *told, rig="gds-triaxial")
        for stress in (50, 150)
    ]


def test_strength_of_a_simulated_soil(drained_runs):
    result = fit("strength", drained_runs)
    assert (result.simulated, result.chart.simulated, result.groups[0].name) == (True, True, "sandy-clay")
    assert result.text().startswith("SIMULATED")
    assert parameters(result.groups[0], "Mohr-Coulomb") == pytest.approx({"c": 15, "phi": 25}, abs=0.5)


def test_duncan_changs_curves_lie_on_the_runs(drained_runs):
    (group,) = fit("duncan-chang", drained_runs).groups
    assert group.values["phi"]["value"] == pytest.approx(25, abs=0.5)
    assert {"K", "n", "Rf", "G", "F", "H"} <= group.values.keys()
    for row in group.tables["model against tests"]:
        assert row["RMSE to failure (kPa)"] < 0.02 * row["qf (kPa)"]


@pytest.mark.parametrize(
    ("kind", "count", "cause"),
    [
        ("dynamic", 1, "has no cyclic stage"),
        ("grading", 1, "takes tables"),
        ("strength", 1, "one point cannot"),
    ],
)
def test_the_wrong_runs(drained_runs, kind, count, cause):
    with pytest.raises(InputError, match=f"50.soilrig.*{cause}"):
        fit(kind, drained_runs[:count])


def test_resilient_law_of_a_simulated_subgrade(tmp_path):
    run = simulate(PULSES, tmp_path / "pulses.soilrig", specimen="subgrade")
    (group,) = fit("resilient", [run]).groups
    with open_run(run) as opened:
        measured = [stage["mr_mpa"] for stage in opened.summary.stages if stage["kind"] == "cyclic"]
    law = resilient_modulus(
        tuple(parameters(group, "resilient modulus").values()), [40, 40, 15, 15], [24, 54] * 2
    )
    assert law / 1000 == pytest.approx(measured, rel=0.02)


def record(path, time, q, strain):
    rows = np.column_stack([time, q, 100 * strain, np.full_like(time, 300), np.full_like(time, 200)])
    header = "time (s),q (kPa),axial strain (%),cell pressure (kPa),pore pressure (kPa)"
    np.savetxt(path, rows, delimiter=",", header=header, comments="", encoding="utf-8")
    return path


def test_csr_n_of_records(tmp_path):
    def test(csr, failure, cycles):
        time = np.arange(0, cycles, 0.02)
        # The double amplitude is 0.4% until it passes 5% in the cycle given.
        strain = np.where(np.floor(time + 0.25) + 1 >= failure, 0.03, 0.002) * np.sin(2 * np.pi * time)
        return record(tmp_path / f"{csr}.csv", time, 200 * csr * np.sin(2 * np.pi * time), strain)

    (group,) = fit("csr-n", [test(0.25, 5, 7), test(0.2, 20, 22), test(0.1, 99, 30)]).groups
    specimens = group.tables["specimens"]
    assert [row["CSR"] for row in specimens] == pytest.approx([0.25, 0.2, 0.1], rel=0.005)
    assert [row["cycles"] for row in specimens] == pytest.approx([5, 20, 30], abs=0.5)
    assert [row["failed"] for row in specimens] == ["yes", "yes", "no"]


def test_hardin_drnevich_of_a_staged_record(tmp_path):
    time = np.arange(0, 40, 0.01)
    amplitude = np.array([20, 40, 60, 80])[time.astype(int) // 10]
    modulus = 100000 * (1 - amplitude / 100)
    strain = amplitude / modulus * np.sin(2 * np.pi * time - 0.2)
    (group,) = fit(
        "dynamic", [record(tmp_path / "staged.csv", time, amplitude * np.sin(2 * np.pi * time), strain)]
    ).groups
    expected = {"Edmax": 100, "eps_r": 0.1, "qult": 100}
    assert parameters(group, "Hardin-Drnevich") == pytest.approx(expected, rel=0.03)
