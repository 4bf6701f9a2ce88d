"""Results that are not valid, wherever they are shown; and leaving out and putting back."""

import csv
import json

import numpy as np
import openpyxl
import pytest
from pytest import approx

from daq.core.family import family
from daq.exports.writing import export
from daq.reports.terminal import many_runs, one_run
from daq.results import summarise
from daq.sources import open_run
from messages import Message
from tests.support.cli import soilrig
from tests.support.made_up_rig import Bench
from tests.support.records import write_loops
from tests.support.reports import Page, add, saved, triaxial

LEAK = {"flag": "membrane_leak", "reason": Message("water passed the membrane or a fitting"), "onward": True}


def staged():
    bench = Bench(analysis={"criteria": [{"on": "double_amplitude", "at": "0.3 %", "name": "soft"}]})
    return bench.consolidate().cycle(30, cycles=3).cycle(60, cycles=3).cycle(90, cycles=3)


def validity(source):
    results = summarise(source).to_json()
    return results["valid"], [stage["valid"] for stage in results["stages"]], results["marks"][0]["valid"]


def say(bench, key, value, old=None):
    return add(bench, "amendment", "Li", target="left_out", key=key, value=value, old=old, reason="torn")


@pytest.mark.parametrize("onward", [True, False])
def test_an_invalid_event_spoils_its_stage_the_run_and_later_marks(onward):
    bench = add(staged(), "invalid", stage=3, **LEAK | {"onward": onward})
    assert validity(bench) == (False, [True, True, False, not onward], False)
    facts = summarise(bench).facts
    assert (facts["flags"], facts["reasons"]["valid"]) == (["membrane_leak"], LEAK["reason"])


def test_an_earlier_releases_alarm_spoils_too():
    bench = add(staged(), "alarm", id=1, code="membrane_leak", severity="hold")
    assert validity(bench) == (False, [True, True, True, False], False)


def test_a_burst_is_seen_in_the_readings_alone():
    bench = Bench().consolidate()
    bench.event("valve", name="drain", open=False)
    bench.start("shear", True, False)
    strain = np.linspace(0, 0.15, 3000)
    burst = strain > 0.002
    bench.strain_to(
        1 + 6e4 * strain, np.where(burst, 8, 1e4 * strain), strain, pore_pressure=300 + 100 * burst
    )
    facts = summarise(bench).facts
    assert (facts["valid"], facts["flags"]) == (False, ["membrane_leak"])


def test_a_copy_that_lacks_its_end_is_no_survivor():
    bench = staged()
    bench.header.notes["end_missing"] = "its end is missing"
    assert validity(bench) == (False, [True, True, True, False], False)


def test_a_stage_that_is_left_out_gives_no_headline():
    bench = say(Bench().consolidate().cycle(30).cycle(60), "3", True)
    facts = summarise(bench).facts
    assert (facts["valid"], facts["peak"]["stage"], facts["peak"]["q_kpa"]) == (True, 2, approx(30, abs=0.1))
    assert not summarise(say(bench, "2", True)).facts["valid"]


def test_putting_back_undoes_leaving_out_and_only_then_overrules():
    bench = say(add(staged(), "invalid", stage=4, **LEAK), "4", True)
    assert not validity(say(bench, "4", False, old=True))[0]
    assert validity(say(bench, "4", False, old=False))[0]
    assert summarise(bench).stages[3]["flags"] == [
        f"put back although {LEAK['reason']}",
        "put back by Li: torn",
    ]


