"""`soilrig weigh` as an operator uses it."""

import json
import subprocess

import pytest

from config.load import load_specimen
from daq.sources import open_run
from tests.support.cli import SOILRIG, soilrig
from tests.support.sim import served

SHEET = 'kind = "water-content"\nsamples = ["A"]\n'


def at_the_terminal(folder, answers, *arguments, expect=0):
    done = subprocess.run(
        [*SOILRIG, "weigh", *arguments],
        input="".join(f"{answer}\n" for answer in answers),
        capture_output=True,
        encoding="utf-8",
        cwd=folder,
        check=False,
    )
    assert (done.returncode, "Traceback" in done.stderr) == (expect, False), done.stderr
    return done


def test_typed_masses_in_two_sittings_give_a_specimen_its_dry_mass(tmp_path):
    (tmp_path / "w.toml").write_text(SHEET, encoding="utf-8")
    specimen = tmp_path / "specimen.toml"
    specimen.write_text('diameter = "50 mm" # thrice\nheight = "100 mm"\nmass = "380 g"\n', encoding="utf-8")
    first = at_the_terminal(tmp_path, ["2.00", "b", "20.00", "70.00"], "w.toml", "--into", specimen, expect=2)
    assert "Still to weigh: A/dry" in first.stdout
    assert "not fully weighed" in first.stderr
    second = at_the_terminal(
        tmp_path, ["75.00", "60", "k old scales"], "w.toml", "--into", specimen, "--json"
    )
    assert "the dry mass (55 g) is above the wet mass (50 g)" in second.stderr
    result = json.loads(second.stdout)
    assert (result["results"][0]["water content (%)"], result["doubts"][0]["accepted"]) == (25, "old scales")
    assert load_specimen(specimen).dry_mass == 304
    assert "valid worksheet" in soilrig("check", "w.toml", cwd=tmp_path).stdout
    assert "# thrice" in specimen.read_text(encoding="utf-8")


def test_a_simulated_balance_feeds_a_simulated_run_and_no_real_specimen(tmp_path):
    run = tmp_path / "run.soilrig"
    soilrig(
        "run", "direct-tension", "--rig", "tension", "--simulate", "--speed", "max", "--yes", "--out", run
    )
    arguments = ("weigh", "water-content", "--rig", "cyclic", "--simulate", "--yes", "--into")
    assert soilrig(*arguments, run, cwd=tmp_path).stdout.startswith("SIMULATED")
    with open_run(run) as amended:
        assert amended.specimen.dry_mass == pytest.approx(amended.specimen.mass / 1.25, abs=0.005)
    (tmp_path / "real.toml").write_text(
        'diameter = "50 mm"\nheight = "100 mm"\nmass = "380 g"', encoding="utf-8"
    )
    assert "masses are simulated" in soilrig(*arguments, "real.toml", cwd=tmp_path, expect=2).stderr


def test_a_balance_on_a_port(tmp_path):
    with served("cyclic", tmp_path) as rig:
        done = at_the_terminal(tmp_path, ["t", "", "500.0", "", "q"], "sieving", "--rig", rig, "--json")
    assert "there is no soil" in done.stderr
    total, top = (step["reading"] for step in json.loads(done.stdout)["steps"][:2])
    assert (total["source"], total["grams"]) == ("typed", 500)
    assert (top["source"], top["grams"], top["resolution"], top["simulated"]) == ("balance", 0, 0.01, True)
    assert top["balance"]


def test_a_real_balance_is_never_read_unattended(tmp_path):
    assert "somebody has to load" in soilrig("weigh", "sieving", "--yes", cwd=tmp_path, expect=2).stderr
    assert (
        "port: is not filled in"
        in soilrig("weigh", "sieving", "--rig", "cyclic", cwd=tmp_path, expect=2).stderr
    )
    assert not list(tmp_path.iterdir())
