"""Late values that cannot be believed."""

import pytest
from pytest import approx

from config.errors import InputError
from daq.results import summarise
from daq.results.settings import checked_amendments
from daq.sources import open_run
from tests.support.cli import soilrig
from tests.support.made_up_rig import Bench
from tests.support.reports import add


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("specimen.diameter", "1e-300 mm"),
        ("specimen.diameter", "0.05 mm"),
        ("specimen.height", ["100 mm", "1e300 mm"]),
        ("specimen.dry_mass", "1e-320 g"),
        ("specimen.final_mass", "1e308 g"),
        ("specimen.max_void_ratio", 1e300),
        ("specimen.depth", "1e300 m"),
        ("specimen.membrane", {"thickness": "1e300 mm"}),
        ("analysis.failure_strain", "1e-300 %"),
        ("analysis.peak_window", "1e308 %"),
        ("analysis.skew", "1e300 s"),
        ("analysis.modulus_cycles", [1, 10**30]),
        ("picks.1.opened_later", "1e300 s"),
        ("picks.1.casagrande_t1", "1e308 s"),
        ("calibration.load", {"unit": "N", "coefficients": [0, 1e308]}),
    ],
)
def test_a_value_that_cannot_be_believed_is_refused(name, value):
    bench = Bench().consolidate()
    with pytest.raises(InputError, match=f"{name}.* is not believable"):
        checked_amendments(bench.header, bench.events(), [(*name.split(".", 1), value)], "a slip")
    with pytest.raises(InputError, match="is not believable"):
        summarise(bench, {name: value})


def test_a_run_that_holds_one_opens_and_can_be_mended(tmp_path):
    bench = Bench().consolidate().cycle(30)
    add(bench, "amendment", target="specimen", key="diameter", value="1e-300 mm", old="50 mm", reason="x")
    path = bench.save(tmp_path / "a.soilrig")
    assert "an amendment is not used: specimen.diameter" in soilrig("analyse", path).stderr
    soilrig("amend", path, "diameter=25 mm", "--reason", "a slip")
    with open_run(path) as run:
        assert (run.summary.facts["warnings"], run.summary.facts["specimen"]["diameter_mm"]) == (
            [],
            approx(25),
        )


def test_values_are_judged_together():
    bench = Bench(specimen={"dry_mass": "304 g"})
    values = [("specimen", "mass", "200 g"), ("specimen", "dry_mass", "160 g")]
    assert [each.old for each in checked_amendments(bench.header, [], values, "a slip")] == ["380 g", "304 g"]
