"""Faults that files written without a look at the importer's words have shown."""

import numpy as np
import pytest
from pytest import approx

from daq.families.triaxial.importing.vocabulary import VOCABULARY
from daq.fits import fit
from tests.fits.test_as_people_keep_them import GRAMS, MM, SIEVED, check, suggested
from tests.importers.test_meanings import EXCESS, ONES, RAW, SHEAR, STRAIN, Q, asked, saved, warnings_of
from tests.support.published import analysed, results, size, suggestions

__all__ = ["saved"]


def found(path, answers=()):
    return results(analysed(path, answers).summary.to_json(True))


@pytest.mark.parametrize(
    ("name", "unit", "quantity"),
    [
        ("Отн. верт. деформация", "д.е.", "axial_strain"),
        ("Эфф. боковое давление", "МПа", "radial_stress_eff"),
        ("Pressão da câmara", "kPa", "cell_pressure"),
        ("Pcell", "kPa", "cell_pressure"),
        ("p_w", "kPa", "pore_pressure"),
        ("sigma3p", "kPa", "radial_stress_eff"),
        ("LVDT", "in.", "displacement"),
        ("Dev1/ai0", "kPa", None),
    ],
)
def test_terse_names(name, unit, quantity):
    assert (VOCABULARY.recognise(name, unit) or [None])[0] == quantity


def test_negative_stress_and_strain_are_asked_about_unless_a_pressure_shows_the_sign(saved):
    path = saved(columns := {"q (kPa)": -Q, "strain (%)": -100 * STRAIN})
    assert found(path, suggestions(asked(path)))["peak q"] == approx(Q.max())
    assert found(path, ["import.compression=positive"])["peak q"] == approx(-Q.max())
    assert found(saved(columns | {"p' (kPa)": 400 - Q / 3}))["peak q"] == approx(-Q.max())


@pytest.mark.parametrize("rows", [1, 12])
def test_a_displacement_that_begins_late(rows, saved):
    columns = {name: [""] * rows + list(column + ("mm" in name) * 9) for name, column in RAW.items()}
    path = saved({"time (s)": range(76 + rows)} | columns)
    assert found(path, size(50, 100))["peak"] == approx((Q.max(), 15))


def test_a_clock_under_any_name(saved):
    clock = [f"{(23 + row // 60) % 24:02}:{row % 60:02}:00" for row in range(76)]
    days = ["2024/02/28"] * 60 + ["2024/02/29"] * 16
    assert found(saved({"A": days, "B": clock, "q (kPa)": Q, "ea (%)": 100 * STRAIN}))["seconds"] == 4500


def test_stored_loops_whose_step_has_an_unknown_name(saved):
    angle, moduli = np.tile(np.arange(40) * np.pi / 20, 3), np.repeat([90, 140, 230], 40)
    columns = {"Nivel": np.repeat([10, 20, 30], 40), "Ciclo": [50] * 120, "q (kPa)": 30 - 30 * np.cos(angle)}
    path = saved(columns | {"ea (%)": 3 / moduli * (1 - np.cos(angle - 0.1))})
    assert found(path)["moduli"] == approx([90, 140, 230], rel=0.01)


def test_ub_is_the_pore_pressure_if_it_moves(saved):
    columns = SHEAR | {"σ3 (kPa)": 300 * ONES}
    assert analysed(saved(columns | {"Ub (kPa)": 200 + EXCESS})).channels()["pore_pressure"][-1] == approx(
        260, abs=0.1
    )
    assert "may be a pore pressure" in warnings_of(saved(columns | {"Water (kPa)": 200 + EXCESS}))


def test_an_unnamed_major_stress_is_not_offered_as_q(saved):
    path = saved({"strain (%)": 100 * STRAIN, "σ3 (kPa)": 100 * ONES, "X (kPa)": 100 + Q})
    assert found(path, suggestions(asked(path)))["peak q"] == approx(Q.max())


@pytest.mark.parametrize(("header", "scale"), [("Retained, rolling (g)", 1), ("% retained", 0.2)])
def test_a_cumulative_column_that_does_not_say_so(header, scale, saved):
    path = saved({"size (mm)": [*MM, "pan"], f'"{header}"': (GRAMS.cumsum() * scale).round(3)})
    check(fit("grading", [path], suggested("grading", path)), SIEVED)


def test_a_pan_under_an_unknown_name_is_not_dropped(saved):
    names = [*(f"{each} mm" for each in MM), "dust"]
    path = saved({"sample": "AB"} | {name: [mass, mass] for name, mass in zip(names, GRAMS, strict=True)})
    assert suggested("grading", path) == {"pan": "dust"}
    check(fit("grading", [path], {"pan": "dust"}), SIEVED)
    check(fit("grading", [path], {"pan": "none"}), {"d30": 0.319})


def test_water_by_mass_in_french(saved):
    suction = np.geomspace(0.1, 1500, 10)
    water = (6 + 36 * (1 + (suction / 6) ** 1.6) ** -0.375) / 1.5
    columns = {"Pression capillaire (kPa)": suction, "Teneur en eau massique (%)": water}
    path = saved(columns | {"Masse volumique sèche (t/m3)": [1.5] * 10})
    check(fit("retention", [path], {"model": "mualem"}), {"theta_s": 42, "a": 6, "b": 1.6})


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16-le", "utf-32"])
def test_a_header_whose_only_accent_is_a_power(encoding, tmp_path):
    text = "Zeit [s];Deviator [kN/m²];Stauchung [%]\r\n0;0;0\r\n1;50,5;1\r\n"
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    assert found(tmp_path / "a.csv")["peak q"] == 50.5
