"""Results of other software's files: published records, and tables with known answers."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from config.errors import InputError
from daq.core.family import family
from daq.reports.terminal import one_run
from daq.sources import open_run
from tests.support.needs import shared
from tests.support.waves import ellipse

pytestmark = pytest.mark.filterwarnings("error")


def results(path, **options):
    with open_run(path, options) as run:
        return run.summary.to_json()


def table(path, columns):
    np.savetxt(
        path, np.column_stack(list(columns.values())), "%.10g", ",", header=",".join(columns), comments=""
    )
    return path


@pytest.mark.parametrize(
    ("name", "rows", "peak", "ours", "b", "volume"),
    [
        ("2023-1-1", 3849, (126.95, 14.957), (119.83, 14.683), 0.9177, 4.018),
        ("2023-1-2", 4501, (95.71, 7.486), (92.65, 7.346), 0.7335, 2.018),
    ],
)
def test_gdslab_files(name, rows, peak, ours, b, volume):
    found = results(shared(f"records/gdslab/{name}.gds"))
    assert (found["samples"], found["cycles"]) == (rows, [])
    for point, expected in ((found["peak"], peak), (found["recomputed"]["peak"], ours)):
        assert (point["q_kpa"], point["axial_strain_pct"]) == approx(expected, abs=0.005)
    shear = found["stages"][4]
    assert shear["size"]["volume_cm3"] == approx(196.35 - volume, abs=0.001)
    assert shear["consolidation_stress_kpa"] == approx(25 if name.endswith("1") else 50, abs=1.5)
    assert [stage["kind"] for stage in found["stages"]][1:] == ["saturate", "b_check", "consolidate", "shear"]
    assert (found["stages"][2]["b_value"], found["stages"][3]["volume_change_cm3"]) == approx(
        (b, volume), abs=1e-4
    )


def test_anisotropic_consolidation_is_not_taken_for_the_shear():
    found = results(shared("records/gdslab/TRIAX10m.xls.xlsx"))
    assert [stage["kind"] for stage in found["stages"]] == ["consolidate", "consolidate", "shear"]
    first, second = (stage["size_after"] for stage in found["stages"][:2])
    assert second["volume_cm3"] == approx(first["volume_cm3"] - found["stages"][1]["volume_change_cm3"])
    assert second == found["stages"][2]["size"]
    assert (found["peak"]["q_kpa"], found["peak"]["p_eff_kpa"]) == approx((60.35, 48.22), abs=0.005)


@pytest.mark.parametrize(("sheet", "q", "phi"), [(1, 291.74, 48.1), (2, 468.91, 44.5), (3, 701.00, 39.5)])
def test_a_workbook_without_time(sheet, q, phi):
    path = shared("records/monotonic-workbook/SoilModels-labProtocol-Sand.xlsx")
    found = results(path, **{"import.sheet": f"CID-REC-{sheet}"})
    assert (found["failure"]["q_kpa"], found["failure"]["phi_deg"]) == (
        approx(q, rel=0.001),
        approx(phi, abs=0.06),
    )
    assert (found["duration_s"], found["stages"][0]["strain_rate_pct_min"]) == (None, None)


def test_karlsruhe_sand():
    found = results(shared("records/cyclic-karlsruhe/TCUE6.dat"))
    fifth, (mark,) = found["cycles"][4], found["marks"]
    assert (len(found["cycles"]), len(found["stages"]), found["stages"][0]["cut_by"]) == (20, 1, "strain")
    assert (fifth["ed_mpa"], fifth["damping_pct"]) == (approx(0.72, rel=0.1), approx(26, abs=3))
    assert (mark["on"], mark["time_s"], mark["cycle"]) == ("ru", approx(4348.7, abs=0.05), 2)


@pytest.mark.parametrize("named", [False, True])
def test_stages_of_a_plain_table(tmp_path, named):
    time, q, strain = ellipse(30, 100, amplitude=np.repeat([20, 40, 60], 10), drift=0.002)
    columns = {"time (s)": time, "q (kPa)": q, "axial strain (%)": 100 * strain}
    columns |= {"stage": np.minimum(time // 10, 2) + 1} if named else {}
    path = table(tmp_path / "a.csv", columns)
    found = results(path, remove_drift=True)
    assert [(s["index"], s["kind"], s["cycles"]) for s in found["stages"]] == [
        (i, "cyclic", 10) for i in (1, 2, 3)
    ]
    assert [stage["damping_pct"] for stage in found["stages"]] == approx([10] * 3, abs=0.1)
    assert [cycle["ed_mpa"] for cycle in found["cycles"] if cycle["number"] > 1] == approx(
        [50] * 27, rel=0.002
    )
    reached = time[np.argmax(strain - strain[0] >= 0.05)]
    assert [(m["name"], m["time_s"], m["stage"]) for m in found["marks"]] == [("5% axial strain", reached, 3)]
    with open_run(path) as run:
        assert run.channels("q", stage=2)["q"].max() == approx(40)


def test_criteria_count_from_the_start_of_cycling(tmp_path):
    _, q, strain = ellipse(points=100)
    lead = np.linspace(0, 1, 3000)
    columns = {
        "time (s)": np.arange(4001) / 100,
        "q (kPa)": np.append(80 * lead, 80 + q),
        "axial strain (%)": np.append(6 * lead, 6 + 100 * strain),
        "cell pressure (kPa)": np.append(200 + 200 * lead, np.full(1001, 400)),
        "pore pressure (kPa)": np.append(180 + 120 * lead, np.linspace(300, 400, 1001)),
    }
    found = results(table(tmp_path / "a.csv", columns))
    assert [(mark["on"], mark["cycles"]) for mark in found["marks"]] == [("ru", approx(9.5, abs=0.05))]
    assert found["stages"][0]["csr"] == approx(0.25, rel=0.01)


def test_stress_and_strain_follow_from_load_and_displacement(tmp_path):
    travel = np.linspace(0, 10, 101)
    path = table(
        tmp_path / "a.csv",
        {"time (s)": 60 * travel, "load (N)": 40 * travel, "displacement (mm)": 3 + travel},
    )
    found = results(path, **{"specimen.diameter": "50 mm", "specimen.height": "100 mm"})
    assert (found["peak"]["q_kpa"], found["peak"]["axial_strain_pct"]) == approx(
        (400 / 1.9635 * 0.9, 10), rel=1e-5
    )


HEADINGS = [
    "q (kPa)", "axial strain (%)", "load (N)", "displacement (mm)", "cell pressure (kPa)", "pore pressure (kPa)",
    "back pressure (kPa)", "back volume (cm3)", "volume change (cm3)", "ru", "cycle",
]  # fmt: skip
SHAPES = {
    "zero": lambda x: 0 * x,
    "level": lambda x: 3 + 0 * x,
    "ramp": lambda x: 12 * x,
    "fall": lambda x: -12 * x,
    "root": lambda x: 9 - 9 * np.exp(-6 * np.sqrt(x)),
    "wave": lambda x: 9 * np.sin(40 * x),
    "steps": lambda x: np.floor(7 * x),
    "holed": lambda x: np.where(np.sin(9 * x) > 0.5, np.nan, 20 * x),
    "late": lambda x: np.where(x < 0.6, np.nan, 100 * x),
    "noise": lambda x: np.random.default_rng(0).standard_normal(len(x)),
}


@settings(max_examples=60)
@given(
    shapes=st.fixed_dictionaries(dict.fromkeys(HEADINGS, st.sampled_from([None, None, *SHAPES]))),
    rows=st.sampled_from([1, 2, 5, 40, 400]),
    kinds=st.lists(
        st.sampled_from(["unknown", "saturate", "consolidate", "shear", "cyclic", "tension"]), max_size=3
    ),
    sized=st.booleans(),
)
def test_any_odd_table_gives_sound_json_or_a_message(tmp_path_factory, shapes, rows, kinds, sized):
    x = np.linspace(0, 1, rows)
    columns = {"time (s)": 100 * x} | {name: SHAPES[shape](x) for name, shape in shapes.items() if shape}
    options = {"specimen.diameter": "50 mm", "specimen.height": "100 mm"} if sized else {}
    if kinds:
        columns["stage"] = np.arange(rows) * len(kinds) // rows + 1
        options["import.stages"] = kinds
    try:
        found = results(
            table(tmp_path_factory.getbasetemp() / "odd.csv", columns),
            **options,
            **{"import.compression": "positive"},
        )
    except InputError:
        return
    json.dumps(found, allow_nan=False)
    assert one_run(found | {"source": "odd.csv"}, family(), "en").startswith(f"odd.csv: {rows} samples")
