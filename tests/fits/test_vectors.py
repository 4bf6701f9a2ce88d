"""Published and independently computed values, each to the digits in which it is known."""

import csv
import math
from itertools import product

import numpy as np
import pytest

from analysis.fits import breakage, duncan_chang, dynamic, filter_paper, fractal, mixes, retention, tension
from analysis.fits.grading import Grading, fractal_dimension
from analysis.fits.strength import mohr_coulomb
from tests.fits.crushing import crush
from tests.support.needs import shared


def shown(values, digits):
    return pytest.approx(values, abs=0.51 * 10**-digits)


def paper(name):
    with shared(f"papers/{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def numbers(rows, header):
    return np.array([float(row[header]) for row in rows])


def of_sample(name, index):
    return [row for row in paper(name) if row["sample"] == f"S{index}"]


def qin_grading(index):
    rows = of_sample("qin-grading", index)
    return Grading.of(numbers(rows, "size (mm)"), numbers(rows, "passing (%)") / 100)


def test_whatman_42():
    suction = filter_paper.WHATMAN_42.suction([0.2, 0.3, 0.4529, 0.453, 0.6])
    assert suction[:2] == shown([5874.9, 977.2], 1)
    assert suction[2:] == shown([62.94, 63.16, 39.99], 2)


def test_zhou_volumetric_water_contents():
    rows = paper("zhou-water")
    theta = filter_paper.volumetric_water_content(numbers(rows, "w (%)") / 100, 0.95 * 1.44)
    assert 100 * theta == pytest.approx(numbers(rows, "theta (%)"), abs=0.005)


def test_zhou_batches():
    rows = paper("zhou-mixes")
    made = [mixes.batch(119.985, 1.368, 2.71, 1.21, v / 100) for v in numbers(rows, "rubber by volume (%)")]
    assert [each.soil for each in made] == pytest.approx(numbers(rows, "silt mass (g)"), abs=0.02)
    assert [each.additive for each in made] == pytest.approx(numbers(rows, "rubber mass (g)"), abs=0.02)
    assert [100 * each.mass_fraction for each in made] == shown(numbers(rows, "Rc (%)"), 2)
    assert [each.dry_density for each in made] == shown([1.368, 1.292, 1.217, 1.141], 3)
    # The paper's "e" is the porosity.
    assert made[2].void_ratio / (1 + made[2].void_ratio) == shown(0.4952, 4)
    assert made[2].void_ratio == pytest.approx(0.9809, abs=1e-4)


@pytest.mark.parametrize(
    ("e", "state_i", "state_ib"),
    [
        (0.4952, [0.4952, 0.5502, 0.6189, 0.7075], [0.5929, 0.6579]),
        (0.9809, [0.9809, 1.0899, 1.2260, 1.4014], [1.1744, 1.3031]),
    ],
)
def test_zhou_skeleton(e, state_i, state_ib):
    rows = paper("zhou-mixes")
    rubber = numbers(rows, "rubber mass (g)")
    rc = rubber / (rubber + numbers(rows, "silt mass (g)"))
    assert [mixes.skeleton_void_ratio(e, each, 2.71, 1.21, "I") for each in rc] == shown(state_i, 4)
    helped = [mixes.skeleton_void_ratio(e, each, 2.71, 1.21, "I-b", 3.33 / 0.07) for each in rc[2:]]
    assert helped == shown(state_ib, 4)


def test_zhou_rubber_skeleton():
    assert mixes.threshold_content(2.71, 1.21, 1.35, 1.32) == shown(0.4429, 4)
    assert mixes.skeleton_void_ratio(0.9809, 0.6, 2.71, 1.21, "II") == shown(1.5705, 4)


@pytest.mark.parametrize(
    ("model", "theta"),
    [("van-genuchten", 12.8446), ("mualem", 12.8446), ("gardner", 6.5385), ("fredlund-xing", 26.9459)],
)
def test_retention_models(model, theta):
    assert retention.water_retained(model, 100, 45, 5, 20, 2, 0.5) == shown(theta, 4)


def test_xu_forward_and_back():
    contents, ratios = [0.1, 0.2, 0.3, 0.4], [0.1, 0.2, 0.25, 0.3]
    printed = np.array([2.2831, 14.5241, 24.2437, 30.9490, 28.0000])
    assert 100 * crush(contents, ratios) == shown(printed, 4)
    chances = [breakage.probability(ratio, k) for k, ratio in enumerate(ratios, 1)]
    assert chances == shown([0.111111, 0.207107, 0.253077, 0.301751], 6)
    sieves = [1, 5, 10, 20, 40]
    before = Grading.of(sieves, np.cumsum([0, *contents]))
    after = Grading.of(sieves, np.cumsum(printed) / printed.sum())
    found = breakage.discarding(before, after)
    assert found.ratios == pytest.approx([*ratios, None], abs=1e-5)
    assert found.Bd == shown(0.245, 5)
    assert breakage.marsal(before, after) == shown(0.12, 5)


def test_xu_five_indices():
    rows = paper("xu-worked-grading")
    before, after = (
        Grading.of(numbers(rows, "size (mm)"), numbers(rows, f"passing {when} (%)") / 100)
        for when in ("before", "after")
    )
    found = breakage.discarding(before, after)
    assert found.ratios[:-1] == shown([0.313641, 0.237564, 0.506004, 0.435729, 0.369457, 0.288026, 0.3], 6)
    assert (found.Bd, breakage.marsal(before, after)) == shown((0.34405, 0.10), 5)
    assert (before.size_at(0.15), after.size_at(0.15), breakage.lee(before, after)) == shown(
        (2.8201, 1, 2.8201), 4
    )
    assert (before.size_at(0.1), after.size_at(0.1), breakage.lade(before, after)) == shown(
        (1.3459, 0.5, 0.6285), 4
    )
    potential = breakage.breakage_potential(before)
    total = potential - breakage.breakage_potential(after)
    assert (potential, total, breakage.hardin(before, after)) == shown((2.19341, 0.19470, 0.08877), 5)


def test_xu_equation_7():
    rows = paper("xu-breakage")
    bd = numbers(rows, "Bd")
    fit = breakage.marsal_from_discarding(bd, numbers(rows, "Bg"))
    assert (fit["A"], fit["t"], fit["C"]) == shown((0.08682, 0.34834, -0.07267), 5)
    assert fit.r2 == shown(0.9365, 4)
    assert fit.predict(bd) == pytest.approx(0.0869 * np.exp(bd / 0.3485) - 0.0728, abs=5e-5)
    printed = [0.01410, 0.04298, 0.08146, 0.13273, 0.20104]
    assert fit.predict([0, 0.1, 0.2, 0.3, 0.4]) == pytest.approx(printed, abs=6e-5)


def test_wei():
    assert tension.direct_tension(100, 39.1) == shown([83.283], 3)
    assert tension.triaxial_tension(100, 39.1, 50) == shown([-33.283], 3)
    assert tension.cemented_strength([5, 10, 20], 1.7, 0.073) == shown([118.01, 81.92, 39.48], 2)
    voids = tension.void_ratio(2.70, 0.20, 1.92)
    assert voids == shown([0.6875], 4)
    assert tension.cemented_strength(voids / 0.04, 1.7, 0.073) == shown([48.478], 3)
    fit = tension.cementation_law([5, 10, 20], [118.01, 81.92, 39.48])
    assert (fit["M"], fit["N"]) == shown((1.7, 0.073), 3)


def test_indirect_tension():
    assert tension.splitting_tension(5000, 50, 25) / 1000 == shown([2.55], 2)
    # M/W with M = 100 N × 120 mm/4 and W = 40 × 30²/6 mm³.
    assert tension.beam_tension(100, 120, 40, 30) == pytest.approx([500])
    assert tension.punch_tension(900 * math.pi, 40, 50, 20) == pytest.approx([1000])


@pytest.mark.parametrize(
    ("index", "sizes", "dimension", "points", "envelope"),
    [
        (0, (0.2830, 0.1025, 0.0219), 2.279, 8, (-7.260, 30.043)),
        (1, (0.1593, 0.0782, 0.0154), 2.137, 6, (2.519, 28.858)),
        (2, (0.2027, 0.0882, 0.0180), 2.317, 7, (-2.252, 28.796)),
        (3, (0.5427, 0.0645, 0.0137), 2.402, 7, (9.233, 28.302)),
        (4, (0.4108, 0.1637, 0.0973), 2.622, 4, (11.424, 27.784)),
    ],
)
def test_qin_sample(index, sizes, dimension, points, envelope):
    grading = qin_grading(index)
    assert [grading.size_at(each) for each in (0.6, 0.3, 0.1)] == shown(sizes, 4)
    assert grading.uniformity == pytest.approx(sizes[0] / sizes[2], rel=0.005)
    assert grading.curvature == pytest.approx(sizes[1] ** 2 / sizes[0] / sizes[2], rel=0.005)
    fit, (printed,) = fractal_dimension(grading), of_sample("qin-grading-printed", index)
    assert (fit["D"], fit.points) == shown((dimension, points), 3)
    assert (fit["intercept"], fit.r2) == pytest.approx(
        (float(printed["intercept"]), float(printed["R2"])), abs=0.001
    )
    rows = of_sample("qin-strength", index)
    strength = mohr_coulomb(numbers(rows, "sigma3 (kPa)"), numbers(rows, "qf (kPa)"))
    assert (strength["c"], strength["phi"]) == shown(envelope, 3)
    assert any("negative" in note for note in strength.notes) == (envelope[0] < 0)


def test_qin_dimension_from_every_sieve():
    assert fractal_dimension(qin_grading(1), every_sieve=True)["D"] == shown(2.322, 3)


@pytest.mark.parametrize(
    ("index", "gap"), [(1, (0.5, 2)), (2, (0.25, 0.5)), (3, (0.075, 0.25)), (4, (0, 0.075))]
)
def test_qin_gap_gradings_follow_from_the_whole_soil(index, gap):
    assert qin_grading(0).without([gap]).passing == shown(qin_grading(index).passing, 6)


def test_qin_laws():
    rows = paper("qin-parameters")
    c = fractal.cohesion_law(numbers(rows, "D"), numbers(rows, "c (kPa)"))
    n = fractal.exponent_law(numbers(rows, "D"), numbers(rows, "n"))
    assert (c["A"], c["B"], n["c"]) == shown((1.5019, 1.9149, -1.4636), 4)
    assert (n["a"], n["b"]) == shown((-9.615, 7.850), 3)


@pytest.mark.parametrize(
    ("sigma3", "qf", "ei", "nu_i", "q", "et", "nu_t"),
    [
        (100, 199.97, 5373.2, 0.2122, 136.77, 1392.5, 0.2128),
        (200, 369.10, 8569.1, 0.1723, 233.71, 2549.8, 0.1728),
        (300, 538.23, 11259.2, 0.1489, 321.55, 3673.2, 0.1493),
    ],
)
def test_qin_model(sigma3, qf, ei, nu_i, q, et, nu_t):
    d = 2.279
    c, n = 1.5024 * d / (d - 1.91472), -9.63927 + 7.87146 * d - 1.46836 * d**2
    model = duncan_chang.DuncanChang(c, 27.27, 0.7178, 53.73198, n, 0.21218, 0.13258, 0.02792, pa=100)
    reached = float(model.deviator(sigma3, 0.05))
    assert (model.strength(sigma3), reached) == shown((qf, q), 2)
    assert (model.initial_modulus(sigma3), model.tangent_modulus(sigma3, reached)) == shown((ei, et), 1)
    assert (model.tangent_poisson(sigma3, 0), model.tangent_poisson(sigma3, reached)) == shown(
        (nu_i, nu_t), 4
    )


@pytest.mark.parametrize(
    ("qf", "phi", "c"), [((234.64, 434.64, 834.64), 30.00, 10.00), ((240, 425, 840), 30.09, 9.31)]
)
def test_mohr_coulomb(qf, phi, c):
    fit = mohr_coulomb([100, 200, 400], qf)
    assert (fit["phi"], fit["c"]) == shown((phi, c), 2)


def test_mohr_coulomb_of_one_specimen_and_in_extension():
    assert mohr_coulomb([50], [291.74], cohesion=False)["phi"] == shown(48.1, 1)
    # At 30° the larger principal stress, here the radial one, is three times the smaller.
    assert mohr_coulomb([150, 300], [-100, -200])["phi"] == pytest.approx(30)


@pytest.mark.parametrize("method", ["two-point", "regression"])
def test_hyperbola(method):
    strain = np.linspace(0, 0.2, 2000)
    test = duncan_chang.shear_test(100, strain, strain / (1 / 30000 + strain / 400), method=method)
    assert test.qf == shown(367.35, 2)
    assert (test.hyperbola["Ei"], test.hyperbola["qult"]) == pytest.approx((30000, 400), rel=1e-4)
    assert test.hyperbola["Rf"] == shown(0.918, 3)


def test_modulus_number():
    fit = duncan_chang.modulus_law([100, 200], [30000, 42426])
    assert (fit["K"], fit["n"]) == (shown(298.0, 1), shown(0.5, 3))


def test_volume_change_parameters_come_back():
    strain, tests = np.linspace(0, 0.15, 400), []
    for sigma3 in (100, 200, 400):
        q = strain / (1 / (30000 * (sigma3 / 100) ** 0.5) + strain / (2.5 * sigma3))
        bulge = (0.3 - 0.1 * math.log10(sigma3 / 100)) * strain / (1 - 2 * strain)
        tests.append(duncan_chang.shear_test(sigma3, strain, q, strain - 2 * bulge))
    model = duncan_chang.calibrate(tests, pa=100).model
    assert (model.K, model.n, model.G, model.F, model.H) == pytest.approx((300, 0.5, 0.3, 0.1, 2), rel=1e-3)


def test_bulk_modulus_at_70_percent():
    strain = np.linspace(0, 0.15, 400)
    q = strain / (1 / 30000 + strain / 400)
    assert duncan_chang.shear_test(100, strain, q, q / (3 * 20000)).bulk_modulus == pytest.approx(20000)


def test_cyclic_resistance():
    fit = dynamic.cyclic_resistance([5, 20, 100], [0.25, 0.20, 0.15])
    assert (fit["a"], fit["b"], fit["CRR"]) == (shown(0.3306, 4), shown(0.1707, 4), shown(0.208, 3))


def test_hardin_drnevich_and_damping():
    strain = np.array([1e-4, 1e-3, 1e-2])
    fit = dynamic.hardin_drnevich(strain, [90910, 50000, 9091])
    assert (fit["Edmax"], fit["eps_r"]) == pytest.approx((100000, 0.001), rel=1e-4)
    damping = dynamic.damping_curve(fit.predict(strain) / fit["Edmax"], [0.0227, 0.125, 0.2273], classic=True)
    assert damping["Dmax"] == shown(0.25, 3)
    ratio = np.linspace(0.1, 0.95, 8)
    general = dynamic.damping_curve(ratio, 0.02 + 0.2 * (1 - ratio) ** 1.6)
    assert (general["Dmin"], general["Dmax"], general["m"]) == pytest.approx((0.02, 0.22, 1.6), rel=1e-5)


def test_resilient_modulus():
    k = (800, 0.4, -1.5)
    moduli = dynamic.resilient_modulus(k, [41.4, 27.6, 13.8], [27.6, 41.4, 68.9])
    assert moduli / 1000 == shown([79.49, 67.52, 55.26], 2)
    sigma3, q = np.array(list(product([41.4, 27.6, 13.8], [13.8, 27.6, 41.4, 55.2, 68.9]))).T
    fit = dynamic.resilient_law(sigma3, q, dynamic.resilient_modulus(k, sigma3, q))
    assert (fit["k1"], fit["k2"], fit["k3"]) == pytest.approx(k)
