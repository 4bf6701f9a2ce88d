"""Stages, cycles and marks of a run whose answers are known, live and replayed."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from config.errors import InputError
from daq.core.events import Event, load_event
from daq.core.records import Block
from daq.results import Pipeline, Summariser, summarise
from daq.runfile import RunReader
from tests.support.made_up_rig import Bench
from tests.support.waves import cut_at

pytestmark = pytest.mark.filterwarnings("error")
CRITERIA = [
    {"on": "accumulated_strain", "at": "0.7 %", "name": "creeping"},
    {"on": "double_amplitude", "at": "0.2 %", "action": "stop"},
    {"on": "ru", "at": 0.2525},
    {"on": "total_strain", "at": "1.5 %"},
    {"on": "single_amplitude", "at": "40 %"},
]


def staged(points=100):
    bench = Bench(
        analysis={"criteria": CRITERIA}, specimen={"membrane": {"thickness": "0.001 mm"}}
    ).consolidate()
    for amplitude in (30, 60):
        bench.cycle(amplitude, points=points, creep=5e-4, damping_cycles=[5, 8])
    return bench


def test_consolidation():
    stage = summarise(Bench(specimen={"dry_mass": "304 g"}).consolidate()).stages[0]
    assert (stage["volume_change_cm3"], stage["height_change_mm"], stage["dissipation_pct"]) == approx(
        (6, 1.2, 100)
    )
    assert (stage["taylor"]["t90_s"], stage["casagrande"]["t50_s"]) == approx(
        (83.9 * 60, 19.7 * 60), rel=0.01
    )
    assert stage["cv_m2_year"] == approx(49.7**2 / 6000 * 31.5576, rel=0.015)
    assert (stage["undrained_rate_pct_min"], stage["drained_rate_pct_min"]) == approx(
        (0.0203, 0.00472), rel=0.015
    )
    assert stage["size_after"]["void_ratio"] == approx(0.691, abs=0.0005)


def test_picked_lines_and_side_strips():
    bench = Bench(specimen={"filter_strips": {"coverage": "50 %"}}).consolidate()
    stage = summarise(bench, {"picks.1.taylor_line": ["2000 s", "4000 s"]}).stages[0]
    assert stage["taylor"]["t90_s"] > 6000
    assert stage["cv_m2_year"] is None and "strips" in stage["reasons"]["cv_m2_year"]


def test_b_checks_are_worked_out_from_raw():
    bench = Bench()
    bench.start("saturate")
    before = bench.raw(cell_pressure=300, pore_pressure=290, back_pressure=290)
    bench.event("b_check", before=before, after=bench.raw(cell_pressure=350, pore_pressure=338), b=0.5)
    assert summarise(bench).stages[0]["b_value"] == approx(0.96)


@pytest.mark.parametrize("rows", [400, 60000])
def test_shear_has_a_peak_and_a_failure(rows):
    bench = Bench().consolidate()
    bench.event("valve", name="drain", open=False)
    bench.start("shear", datum=True, drained=False)
    strain = np.linspace(0, 0.2, rows + 1)[1:]
    q = strain / (1 / 30e3 + strain / 400)
    bench.strain_to(1 + strain * 6e4, q, strain, pore_pressure=300 + q / 10)
    results = summarise(bench).to_json()
    assert (results["peak"]["q_kpa"], results["peak"]["axial_strain_pct"]) == approx((375, 20))
    failure = results["failure"]
    assert (failure["q_kpa"], failure["su_kpa"], failure["a_f"]) == approx((367.35, 183.67, 0.1), abs=0.005)
    assert (failure["axial_strain_pct"], failure["has_peak"], failure["stage"]) == (approx(15), False, 2)
    assert results["stages"][1]["e50_mpa"] == approx(30 * (1 - 367.35 / 800), rel=0.01)
    assert summarise(bench, {"failure_strain": "5 %"}).facts["failure"]["q_kpa"] == approx(315.79, abs=0.005)


def test_a_clipped_load_is_flagged():
    bench = Bench()
    bench.start("shear", datum=True)
    bench.rows([1, 2, 3], load=[100, 2010, 2010])
    results = summarise(bench)
    assert "load was over range" in results.stages[0]["flags"]
    assert (results.facts["peak"]["q_kpa"], len(results.facts["peak"]["flags"])) == (
        approx(50.93, abs=0.005),
        1,
    )


def test_a_spike_is_a_flagged_peak_and_no_failure():
    bench = Bench().consolidate()
    bench.start("shear", datum=True)
    strain = np.linspace(0, 0.1, 2001)
    q = 2000 * strain
    q[700] = 500
    bench.strain_to(1 + strain * 6e4, q, strain)
    bench.start("unload")
    facts = summarise(bench).facts
    assert (facts["peak"]["q_kpa"], facts["peak"]["flags"]) == (
        approx(500),
        ["the peak is a single wild reading"],
    )
    assert facts["failure"]["q_kpa"] == approx(200, rel=0.001)


def test_tension_is_the_load_over_the_initial_area():
    bench = Bench(specimen={"diameter": "39.1 mm", "height": "80 mm"})
    bench.event("contact")
    bench.start("tension", datum=True)
    bench.rows([1, 2, 3], load=[-50, -100, 0], displacement=[-0.4, -0.8, -0.9])
    assert summarise(bench).stages[0]["tensile_strength_kpa"] == approx(83.283, abs=0.0005)


def test_staged_cycles_and_their_marks():
    bench = staged()
    results = summarise(bench).to_json()
    json.dumps(results, allow_nan=False)
    stages, cycles = results["stages"][1:], results["cycles"]
    assert [(c["stage"], c["number"], c["total"]) for c in cycles] == [
        (2 + i // 10, i % 10 + 1, i + 1) for i in range(20)
    ]
    assert [stage["ed_mpa"] for stage in stages] == approx([50, 50], rel=0.002)
    assert [stage["damping_pct"] for stage in stages] == approx([10, 10], abs=0.02)
    assert [(stage["csr"], stage["damping_cycles"]) for stage in stages] == [
        (approx(c, rel=0.002), [5, 8]) for c in (0.15, 0.3)
    ]
    marks = {mark["on"]: mark for mark in results["marks"]}
    assert set(marks) == {"accumulated_strain", "double_amplitude", "ru", "total_strain"}
    assert (marks["ru"]["cycles"], marks["ru"]["cycle"]) == (approx(5.05, abs=0.011), 6)
    creeping = marks["accumulated_strain"]
    assert (creeping["name"], creeping["stage"], creeping["cycle"]) == ("creeping", 3, 5)
    assert creeping["cycles_interpolated"] == approx(14.3, abs=0.05)
    assert (marks["double_amplitude"]["stage"], marks["double_amplitude"]["action"]) == (3, "stop")


def test_other_criteria_and_cycles_can_be_tried_afterwards():
    results = summarise(staged(), {"ru": 0.9, "damping_cycles": "2-3", "analysis.poisson": 0.25})
    assert next(mark for mark in results.marks if mark["on"] == "ru")["cycles"] == approx(18, abs=0.011)
    assert (results.stages[1]["damping_cycles"], results.stages[1]["g_mpa"]) == (
        [2, 3],
        approx(20, rel=0.002),
    )
    with pytest.raises(InputError, match='--set controll: no such setting; did you mean "control"'):
        summarise(staged(), {"controll": "strain"})


def recut(records, sizes):
    """Primary rows in other blocks, each after the other sources' rows up to its own time."""
    waiting = []
    for record in records:
        if isinstance(record, Event):
            yield record
        elif record.source != "t7":
            waiting.append(record)
        else:
            for rows in cut_at(len(record.time), sizes):
                for block in (*waiting, record):
                    yield Block(
                        block.source, block.time[rows], {n: c[rows] for n, c in block.columns.items()}
                    )
            waiting = []


