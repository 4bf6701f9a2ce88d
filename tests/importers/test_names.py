"""A name is known by its parts, and its unit settles what it can be."""

import pytest

from daq.families.triaxial.importing.vocabulary import VOCABULARY
from daq.importers.lexicon import Lexicon, parts
from daq.importers.units import conversion, split_header

HEADERS = {
    "time": "UnixTime(ms) | Laufzeit [min] | t/s | Время, с",
    "stage_time": "Step_time(s) | 本级时间(s)",
    "q": "q____(kPa) | sDiff-eff [MPa] | (σ1-σ3) (kPa) | σ′a−σ′r (kPa) | Deviatoric_Stress_kPa | 动应力(kPa) | sd (kPa)",
    "axial_stress": "s(a)_(kPa) | Sigma_1 (MPa) | Contrainte axiale (kPa)",
    "axial_stress_eff": "s'(a)(kPa) | σ'v (kPa) | Eff. Axial Stress (kPa)",
    "cell_pressure": "Cell_P.(kPa) | σ₃ (kPa) | sigma_h (kPa) | Manteldruck [bar] | 側圧(kPa)",
    "radial_stress_eff": "ECellP.(kPa) | s'(r)(kPa) | sig3eff (kPa)",
    "p_eff": "p'___(kPa) | p_eff [kPa] | peff (kPa)",
    "pore_pressure": "Pore_(kPa) | P.W.P(kPa) | u_w (kPa) | u2 (kPa) | Poretrykk [kPa] | Huokospaine (kPa)",
    "excess_pore_pressure": "Δu (kPa) | EPWP (kPa) | Porenwasserüberdruck [kPa] | 過剰間隙水圧(kPa) | u_e (kPa)",
    "back_pressure": "Contre-pression (kPa) | BackPress (kPa) | 背圧(kPa)",
    "ru": "r_u | Δu/σ3' | 孔压比 | Excess pore pressure ratio (-)",
    "axial_strain": "e(a)_(%)_ | ε₁ [%] | Strain (%) axial | Deformación (%) | epsZZ (-)",
    "displacement": "Stroke (mm) | Disp.(mm) | Deformación (mm) | Axial strain (mm) | Δh (0.01mm) | D H (mm)",
    "volumetric_strain": "e(v)_(%)_ | Volume change (%) | εvol (%) | Deform_Vol | 体積ひずみ (%)",
    "volume_change": "SP.Vol.(mm3) | ΔV (cm³) | Burette (ml)",
    "load": "Load_(N) | P (kN) | Universal Force (kN) | Нагрузка, кН",
    "stage": "Procedimento | Laststufe | Stage No.",
    "cycle": "Ciclo | Number of cycles | 繰返し回数",
    "specimen": "Mistura | Sample ID | 试样编号",
    None: "Strain rate (%/min) | Shear strain (%) | Plastic strain (%) | q/p' (-) | (σ1-σ3)/2 (kPa) | σ1/σ3 | "
    "Porenzahl | 孔隙比 | Boşluk oranı | Load (V) | Target load (kN) | e | Pore air pressure (kPa) | p0' (kPa) | Radial displacement (mm) | E1 (MPa)",
}


@pytest.mark.parametrize("quantity", HEADERS)
def test_headers(quantity):
    found = {
        header: (VOCABULARY.recognise(*split_header(header)) or [None])[0]
        for header in HEADERS[quantity].split(" | ")
    }
    assert found == dict.fromkeys(found, quantity)


def test_parts_are_the_same_in_every_language(tmp_path):
    names = ["pore water pressure", "PoreWaterPressure", "Porenwasserdruck", "孔隙水压力", "간극수압"]
    assert {parts(name) for name in names} == {("pore", "water", "pressure")}
    (more := tmp_path / "more.toml").write_text('passing = "durchgang"')
    assert Lexicon(more).parts("Siebdurchgang gesamt") == ("sieb", "passing", "total")


@pytest.mark.parametrize(
    ("unit", "wanted", "factor"),
    [
        ("cm3 cm-3", "", 1),
        ("m³·m⁻³", "%", 100),
        ("kN m-2", "kPa", 1),
        ("cm H₂O", "kPa", 0.0980665),
        ("m of water", "kPa", 9.80665),
        ("МПа", "kPa", 1000),
        ("ksf", "kPa", 47.8803),
        ("µε", "%", 1e-4),
    ],
)
def test_spellings_of_units(unit, wanted, factor):
    assert conversion(unit, wanted) == pytest.approx(factor, rel=1e-5)
