import numpy as np
import pytest

from analysis.fits.retention import MODELS, corrected_aic, fit_retention, water_retained
from analysis.values import DataError
from tests.support.needs import shared


def record(name):
    return np.loadtxt(shared(f"records/retention/{name}.csv"), delimiter=",", skiprows=1, encoding="utf-8").T


@pytest.mark.parametrize(
    ("name", "expected", "rmse"),
    [
        ("gilat-loam", (0.4461, 0.0837, 0.01732, 2.393), 0.01726),
        ("unsoda-2362-clay", (0.5543, 0, 0.000823, 1.1126), 0.00260),
    ],
)
def test_real_curves_match_unsatfit(name, expected, rmse):
    fit = fit_retention(*record(name), "mualem")
    assert (fit["theta_s"], fit["theta_r"], 1 / fit["a"], fit["b"]) == pytest.approx(expected, rel=1e-3)
    assert fit.rmse == pytest.approx(rmse, rel=0.002)
    assert (fit.parameters["theta_r"].status == "at bound") == (expected[1] == 0)
    assert fit_retention(*record(name), "van-genuchten").rmse <= fit.rmse


@pytest.mark.parametrize("model", MODELS)
def test_200_noisy_curves_converge_to_within_their_noise(model):
    random = np.random.default_rng(MODELS.index(model))
    suction = np.geomspace(0.1, 1e5, 20)
    for _ in range(200):
        truth = random.uniform([0.3, 0, 0, 1.1, 0.3], [0.6, 0.15, 3, 5, 2])
        truth[2] = 10 ** truth[2]
        noise = random.normal(0, random.uniform(0.001, 0.01), suction.size)
        exact = water_retained(model, suction, *truth)
        theta = np.clip(exact + noise, 0, 1)
        fit = fit_retention(suction, theta, model)
        assert fit.converged, truth
        # The true curve is a candidate, so the least-squares curve can be no further from the points.
        assert fit.rmse <= np.sqrt(np.mean((theta - exact) ** 2)), truth


@pytest.mark.parametrize("model", MODELS)
def test_air_entry_is_where_the_steepest_tangent_meets_saturation(model):
    suction = np.geomspace(0.1, 1e5, 30)
    fit = fit_retention(suction, water_retained(model, suction, 0.45, 0.05, 20, 2, 0.7), model)
    lg = np.linspace(-1, 5, 200001)
    theta = water_retained(model, 10**lg, 0.45, 0.05, 20, 2, 0.7)
    slope = np.gradient(theta, lg)
    at = slope.argmin()
    assert fit["air_entry"] == pytest.approx(10 ** (lg[at] + (0.45 - theta[at]) / slope[at]), rel=1e-4)


def test_the_wet_end_alone_cannot_fix_the_curve():
    suction = np.geomspace(0.1, 8, 10)
    noise = np.random.default_rng(1).normal(0, 0.002, 10)
    fit = fit_retention(suction, water_retained("gardner", suction, 0.45, 0.05, 50, 1.5) + noise)
    assert fit.parameters["a"].status == "undetermined"
    assert any("cannot fix" in note for note in fit.notes)


def test_given_water_contents_are_kept_and_not_counted():
    suction, theta = record("gilat-loam")
    fit = fit_retention(suction, theta, "mualem", theta_s=0.44, theta_r=0.0)
    assert (fit["theta_s"], fit["theta_r"], fit.parameters["theta_r"].status) == (0.44, 0, "fixed")
    assert corrected_aic(fit) == pytest.approx(23 * np.log(fit.rmse**2) + 2 * 3 + 2 * 3 * 4 / (23 - 3 - 1))


@pytest.mark.parametrize(
    ("suction", "theta", "cause"),
    [
        ([1, 10, 100], [0.4, 0.3, 0.2], "cannot fix 4 parameters"),
        ([1, 10, 100, 1000], [0.1, 0.2, 0.3, 0.4], "does not fall"),
        ([1, 10, 100, 1000], [0.3, 0.3, 0.3, 0.3], "does not fall"),
        ([1, -10, 100, 1000], [0.4, 0.3, 0.2, 0.1], "row 2: the suction cannot be negative"),
        ([1, 10, 100, 1000], [0.4, 0.3, 1.2, 0.1], "row 3: the volumetric"),
    ],
)
def test_impossible_curves(suction, theta, cause):
    with pytest.raises(DataError, match=cause):
        fit_retention(suction, theta, "mualem")