def outcome(header, records):
    summariser, frames, live = Summariser(header), [], []
    for update in [*map(summariser.feed, records), summariser.finish()]:
        frames += [update.frame] if update.frame is not None else []
        live += update.cycles
    channels = {
        name: np.concatenate([f.channels[name] for f in frames]).tobytes() for name in frames[0].channels
    }
    return summariser.summary().to_json(), live, channels


@pytest.fixture(scope="module")
def recorded():
    bench = staged(points=41)
    return bench, outcome(bench.header, bench.log)


@settings(max_examples=15)
@given(sizes=st.lists(st.sampled_from([1, 1, 2, 7, 40, 41, 333]), min_size=1, max_size=5))
def test_results_do_not_depend_on_the_blocks(recorded, sizes):
    bench, whole = recorded
    assert outcome(bench.header, recut(bench.log, sizes)) == whole


def test_the_stored_run_replays_to_the_live_results(recorded, tmp_path):
    bench, whole = recorded
    with RunReader(bench.save(tmp_path / "run.soilrig")) as reader:
        assert outcome(reader.header, reader.records()) == whole


def test_a_mark_comes_with_the_block_that_meets_it_and_asking_changes_nothing(recorded):
    bench, whole = recorded
    summariser, seen = Summariser(bench.header), []
    for count, record in enumerate(recut(bench.log, [5])):
        for mark in summariser.feed(record).marks:
            assert record.time[0] <= mark.time <= record.time[-1]
            seen.append(mark.on)
        if count % 100 == 0:
            summariser.summary()
    summariser.finish()
    assert len(seen) == 4 and summariser.summary().to_json() == whole[0]
    distances = {each["on"]: each for each in summariser.pipeline.criteria()}
    assert distances["ru"]["met"] and not distances["single_amplitude"]["met"]
    assert distances["single_amplitude"]["value"] == approx(0.01, rel=0.05)


def test_a_hold_within_a_stage_keeps_the_count():
    bench = Bench().consolidate().cycle(30, cycles=10)
    wave = next(event for event in bench.events() if event.kind == "waveform")
    start = wave.data["start"]
    bench.log.insert(bench.log.index(wave) + 1, load_event(start + 3.4, "waveform_ended", {}))
    bench.log.insert(
        bench.log.index(wave) + 2,
        load_event(start + 3.999, "waveform", wave.data | {"start": start + 4, "first_cycle": 5}),
    )
    cycles = summarise(bench).to_json()["cycles"]
    assert [cycle["number"] for cycle in cycles] == list(range(1, 11))
    assert [cycle["flags"] for cycle in cycles[3:6]] == [["partial"], ["first"], []]


def test_a_run_without_rows_has_a_summary():
    bench = Bench()
    bench.start("consolidate", datum=True)
    bench.start("cyclic", datum=True)
    results = summarise(bench).to_json()
    assert (results["samples"], results["peak"]["q_kpa"], len(results["stages"])) == (0, None, 2)
    assert Pipeline(bench.header).finish().cycles == []
