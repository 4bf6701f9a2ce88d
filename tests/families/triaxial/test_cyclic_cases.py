"""Cyclic records that were once misread, from the file to the summary."""

import numpy as np
import pyarrow.parquet
import pytest
from pytest import approx

from daq.sources import open_run
from tests.support.cli import soilrig
from tests.support.needs import shared


def results(path, *columns, **settings):
    with open_run(path, settings, columns) as run:
        return run.summary.to_json()


def case(name):
    return results(shared(f"cases/records/{name}.csv"))


def test_a_test_stopped_at_failure_has_failed():
    found = case("stopped-at-failure")
    (mark,) = found["marks"]
    assert (mark["on"], mark["time_s"]) == ("double_amplitude", 77.5)
    assert (mark["value_pct"], found["stages"][0]["double_amplitude_pct"]) == approx((5.74, 5.74), abs=0.005)


def test_no_count_passes_the_end_of_the_record():
    (mark,) = case("cut-off-last-cycle")["marks"]
    assert mark["cycles"] == approx(7.70, abs=0.01)
    assert 7 < mark["cycles_interpolated"] < 7.75


def test_a_burst_flags_its_cycle_and_the_peak():
    found = case("burst-in-one-loop")
    assert [row["ed_mpa"] for row in found["cycles"]] == approx([50] * 10, rel=0.025)
    assert [row["number"] for row in found["cycles"] if "spike" in row["flags"]] == [5]
    assert found["peak"]["flags"] or found["peak"]["q_kpa"] == 50


def test_ru_counts_from_the_first_sound_reading():
    found = case("first-pore-reading-zero")
    assert [mark["time_s"] for mark in found["marks"]] == [97.25]
    assert found["cycles"][0]["ru_max"] < 0.11


def test_one_stored_loop_for_each_stage():
    stages = case("one-loop-per-stage")["stages"]
    assert [stage["ed_mpa"] for stage in stages] == approx([120, 150, 185, 210], rel=0.002)
    assert [stage["damping_pct"] for stage in stages] == approx([7.5] * 4, abs=0.06)


@pytest.mark.parametrize("counter", [["cycle"], []])
def test_the_stored_loops_of_slag(tmp_path, counter):
    table = pyarrow.parquet.read_table(shared("records/wild/slag-loops/mr_micro.parquet"))
    step, cycle, strain, q = (table[name].to_numpy() for name in ("Procedimento", "Ciclo", "ea", "q"))
    columns = {"stage": step, "axial strain (%)": 100 * strain, "q (kPa)": q} | dict.fromkeys(counter, cycle)
    path = tmp_path / "slag.csv"
    np.savetxt(
        path, np.column_stack([*columns.values()]), delimiter=",", header=",".join(columns), comments=""
    )
    loops = results(path)["cycles"]
    strain, q = strain.reshape(87, 20), q.reshape(87, 20)
    areas = ((q + np.roll(q, -1, 1)) * (np.roll(strain, -1, 1) - strain)).sum(axis=1) / 2
    assert [row["ed_mpa"] for row in loops] == approx(np.ptp(q, 1) / np.ptp(strain, 1) / 1000)
    assert [row["energy_kpa"] for row in loops] == approx(areas)
    assert [loops[i]["energy_kpa"] for i in (0, 14, 28, 86)] == approx(
        [0.0014781, 0.0079076, 0.049199, 0.11998], 1e-4
    )


def test_slow_cycles_on_salt():
    found = results(shared("records/wild/salt-cycles/data_processed.xlsx"))
    assert (found["samples"], len(found["cycles"])) == (30700, 5)
    assert (found["peak"]["q_kpa"], found["peak"]["axial_strain_pct"]) == approx((21385, 1.425), rel=5e-4)


def test_an_earthquake_that_is_played_has_a_row_for_each_loop(tmp_path):
    sizes, lengths = [0.3, 1, 0.5, 0.8, 0.2, 0.6, 0.4], [40, 60, 30, 80, 40, 50, 70]
    table = np.concatenate(
        [a * np.sin(2 * np.pi * np.arange(n) / n) for a, n in zip(sizes, lengths, strict=True)]
    )
    (procedure := tmp_path / "quake.toml").write_text(
        f"""name = "quake"
        [[stages]]
        kind = "dock"
        [[stages]]
        kind = "consolidate"
        effective_stress = "100 kPa"
        duration = "1 min"
        [[stages]]
        kind = "cyclic"
        amplitude = "40 kPa"
        shape = "table"
        frequency = "0.15 Hz"
        cycles = 2
        table = {table.round(4).tolist()}
        """,
        encoding="utf-8",
    )
    simulated = "--rig", "cyclic", "--specimen", "visco-elastic", "--simulate", "--speed", "max", "--yes"
    soilrig("run", procedure, *simulated, "--out", out := tmp_path / "quake.soilrig")
    found = results(out)
    assert [row["q_max_kpa"] for row in found["cycles"]] == approx(40 * np.tile(sizes, 2), abs=2.5)
    assert [row["ed_mpa"] for row in found["cycles"]] == approx([50] * 14, rel=0.15)
    assert all("irregular" in row["flags"] for row in found["cycles"])
    assert (found["stages"][-1]["ed_mpa"], found["stages"][-1]["damping_pct"]) == (None, None)


def written(path, **columns):
    names = {"time": "time (s)", "q": "q (kPa)", "strain": "axial strain (%)"}
    header = ",".join(names.get(name, name) for name in columns)
    np.savetxt(path, np.column_stack([*columns.values()]), delimiter=",", header=header, comments="")
    return path


@pytest.mark.parametrize("more", [(), ("time",), ("time", "cycle")])
@pytest.mark.parametrize("stop", [0.22, 0.6])
def test_a_stage_that_fails_in_its_first_swing(tmp_path, more, stop):
    time = np.arange(round(100 * (6 + stop))) / 100
    late = time >= 6
    wave = np.sin(2 * np.pi * time)
    columns = {
        "stage": 1 + late,
        "q": np.where(late, 60, 40) * wave,
        "strain": np.where(late, 4.5, 1.5) * wave,
    }
    columns |= {name: {"time": time, "cycle": np.floor(time) + 1}[name] for name in more}
    found = results(written(tmp_path / "staged.csv", **columns))
    assert [stage["kind"] for stage in found["stages"]] == ["cyclic"] * 2
    (mark,) = found["marks"]
    assert (mark["on"], mark["stage"], mark["cycle"]) == ("double_amplitude", 2, 1)
    assert mark["cycles"] == approx(6 + np.arcsin(3.5 / 4.5) / (2 * np.pi), abs=0.03)


@pytest.mark.parametrize("stop", [0.66, 0.75, 0.9])
def test_a_test_that_fails_in_its_first_cycle(tmp_path, stop):
    time = np.arange(round(100 * stop) + 1) / 100
    wave = np.sin(2 * np.pi * time)
    strain = np.where(wave > 0, 1.5, 4.5) * wave
    found = results(written(tmp_path / "weak.csv", time=time, q=40 * wave, strain=strain))
    (mark,) = found["marks"]
    assert (mark["on"], mark["time_s"], mark["cycles"]) == ("double_amplitude", 0.65, approx(0.65, abs=0.1))