def test_amend_leaves_out_and_puts_back(tmp_path):
    run = staged().save(tmp_path / "a.soilrig")
    assert "give the reason" in soilrig("amend", run, "left_out.3=true", expect=2).stderr
    assert "no such stage" in soilrig("amend", run, "left_out.9=true", "--reason", "x", expect=2).stderr
    soilrig("amend", run, "left_out.run=true", "left_out.3=true", "--reason", "dropped", "--who", "Li")
    assert "NOT VALID: left out by Li: dropped" in soilrig("analyse", run).stdout
    soilrig("amend", run, "left_out.run=false", "--reason", "wrong file")
    found = json.loads(soilrig("analyse", run, "--json").stdout)
    assert (found["valid"], [stage["valid"] for stage in found["stages"]]) == (
        True,
        [True, True, False, True],
    )


def test_terminal_tables_say_so():
    results = summarise(add(staged(), "invalid", stage=4, **LEAK)).to_json() | {"source": "a"}
    marked = [
        line.split()[0] for line in one_run(results, family(), "en").splitlines() if "NOT VALID" in line
    ]
    assert marked == ["NOT", "Peak:", "4", "note:", "4", "4", "4", "Mark"]
    assert many_runs([(results, family())], "en").endswith(f"NOT VALID: {LEAK['reason']}")


def test_exports_say_so_and_keep_it(tmp_path):
    run = add(staged(), "invalid", stage=4, **LEAK).save(tmp_path / "a.soilrig")
    for table in ("cycles", "stages", "readings"):
        assert "not valid in stage 4" in export(run, tmp_path / "a.csv", table=table)[-1]
        with (tmp_path / "a.csv").open(encoding="utf-8-sig") as file:
            rows = [row for row in csv.DictReader(file) if row["valid"] in ("0", "False")]
        assert {row.get("stage") or row["index"] for row in rows} == {"4"}
    with open_run(tmp_path / "a.csv") as again:
        assert again.summary.facts["reasons"]["valid"] == LEAK["reason"]
    export(run, tmp_path / "a.xlsx")
    assert openpyxl.load_workbook(tmp_path / "a.xlsx")["Specimen"]["A1"].value.endswith(LEAK["reason"])


@pytest.mark.usefixtures("charts")
def test_reports_say_so(tmp_path):
    sound = saved(triaxial(tmp_path / "a", 100, 234.64), tmp_path / "a.soilrig")
    burst = saved(add(triaxial(tmp_path / "b", 200, 50), "invalid", stage=2, **LEAK), tmp_path / "b.soilrig")
    page = Page([burst], tmp_path)
    assert f"The results of this test are not valid: {LEAK['reason']}" in page
    assert "Failure: q" not in page.text.partition("Specimen")[0]
    assert f"Stage 2: not valid: {LEAK['reason']}" in page
    assert "2 (not valid) | 240.0 | 50.0" in Page([sound, burst], tmp_path)
    assert "本试验的结果无效：橡皮膜或接头渗漏" in Page([burst], tmp_path, language="zh")


def test_marks_of_a_record_without_times_have_their_rows(tmp_path):
    source = write_loops(tmp_path / "a.csv", growth=3.0)
    lines = [line.partition(",")[2] for line in source.read_text(encoding="utf-8").splitlines()]
    source.write_text("\n".join(lines), encoding="utf-8")
    strain = np.array([float(line.split(",")[1]) for line in lines[1:]])
    first = np.argmax(np.abs(strain - strain[0]) >= 2)
    with open_run(source, {"single_amplitude": "2 %"}) as run:
        mark = run.summary.to_json()["marks"][0]
    assert (mark["time_s"], mark["row"]) == (None, approx(first, abs=1))


@pytest.mark.parametrize(("rise", "valid"), [(1, True), (15, False)])
def test_a_drained_strength_needs_its_back_pressure(rise, valid):
    bench = Bench().consolidate()
    bench.event("valve", name="drain", open=True)
    bench.start("shear", drained=True)
    way = np.linspace(0, 1, 100)
    bench.rows(
        bench.time + 1 + 100 * way,
        load=400 * way / (way + 0.1),
        displacement=15 * way,
        back_pressure=300 + rise * way,
    )
    assert summarise(bench).stages[-1]["valid"] == valid
