"""`daq.fits.fit` and `soilrig fit` on the papers' tables and on tables as people type them."""

import json
import re

import numpy as np
import pytest

from config.errors import InputError
from daq.fits import all_kinds, fit
from tests.support.cli import soilrig
from tests.support.needs import shared


@pytest.fixture
def table(tmp_path):
    def write(text, name="table.csv", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return write


def values(group):
    """Every value and parameter of a group by name; of two fits, the first one's."""
    entries = [group.values, *(each["parameters"] for each in group.fits.values())]
    return {name: entry["value"] for each in reversed(entries) for name, entry in each.items()}


def test_qins_gradings():
    groups = fit("grading", [shared("papers/qin-grading.csv")]).groups
    assert [group.name for group in groups] == ["S0", "S1", "S2", "S3", "S4"]
    assert [values(group)["D"] for group in groups] == pytest.approx(
        [2.279, 2.137, 2.317, 2.402, 2.622], abs=5e-4
    )
    assert values(groups[3])["d60"] == pytest.approx(0.5427, abs=5e-5)


def test_a_gap_graded_batch():
    settings = {"without": "0.5-2 mm", "mass": "294.52 g"}
    designed = fit("grading", [shared("papers/qin-grading.csv")], settings).groups[1]
    assert values(designed)["D"] == pytest.approx(2.137, abs=5e-4)
    batch = designed.tables["batch"]
    assert (batch[0]["fraction (mm)"], batch[0]["share (%)"]) == (
        "0.25 to 0.5",
        pytest.approx(20.9931, abs=1e-4),
    )
    assert sum(row["mass (g)"] for row in batch) == pytest.approx(294.52)


def test_qins_strengths_with_the_envelope_through_the_origin_offered():
    s0, s1, *_ = fit("strength", [shared("papers/qin-strength.csv")]).groups
    assert (values(s0)["c"], values(s0)["phi"]) == pytest.approx((-7.260, 30.043), abs=5e-4)
    assert (len(s0.fits), len(s1.fits)) == (2, 1)
    assert (
        values(fit("strength", [shared("papers/qin-strength.csv")], {"cohesion": "zero"}).groups[1])["c"] == 0
    )


def test_prediction_from_a_grading():
    sources = [shared("papers/qin-parameters.csv"), shared("papers/qin-grading.csv")]
    result = fit("fractal", sources, {"pa": "100 kPa", "D": [1.9, 2.8]})
    predicted = result.groups[0].tables["prediction"]
    assert [row["q (kPa)"] for row in predicted] == pytest.approx([136.77, 233.71, 321.55], rel=0.001)
    assert "at or below the pole" in result.groups[-2].notes[0]
    assert result.groups[-1].notes == ["Extrapolated: the laws were fitted for D from 2.137 to 2.622."]


def test_xus_tables():
    (worked,) = fit("breakage", [shared("papers/xu-worked-grading.csv")]).groups
    expected = {"Bd": 0.34405, "Bg": 0.10, "B15": 2.8201, "B10": 0.6285, "Br": 0.08877}
    assert values(worked) == pytest.approx(expected, abs=5e-5)
    series = fit("breakage", [shared("papers/xu-breakage.csv")])
    assert (len(series.groups), values(series.overall)["t"]) == (17, pytest.approx(0.34834, abs=5e-6))
    conglomerate = next(group for group in series.groups if group.name == "sandy conglomerate")
    assert values(conglomerate) == pytest.approx({"a": 0.031, "b": 0.04})


def test_breakage_against_confinement_from_gradings(table):
    # One fraction above an empty pan: Bd is the share that leaves it.
    rows = [f"{s},10,100,100\n,5,0,{left}" for s, left in ((0.4, 10), (0.8, 20), (1.2, 30))]
    path = table("sigma3 (MPa),size (mm),before (%),after (%)\n" + "\n".join(rows))
    assert values(fit("breakage", [path]).groups[-1]) == pytest.approx({"a": 0, "b": 0.25}, abs=1e-9)


def test_xus_two_branches(table):
    rows = [f"{s},50,2,{2 * min(12 * s / 50, 4 * s / 50 + 0.1)}" for s in (0.2, 0.4, 0.5, 0.8, 1.2, 1.6)]
    result = fit("breakage", [table("sigma3 (MPa),qu (MPa),Cc,Bd\n" + "\n".join(rows))])
    assert values(result.overall) == pytest.approx({"a": 12, "b": 4, "c": 0.1, "x0": 0.0125}, rel=1e-5)


def test_a_curve_without_units_is_fitted_in_its_own_and_says_so():
    path = shared("records/retention/gilat-loam.csv")
    own = fit("retention", [path])
    assert list(own.groups[0].fits) == ["van-genuchten", "mualem", "gardner", "fredlund-xing"]
    mualem = own.groups[0].fits["mualem"]
    assert mualem["rmse"] == pytest.approx(0.01726, rel=0.001)
    assert (mualem["parameters"]["a"]["unit"], "file's own" in own.notes[0]) == ("file's unit", True)
    a = (
        fit("retention", [path], {"unit.suction": "cm", "model": "mualem"})
        .groups[0]
        .fits["mualem"]["parameters"]["a"]
    )
    assert (a["value"], a["unit"]) == (pytest.approx(0.0980665 / 0.01732, rel=0.001), "kPa")


def test_retention_straight_from_filter_papers(table):
    lg = np.linspace(0.5, 4.5, 12)
    theta = 5 + 40 / (1 + (10**lg / 200) ** 1.5)
    rows = [f"{0.2 * (1 + (5 - each) / 0.05 / 100)},0.2,{t}" for each, t in zip(lg, theta, strict=True)]
    path = table("wet mass (g),dry mass (g),theta (%)\n" + "\n".join(rows))
    found = values(fit("retention", [path], {"calibration": "5,0.05", "model": "gardner"}).groups[0])
    assert [found[name] for name in ("theta_s", "theta_r", "a", "b")] == pytest.approx(
        [45, 5, 200, 1.5], rel=1e-4
    )


def test_a_calibration_from_a_table(table):
    known = table("paper water content (%),known suction (kPa)\n20,10000\n40,1000\n60,100", "calibration.csv")
    result = fit("filter-paper", [known, table("paper water content (%)\n50\n80")])
    assert [row["suction (kPa)"] for row in result.groups[0].tables["papers"]] == pytest.approx([10**2.5, 10])
    assert "line 3: the paper's water content is outside the calibration" in result.notes[0]


def test_zhous_mixes():
    settings = {"gs": 2.71, "additive_gs": 1.21, "dry_density": "1.368 g/cm3", "volume": "119.985 cm3"}
    settings |= {"emax": 1.35, "additive_emax": 1.32, "size_ratio": 3.33 / 0.07}
    result = fit("mix", [shared("papers/zhou-mixes.csv")], settings)
    found = values(result.groups[3])
    assert (found["soil"], found["additive"]) == pytest.approx((114.90, 21.99), abs=0.02)
    assert (found["esk in state I"], found["esk in state I-b"]) == pytest.approx((1.4014, 1.3031), abs=2e-4)
    assert values(result.overall)["threshold Rc"] == pytest.approx(44.29, abs=0.005)


def test_duncan_chang_from_typed_curves(table):
    rows = [
        f"{sigma3 if strain == 0 else ''},{100 * strain},{strain / (1 / ei + strain / qult)}"
        for sigma3, ei, qult in ((100, 30000, 400), (200, 42426, 800))
        for strain in np.linspace(0, 0.2, 401)
    ]
    (group,) = fit(
        "duncan-chang", [table("sigma3 (kPa),axial strain (%),q (kPa)\n" + "\n".join(rows))]
    ).groups
    assert (values(group)["K"], values(group)["n"]) == pytest.approx((298.0, 0.5), rel=1e-3)
    assert group.tables["model against tests"][0]["qf (kPa)"] == pytest.approx(367.35, abs=0.005)


def test_modulus_across_confinement_and_mix(table):
    rows = [
        f"{mix},{sigma3},{strain},{top * (sigma3 / 100) ** 0.5 / (1 + strain / 0.1)},{25 * strain / (strain + 0.1)}"
        for mix, top in (("0%", 100), ("10%", 180))
        for sigma3 in (100, 400)
        for strain in (0.01, 0.1, 1)
    ]
    path = table("material,sigma3 (kPa),strain amplitude (%),Ed (MPa),damping (%)\n" + "\n".join(rows))
    result = fit("dynamic", [path], {"damping": "classic"})
    first = values(result.groups[0])
    assert [first[name] for name in ("Edmax", "eps_r", "Gmax", "gamma_r", "Dmax")] == pytest.approx(
        [100, 0.1, 100 / 3, 0.15, 25]
    )
    assert result.groups[0].tables["stages"][1]["G/Gmax"] == pytest.approx(0.5)
    assert values(result.groups[3])["Edmax gain on 0%"] == pytest.approx(80)
    assert values(result.overall) == pytest.approx({"a": 10, "b": 0.5})


def test_csr_leaves_out_specimens_that_did_not_fail(table):
    result = fit("csr-n", [table("CSR,N,failed\n0.25,5,yes\n0.20,20,Yes\n0.15,100,是\n0.1,500,no")])
    assert values(result.groups[0]) == pytest.approx({"a": 0.3306, "b": 0.1707, "CRR": 0.2082}, abs=5e-5)


def test_resilient_modulus(table):
    path = table("sigma3 (kPa),q (kPa),Mr (MPa)\n41.4,27.6,79.49\n27.6,41.4,67.52\n13.8,68.9,55.26")
    assert values(fit("resilient", [path]).groups[0]) == pytest.approx(
        {"k1": 800, "k2": 0.4, "k3": -1.5}, rel=0.005
    )


def test_tension_replicates_from_loads(table):
    path = table("load (N),failure displacement (mm)\n90,0.2\n100,0.3\n110,0.4")
    (row,) = fit("tension", [path], {"diameter": "39.1 mm"}).groups[0].tables["replicates"]
    assert list(row.values()) == pytest.approx([3, 83.283, 8.3283, 0.3, 0.1], rel=1e-5)
    split = fit("tension", [table("load (kN),diameter (mm),thickness (mm)\n5,50,25")])
    assert values(split.groups[0])["tensile strength"] == pytest.approx(2546.5, abs=0.05)


def test_each_relation_of_tension_holds_the_other_factors(table):
    def row(cement, age, water, density):
        strength = (
            (10 + 5 * cement) * (1 + np.log10(age / 10)) * (3 - water / 10) * np.exp(2 * (density - 1.6))
        )
        return f"{cement},{age},{water},{density},{strength},{strength / 0.11},{(strength / 2) ** 2}"

    made = [(4, 10, 20, 1.6), (8, 10, 20, 1.6), (4, 100, 20, 1.6), (4, 10, 10, 1.6), (4, 10, 20, 1.7)]
    header = (
        "cement content (%),age (d),w (%),dry density (g/cm3),tensile strength (kPa),qu (kPa),suction (kPa)"
    )
    (group,) = fit("tension", [table("\n".join([header, *(row(*each) for each in made)]))]).groups
    found = [[each["value"] for each in fitted["parameters"].values()] for fitted in group.fits.values()]
    expected = [[10, 5], [0, 30], [90, -3], [30 * np.exp(-3.2), 2], [0.11], [2, 0.5]]
    assert found == [pytest.approx(each, abs=1e-6) for each in expected]


def test_a_chinese_sheet_with_merged_cells_and_an_exclusion(table):
    text = "三轴试验结果\n\n试样;围压 (MPa);破坏偏应力 (kPa);剔除\n甲;0,05;900;漏水\n;0,1;234,64;\n;0,2;434,64;\n;0,4;834,64;\n"
    result = fit("strength", [table(text, encoding="gbk")])
    assert result.groups[0].name == "甲"
    assert values(result.groups[0]) == pytest.approx({"c": 10, "phi": 30}, abs=0.005)
    assert any("line 4 is excluded: 漏水" in note for note in result.notes)


def test_pore_pressure_comes_off_a_total_stress_only(table):
    total = table("sigma3 (kPa),qf (kPa),u (kPa)\n400,200,300\n500,400,300")
    effective = table("sigma3' (kPa),qf (kPa),u (kPa)\n100,200,300\n200,400,300", "effective.csv")
    for path in (total, effective):
        assert values(fit("strength", [path]).groups[0]) == pytest.approx({"c": 0, "phi": 30}, abs=1e-6)


def test_unconsolidated_tests_have_a_level_envelope(table):
    path = table("sigma3 (kPa),qf (kPa)\n100,84\n200,80\n400,76")
    assert values(fit("strength", [path], {"friction": "zero"}).groups[0]) == pytest.approx(
        {"c": 40, "phi": 0}
    )


def test_a_sieve_sheet_with_a_pan_and_no_unit(table):
    result = fit("grading", [table("sieve,retained (g)\n2,0\n0.5,40\n0.075,50\nPan,10")])
    assert values(result.groups[0])["Cu"] == pytest.approx(0.5 / 0.075)
    assert '"sieve" has no unit, but holds the openings of sieves in mm' in result.notes[0]


@pytest.mark.parametrize(
    ("kind", "text", "settings", "message"),
    [
        (
            "grading",
            "sample,size (mm),passing (%)\nA,2,100\nA,1,50\nB,2,100\nB,1,60\nB,0.5,70",
            {},
            "line 6: passing rises",
        ),
        ("grading", "size (mm),passing\n2,1\n1,55\n0.5,0.3\n0.1,0.1", {}, "line 3: passing must lie between"),
        ("grading", "size (kPa),passing (%)\n2,100\n1,50", {}, "cannot be converted to mm"),
        ("grading", "size (mm),passing (%)\n2,100\n1,50", {"without": "1-2"}, "--set: without.1"),
        (
            "filter-paper",
            "wet mass (g),dry mass (g)\n0.3,0.2\n0.2,0.3",
            {},
            "line 3: the dry mass is above the wet",
        ),
        ("filter-paper", "wf (%)\n30\n40", {"calibration": "5,-1"}, "b is positive"),
        ("strength", "sigma3 (kPa),qf (kPa)\n100,200", {}, "line 2: one point cannot fix 2 parameters"),
        ("strength", "sigma3 (kPa),qf (kPa)\n100,200\n200,150", {}, "lines 2 to 3: .* no friction angle"),
        ("strength", "sigma3 (kPa),qf (kPa)\n100,200\n200,", {}, 'line 3: column "qf .* has no number'),
        ("strength", "a,b\n1,2", {}, r"needs .*sigma3 \(kPa\), qf \(kPa\)"),
        ("strength", "a,b\n1,2", {"cohesoin": "zero"}, 'did you mean "cohesion"'),
        ("csr-n", "CSR,N\n0.2,5\n0.1,50", {"column.failed": "broke"}, 'no column "broke"'),
        ("csr-n", "CSR,N,failed\n0.2,5,yes\n0.15,50,yes\n0.1,500,", {}, "line 4: failed must be yes or no"),
        ("csr-n", "CSR,N,failed\n0.2,5,2\n0.15,50,yes", {}, "line 2: failed must be yes or no"),
        ("strenght", "a,b\n1,2", {}, 'did you mean "strength"'),
        ("dynamic", "strain,Ed (MPa)\n0.01,90\n0.1,50", {}, '"strain" has no unit'),
        ("breakage", "sigma3 (MPa),Bd,Bg\n1,0.1,5.2\n2,0.2,7.7", {}, "line 2: Bg must lie between 0 and 1"),
        ("retention", "suction (kPa),theta (%)\n1,40\n10,30", {}, "cannot fix . parameters"),
        ("mix", "rubber by volume (%)\n10\n20", {}, "gs: is required"),
    ],
)
def test_refusals(table, kind, text, settings, message):
    with pytest.raises(InputError, match=message):
        fit(kind, [table(text)], settings)


@pytest.mark.parametrize("kind", all_kinds())
def test_odd_numbers_give_a_result_or_a_message(table, kind):
    random = np.random.default_rng(0)
    pools = [[1, 2, 3, 5, 10, 20, 50], [0, 0.1, 0.2, 0.5, 1], [0, 1, -1, 1e-300, 1e300, 1e12, 3, ""], [1]]
    settings = (
        {"gs": 2.7, "additive_gs": 1.2, "dry_density": "1.4 g/cm3", "volume": "100 cm3"}
        if kind == "mix"
        else {}
    )
    for layout in all_kinds()[kind].layouts * 25:
        columns = [each for each in layout.columns if each.required or random.random() < 0.5]
        count = random.integers(1, 8)
        cells = [random.choice(pools[random.choice(4, p=[0.5, 0.3, 0.1, 0.1])], count) for _ in columns]
        cells = [sorted(each)[:: random.choice([1, -1])] for each in cells]
        lines = [[each.heading for each in columns], *zip(*cells, strict=True)]
        path = table("\n".join(",".join(map(str, line)) for line in lines))
        try:
            result = fit(kind, [path], settings)
        except InputError as error:
            assert "table.csv" in str(error)
        else:
            assert json.dumps(result.to_json(), allow_nan=False) and result.text()


def test_the_command(tmp_path):
    done = soilrig(
        "fit", "strength", shared("papers/qin-strength.csv"), "--json", "--plot", tmp_path / "mohr.png"
    )
    phi = json.loads(done.stdout)["groups"][4]["fits"]["Mohr-Coulomb"]["parameters"]["phi"]
    assert (phi["value"], phi["unit"]) == (pytest.approx(27.784, abs=5e-4), "deg")
    assert (tmp_path / "mohr.png").read_bytes().startswith(b"\x89PNG")
    assert "[pore pressure (kPa)]" in soilrig("fit", "strength", expect=2).stderr


def test_every_kind_describes_itself_for_a_form():
    for kind in all_kinds().values():
        described = json.loads(json.dumps(kind.describe()))
        assert described["tables"][0]["columns"]
        assert all(option["description"] for option in described["options"]["properties"].values())


@pytest.mark.parametrize(
    ("header", "settings", "primed"),
    [
        ("sigma3' (kPa),qf (kPa),note", {}, True),
        ("sigma3 (kPa),qf (kPa),u (kPa)", {}, True),
        ("sigma3 (kPa),qf (kPa),u (kPa)", {"stress": "total"}, False),
        ("sigma3 (kPa),qf (kPa),note", {}, False),
    ],
)
def test_only_an_effective_envelope_has_primes(table, header, settings, primed):
    result = fit("strength", [table(f"{header}\n100,210,10\n200,420,20\n300,620,30\n")], settings)
    (panel,) = result.chart.panels
    assert ("phi' (deg)" in result.text(), "φ′ =" in panel.series[-1].name, panel.x.symbol == "σ′") == (
        primed,
    ) * 3
    assert list(result.to_json()["groups"][0]["fits"]["Mohr-Coulomb"]["parameters"]) == ["c", "phi"]


def test_a_result_reads_in_chinese_but_for_the_users_own_words(table):
    rows = "sample,size (mm),passing (%)\nmodel,2,100\nmodel,0.5,60\nmodel,0.075,20\n"
    text = fit("grading", [table(rows)], {"mass": "500 g"}).text("zh")
    assert set(re.findall("[A-Za-z]{3,}", text)) == {"model", "intercept"}
    assert "曲线只覆盖通过率 20% 至 100%" in text


def test_a_refusal_gives_the_cause_and_not_another_note(table):
    with pytest.raises(InputError, match=r"lines 2 to 3: no specimen failed$"):
        fit("csr-n", [table("cycles,CSR,failed\n100,0.1,no\n100,0.15,no\n")])
