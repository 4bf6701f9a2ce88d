"""After any change to a run, a server must hold what it would had it only ever been sent the changed run."""

import json
import shutil
import time
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from daq.core.events import load_event
from daq.core.records import Block
from daq.forwarding.backlog import status
from daq.results import summarise
from daq.results.settings import typed_amendments
from daq.runfile import RunReader, RunWriter
from tests.forwarding.test_influx_v2 import TAKEN, StandIn, error
from tests.support.forwarded import assert_same_readings, cyclic_run, send
from tests.support.servers import Mosquitto, Subscriber, Victoria
from tests.support.stored import closed_run, header, until

SPOILED = {"stage": 4, "flag": "membrane_leak", "reason": "the membrane burst", "onward": True}


def add(path, *events):
    with RunWriter.reopen(path) as writer:
        for event in events:
            writer.append(event)


def amend(path, changes):
    add(path, *typed_amendments(RunReader(path), changes, "a slip", "Li"))


def everything(influx, database):
    rows = influx.rows(database, "SELECT * FROM /.*/")
    return [{key: value for key, value in row.items() if value is not None} for row in rows]


def assert_as_if_sent_once(influx, database, path):
    fresh = f"{database}_{RunReader(path).end_cursor}"
    assert send(path, influx.url(database)) == send(path, influx.url(fresh)) == []
    assert everything(influx, database) == everything(influx, fresh)


def test_values_and_marks_that_an_amendment_takes_away_go(influx, database, tmp_path):
    path = cyclic_run(tmp_path)
    send(path, influx.url(database))
    assert influx.count(database, "readings", "ru") > 500
    assert influx.count(database, "marks") == 1
    # A pore pressure above the cell's leaves no effective stress to refer r_u to.
    amend(path, {"calibration.pore_pressure": {"coefficients": [900, 1], "unit": "kPa"}})
    amend(path, {"height": "250 mm"})
    assert_as_if_sent_once(influx, database, path)
    assert influx.count(database, "readings", "ru") == influx.count(database, "marks") == 0
    assert_same_readings(influx, database, path)


def test_cycles_that_only_an_interruption_closed_go_when_the_run_is_resumed(influx, database, tmp_path):
    source = RunReader(cyclic_run(tmp_path))
    middle = summarise(source).cycles["end_s"][3] - 0.02
    cursor = next(at for at in range(0, source.end_cursor, 5) if _time_at(source, at) > middle)
    with RunWriter.create(tmp_path / "a", source.header) as writer:
        for record in source.read(0, cursor)[0]:
            writer.append(record)
    send(writer.path, influx.url(database))
    add(writer.path, *source.read(cursor)[0])
    assert_as_if_sent_once(influx, database, writer.path)


def _time_at(reader, cursor):
    return max(np.max(record.time) for record in reader.read(cursor, 5)[0])


def test_what_is_spoiled_or_left_out_is_marked_so(influx, database, tmp_path):
    path = cyclic_run(tmp_path)

    def invalid():
        assert send(path, influx.url(database)) == []
        cycles = influx.rows(database, "SELECT stage FROM cycles WHERE valid = 0")
        verdicts = influx.rows(database, "SELECT stage, flag FROM validity WHERE valid = 0")
        assert influx.count(database, "cycles", "valid") == 6
        return [row["stage"] for row in cycles], {row["stage"]: row["flag"] for row in verdicts}

    assert invalid() == ([], {})
    add(path, load_event(RunReader(path).end_time, "invalid", SPOILED))
    assert invalid() == ([4] * 3, {0: "membrane_leak", 4: "membrane_leak"})
    assert_as_if_sent_once(influx, database, path)
    amend(path, {"left_out.run": True})
    assert invalid() == ([3] * 3 + [4] * 3, dict.fromkeys(range(5), "left_out"))
    assert [row["valid"] for row in influx.rows(database, "SELECT valid FROM marks")] == [0]


def test_the_broker_hears_of_validity(tmp_path):
    path = cyclic_run(tmp_path)
    with Mosquitto(tmp_path / "broker") as broker, Subscriber(broker) as heard:
        send(path, mqtt=broker.url)
        amend(path, {"left_out.3": True})
        send(path, mqtt=broker.url)
        until(lambda: any(not each["stages"][2]["valid"] for each in heard.on("validity")))
    first, *_, last = heard.on("validity")
    assert [stage["valid"] for stage in first["stages"]] == [True] * 4
    assert last["stages"][2] == {
        "index": 3,
        "valid": False,
        "flag": "left_out",
        "reason": "left out by Li: a slip",
    }
    assert (last["revision"], last["cycles"]) == (first["revision"] + 1, 6)


def test_an_earlier_copy_does_not_undo_the_run(influx, database, tmp_path):
    path = cyclic_run(tmp_path)
    early = shutil.copyfile(path, tmp_path / "early")
    amend(path, {"diameter": "52 mm"})
    send(path, influx.url(database))
    before = everything(influx, database)
    assert "has more of this run" in send(early, influx.url(database))[0]
    assert send(path, influx.url(database)) == []
    assert everything(influx, database) == before


def test_influxdb_2_is_asked_to_delete_and_its_refusal_is_told(tmp_path):
    path = closed_run(tmp_path / "a", 100)
    answers = [error(503, "unavailable", "later"), error(403, "forbidden", "insufficient permissions"), TAKEN]
    with StandIn(TAKEN) as server:
        writing = server.answer
        server.answer = lambda r: answers.pop(0) if r.path.startswith("/api/v2/delete") else writing(r)
        send(path, server.url)
        amend(path, {"poisson": 0.4})
        assert "may keep values from before an amendment" in send(path, server.url)[0]
        assert "may keep" in status(path)["influx"]["problem"]
        assert send(path, server.url) == []
    asked = [each for each in server.requests if each.path.startswith("/api/v2/delete")][-1]
    assert "bucket=lab" in asked.path
    assert json.loads(asked.body)["predicate"] == f'run_id="{RunReader(path).header.run_id}"'


def test_victoriametrics_keeps_only_the_corrected_values(tmp_path):
    specimen = RunReader(cyclic_run(tmp_path)).header.specimen
    started = datetime.fromtimestamp(time.time() // 1 - 900, UTC)
    with RunWriter.create(tmp_path / "a", replace(header(started=started), specimen=specimen)) as writer:
        writer.append(
            Block("frame", np.array([1.0]), {"load": np.array([10.0]), "displacement": np.array([1.0])})
        )
    with Victoria(tmp_path / "victoria") as victoria:

        def revisions():
            return [
                value
                for part in victoria.export('{__name__="validity_revision"}')
                for value in part["values"]
            ]

        send(writer.path, victoria.url("lab"))
        until(revisions)
        amend(writer.path, {"height": "101 mm"})
        assert send(writer.path, victoria.url("lab")) == []
        assert set(until(lambda: 1 in revisions() and revisions())) == {1}


def test_each_stage_s_results_are_sent_and_follow_its_validity(influx, database, tmp_path):
    path = cyclic_run(tmp_path)
    add(path, load_event(RunReader(path).end_time, "invalid", SPOILED))
    assert send(path, influx.url(database)) == []
    rows = influx.rows(database, "SELECT stage, ed_mpa, valid FROM results WHERE kind = 'cyclic'")
    stages = summarise(RunReader(path)).stages[2:]
    assert [(row["stage"], row["valid"]) for row in rows] == [(3, 1), (4, 0)]
    assert [row["ed_mpa"] for row in rows] == [stage["ed_mpa"] for stage in stages]
