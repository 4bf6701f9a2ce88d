"""Uncertainty against scipy's own estimates and against repeated experiments, and the refusals."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from analysis.fits import breakage, curves, duncan_chang, dynamic, filter_paper, regression
from analysis.fits.grading import Grading
from analysis.fits.strength import mohr_coulomb
from analysis.values import DataError
from tests.fits.crushing import crush


def test_line_agrees_with_linregress():
    x, y = [1, 2, 4, 7, 9], [2.1, 3.8, 8.5, 13.2, 18.9]
    fit, theirs = curves.polynomial(x, y), stats.linregress(x, y)
    assert (fit["b"], fit.r2, fit.range) == (
        pytest.approx(theirs.slope),
        pytest.approx(theirs.rvalue**2),
        (1, 9),
    )
    assert fit.parameters["a"].stderr == pytest.approx(theirs.intercept_stderr)
    assert fit.parameters["b"].interval == pytest.approx(
        stats.t.interval(0.95, 3, theirs.slope, theirs.stderr)
    )


def test_curve_agrees_with_curve_fit():
    x = np.linspace(0.05, 0.45, 25)
    y = 0.09 * np.exp(x / 0.35) - 0.07 + np.random.default_rng(0).normal(0, 0.004, 25)
    best, covariance = optimize.curve_fit(lambda x, a, t, c: a * np.exp(x / t) + c, x, y, (0.1, 0.3, 0))
    ours = breakage.marsal_from_discarding(x, y).parameters.values()
    assert [each.value for each in ours] == pytest.approx(best, rel=1e-4)
    assert [each.stderr for each in ours] == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)


def test_the_friction_angles_interval_holds_the_truth_19_times_in_20():
    random, sigma3 = np.random.default_rng(3), np.array([50, 100, 200, 300, 400])
    fits = [mohr_coulomb(sigma3, 34.64 + 2 * sigma3 + random.normal(0, 8, 5)) for _ in range(400)]
    intervals = [fit.parameters["phi"].interval for fit in fits]
    assert np.mean([low <= 30 <= high for low, high in intervals]) == pytest.approx(0.95, abs=0.03)


def test_as_many_points_as_parameters_claims_no_certainty():
    fit = mohr_coulomb([100, 200], [240, 425])
    assert (fit.r2, fit.parameters["phi"].stderr, fit.parameters["phi"].status) == (None, None, "exact")


def test_one_stress_ratio_cannot_part_k2_from_k3():
    sigma3 = np.array([40, 42, 44, 46, 48])
    fit = dynamic.resilient_law(sigma3, sigma3, [80000, 80400, 79500, 80100, 79900])
    assert {fit.parameters[name].status for name in ("k2", "k3")} == {"undetermined"}


def test_a_solver_that_gave_up_is_reported():
    x = np.arange(4.0)
    found = regression.Solution(np.ones(1), x[:, None], np.full(4, 0.1), x, converged=False)
    assert "did not converge" in found.fit("y = k·x", {"k": found.estimate(0)}, x, np.copy, "y").notes[0]


def test_kink_is_found():
    x = np.linspace(0.002, 0.04, 12)
    fit = curves.kinked(x, np.minimum(12 * x, 4 * x + 0.1), origin=True)
    assert (fit["a"], fit["b"], fit["c"], fit["x0"]) == pytest.approx((12, 4, 0.1, 0.0125), rel=1e-5)


def test_a_calibration_fitted_to_whatman_42_is_whatman_42():
    w = np.array([0.1, 0.2, 0.3, 0.4, 0.5, 0.7, 0.9, 1.2])
    calibration, _ = filter_paper.PaperCalibration.fitted(w, filter_paper.WHATMAN_42.suction(w))
    assert (*calibration.dry, *calibration.wet) == pytest.approx((5.327, 0.0779, 2.412, 0.0135), rel=1e-5)


@given(st.lists(st.tuples(st.floats(0.05, 1), st.floats(0, 0.95)), min_size=1, max_size=8))
def test_crushing_keeps_the_mass_and_can_be_undone(fractions):
    contents, ratios = np.array(fractions).T
    contents /= contents.sum()
    final = crush(contents, ratios)
    assert final.sum() == pytest.approx(1)
    sieves = 2.0 ** np.arange(final.size)
    found = breakage.discarding(
        Grading.of(sieves, np.cumsum([0, *contents])), Grading.of(sieves, np.cumsum(final))
    )
    assert found.Bd == pytest.approx(contents @ ratios, abs=1e-7)


def test_breakage_where_the_sieves_say_too_little():
    before, after = Grading.of([5, 10, 20], [0.2, 0.5, 1]), Grading.of([5, 10, 20], [0.3, 0.6, 1])
    assert (breakage.hardin(before, after), breakage.lee(before, after), breakage.lade(before, after)) == (
        None,
    ) * 3
    assert "pan was not empty" in breakage.discarding(before, after).notes[0]
    with pytest.raises(DataError, match=r"10 mm sieve .* R is outside"):
        breakage.discarding(after, before)


def test_sizes_are_never_extrapolated():
    grading = Grading.from_masses([2, 0, 0.5], [30, 20, 50])
    assert grading.passing == pytest.approx([0.2, 0.7])
    assert (grading.size_at(0.1), grading.size_at(0.8), grading.uniformity) == (None, None, None)
    assert grading.size_at(0.45) == pytest.approx(1)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (
            lambda: Grading.of([2, 1, 0.5], [1, 0.6, 0.7]),
            "row 3: passing rises as the sieves shrink: 70% at 0.5",
        ),
        (lambda: Grading.of([2, 1, 1], [1, 0.6, 0.6]), "row 3: the 1 mm sieve is listed twice"),
        (lambda: Grading.of([2, 1], [1.2, 0.6]), "row 1: passing must lie between"),
        (lambda: Grading.of([2, 1], [1, 0.6]).without([(0.7, 2)]), "0.7 mm is not one of"),
        (lambda: Grading.from_masses([2, 1], [5, 5]), "pan is missing"),
        (lambda: filter_paper.water_content([10, 10], [9, 11]), "row 2: the dry mass is above the wet mass"),
        (lambda: mohr_coulomb([100], [200]), "one point cannot fix 2 parameters"),
        (lambda: mohr_coulomb([100, 100], [200, 210]), "1 different value of σ3"),
        (lambda: mohr_coulomb([100, 200], [200, 150]), "no friction angle"),
        (lambda: mohr_coulomb([100, 200], [200, -150]), "row 2: compression and extension"),
        (lambda: mohr_coulomb([100, 200], [200, np.nan]), "row 2: qf is missing"),
        (lambda: dynamic.hardin_drnevich([0.001, 0.002], [50, 60]), "does not fall"),
        (lambda: duncan_chang.shear_test(100, [0, 0.01, 0.02, 0.03], [0, 10, 40, 90]), "no hyperbola"),
    ],
)
def test_impossible_input(attempt, message):
    with pytest.raises(DataError, match=message):
        attempt()
