"""Other software's files, fits and weighing."""

import json
import math
import os
import re
import subprocess
import sys

import pytest

from daq.cli.server import BackgroundServer
from tests.support.cli import soilrig
from tests.support.needs import ROOT, shared
from tests.support.web import client, eventually, ok, served


def rows(start, stop):
    times = (row / 50 for row in range(start, stop))
    return "".join(
        f"{t},{40 * math.sin(2 * math.pi * t):.5f},{0.1 * math.sin(2 * math.pi * t):.7f}\n" for t in times
    )


def test_an_ambiguous_record_is_asked_about_and_the_answers_are_kept(api):
    record = ok(
        api.post("/uploads?name=旧记录.csv", content=f"time (s),q,axial strain (%)\n{rows(0, 500)}".encode())
    )
    shown = ok(api.post("/imports/preview", json=record))
    assert [(each["kind"], each["key"]) for each in shown["questions"]] == [("unit", "q")]
    assert api.post("/imports", json=record).status_code == 400 and ok(api.get("/runs"))["total"] == 0
    run = ok(api.post("/imports", json=record | {"columns": {"q": "q:MPa"}, "save_profile": "old rig"}))[
        "name"
    ]
    assert ok(api.get("/profiles")) == ["old rig"]
    assert ok(api.post("/imports/preview", json=record | {"profile": "old rig"}))["problem"] is None
    assert max(ok(api.get(f"/runs/{run}/series?channels=q"))["channels"]["q"]) == pytest.approx(
        40_000, rel=0.01
    )
    assert (
        'did you mean "axial_strain"' in api.get(f"/runs/{run}/series?channels=axial_strian").json()["error"]
    )


def test_a_record_without_times_is_drawn_by_its_rows_and_stages(api, station):
    waves = [(20 if row < 1000 else 60) * math.sin(math.pi * row / 25) for row in range(2000)]
    text = "q (kPa),axial strain (%)\n" + "".join(f"{q:.4f},{q / 500:.6f}\n" for q in waves)
    ok(api.post("/imports", json=ok(api.post("/uploads?name=bare.csv", content=text.encode()))))
    eventually(lambda: ok(api.get("/runs/bare"))["state"] == "closed")
    assert ok(api.get("/runs/bare"))["duration_s"] is None
    assert set(ok(api.get("/runs/bare/series?channels=q"))["stage"]) == {1, 2}
    assert max(ok(api.get("/runs/bare/series?channels=q&stage=1&end=900"))["channels"]["q"]) < 21
    analysed = json.loads(soilrig("analyse", station / "runs" / "bare.soilrig", "--json").stdout)
    assert ok(api.get("/runs/bare/summary?cycles=true"))["cycles"] == analysed["cycles"]


@pytest.mark.parametrize("name", ["cyclic-karlsruhe/TCUE6.dat", "gdslab/2023-1-1.gds"])
def test_a_real_record_looks_the_same_from_the_cache(api, station, name):
    path = shared(f"records/{name}")
    run = ok(
        api.post(
            "/imports", json=ok(api.post("/uploads", params={"name": path.name}, content=path.read_bytes()))
        )
    )["name"]
    shown = eventually(
        lambda: (
            (found := ok(api.get(f"/runs/{run}")))["state"] == "closed" and found["progress"] == 1 and found
        )
    )
    assert shown["cycles"] == (20 if path.suffix == ".dat" else 0)
    asked = [
        f"/runs/{run}/series?channels={','.join(shown['units'])}&points=20000",
        f"/runs/{run}/summary?cycles=true",
    ]
    with BackgroundServer(station) as server, client(server.base) as again:
        assert [ok(again.get(each)) for each in asked] == [ok(api.get(each)) for each in asked]


def test_a_growing_file_in_a_watched_folder_is_followed_and_never_commanded(station, tmp_path):
    growing = tmp_path / "vendor" / "today" / "test.csv"
    growing.parent.mkdir(parents=True)
    growing.write_text(f"time (s),q (kPa),axial strain (%)\n{rows(0, 200)}")
    with served(station, "--watch", tmp_path / "vendor") as server:
        api = server.api
        [record] = [each["name"] for each in ok(api.get("/records"))]
        assert record == "vendor/today/test.csv"
        assert (
            api.post("/imports/preview", json={"record": "vendor/../vendor/today/test.csv"}).status_code
            == 400
        )
        run = ok(api.post("/imports", json={"record": record, "follow": True, "alarms": ["q > 30 kPa"]}))[
            "name"
        ]
        with growing.open("a") as file:
            file.write(rows(200, 401))
        eventually(lambda: ok(api.get(f"/runs/{run}/live"))["at"] == 8)
        [watched] = ok(api.get("/laboratory"))["others"]
        assert watched["origin"] == "follow" and watched["status"] is None and watched["alarms"]
        assert "cannot command that rig" in api.post(f"/runs/{run}/hold").text
        ok(api.post(f"/runs/{run}/commands/acknowledge", json={"id": watched["alarms"][0]["id"]}))
        eventually(lambda: ok(api.get(f"/runs/{run}/events?kinds=alarm_acknowledged"))["total"])
        ok(api.post(f"/runs/{run}/commands/release"))
        assert ok(api.get(f"/runs/{run}"))["state"] == "closed"


def test_a_damaged_run_is_listed_with_its_cause(api, station):
    (station / "runs").mkdir()
    (station / "runs" / "bad.soilrig").write_bytes(b"not a run")
    [listed] = ok(api.get("/runs"))["runs"]
    assert listed["state"] == "unreadable" and str(station) not in listed["problem"]
    assert api.get("/runs/bad").status_code == 400


def test_a_pasted_table_is_fitted(api):
    # With φ = 30° and no cohesion, q at failure is twice σ3.
    body = {"table": "sigma3 (kPa)\tq (kPa)\n100\t200\n200\t400\n300\t600\n", "language": "zh"}
    fitted = ok(api.post("/fits/strength", json=body))
    phi = next(iter(fitted["result"]["groups"][0]["fits"].values()))["parameters"]["phi"]
    assert phi["value"] == pytest.approx(30) and "<svg" in fitted["figure"]
    assert api.post("/fits/strength/figure.png", json=body).content.startswith(b"\x89PNG")
    refused = api.post("/fits/strength", json={"table": "sigma3 (kPa)\tq (kPa)\n100\t200\n200\tlots\n"})
    assert refused.status_code == 400 and refused.json()["error"].startswith("the pasted table: line 3")
    assert "strength" in [kind["name"] for kind in ok(api.get("/fits"))]


def test_weighing_for_water_content_feeds_a_specimen(api):
    sheet = {"kind": "water-content", "samples": ["A"]}
    ok(api.put("/files/worksheets/w", json={"document": sheet}))
    steps = [step["id"] for step in ok(api.get("/worksheets/w"))["steps"]]
    for step, grams in zip(steps[:2], ("20.00", "80.00"), strict=True):
        ok(api.post("/worksheets/w/masses", json={"step": step, "typed": grams}))
    assert api.post("/worksheets/w/masses", json={"step": steps[2], "typed": "90.00"}).status_code == 400
    done = ok(api.post("/worksheets/w/masses", json={"step": steps[2], "typed": "70.00"}))
    assert done["complete"] and done["steps"][0]["reading"]["source"] == "typed"
    specimen = {"diameter": "50 mm", "height": "100 mm", "mass": "360 g"}
    assert (
        float(ok(api.post("/worksheets/w/specimen", json={"specimen": specimen}))["dry_mass"].split()[0])
        == 300
    )
    assert api.delete("/files/worksheets/w").status_code == 409

    ok(api.post("/simulated-rigs", json={"template": "cyclic", "name": "pretend"}))
    assert "real masses" in api.post("/worksheets/w/masses", json={"step": steps[0], "rig": "pretend"}).text
    ok(api.put("/files/worksheets/v", json={"document": sheet}))
    weighed = ok(api.post("/worksheets/v/masses", json={"step": steps[0], "rig": "pretend"}))
    assert weighed["simulated"] and weighed["steps"][0]["reading"]["source"] == "balance"


def test_the_manuals_example_runs(server, api):
    shorter = ok(api.get("/templates/procedures/staged-cyclic"))["document"]
    shorter["parameters"]["amplitudes"] = ["10 kPa", "20 kPa"]
    ok(api.put("/files/procedures/staged-cyclic", json={"document": shorter}))
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs" / "api.md").read_text("utf-8"), re.DOTALL)[1]
    example = example.replace("http://127.0.0.1:8000", server.base)
    direct = os.environ | {"NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}
    printed = subprocess.run(
        [sys.executable, "-c", example], env=direct, check=True, capture_output=True, text=True
    )
    assert len(printed.stdout.splitlines()) == 20
