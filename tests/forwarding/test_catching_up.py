"""Settings that change in mid-test, and runs that end during an outage: through `serve`, to real servers."""

import json

import pytest

from config.station import load_station
from daq.core.events import load_event
from daq.forwarding.backlog import status
from daq.forwarding.progress import Letter, Outbox, Progress, progress_file
from daq.forwarding.supervisor import Forwarding
from daq.runfile import RunReader, RunWriter
from messages import Message
from tests.support.forwarded import assert_same_readings
from tests.support.servers import Influx, Mosquitto, Subscriber, WebServer
from tests.support.stored import fill, header
from tests.support.web import eventually, ok, served

HOLD = {"id": 1, "code": "limit", "severity": "hold", "message": "Load too high"}
DOWN, UP = (lambda _: (500, {}, b"")), (lambda _: (200, {}, b""))


def messages(hook, path="/first"):
    return [json.loads(each.body)["message"] for each in list(hook.requests) if each.path == path]


def settings(influx_url, broker, hook):
    alarms = {"urls": [f"json://{hook.address}/first"], "quiet": "0 s"}
    return {"document": {"influx": {"url": influx_url}, "mqtt": {"url": broker.url}, "alarms": alarms}}


def test_settings_reach_a_running_test_and_serve_makes_up_for_an_outage(tmp_path):
    station = tmp_path / "station"
    (station / "runs").mkdir(parents=True)
    with RunWriter.create(station / "runs/old.soilrig", header()) as old:
        fill(old, 10)
        old.append(load_event(1.0, "alarm", HOLD | {"message": "Long ago"}))
    with (
        Influx(tmp_path / "influx") as influx,
        Mosquitto(tmp_path / "broker") as broker,
        Subscriber(broker) as heard,
        WebServer() as hook,
        served(station) as server,
    ):
        api, path = server.api, station / "runs/test.soilrig"

        def live():
            return ok(api.get("/runs/test/live"))

        ok(api.post("/simulated-rigs", json={"template": "tension", "name": "stand"}))
        ok(api.post("/runs", json={"mode": "manual", "rig": "stand", "name": "test"}))
        assert (live()["forwarding"], live()["unsent"]) == ({}, [])
        ok(api.put("/station", json=settings(influx.url("lab"), broker, hook)))
        eventually(lambda: any(state["online"] and state["rig"] == "stand" for state in heard.on("state")))
        eventually(lambda: influx.count("lab", "runs", "state") == 2 and influx.count("lab", "readings") > 11)
        ok(api.post("/runs/test/commands/test_alarm"))
        eventually(lambda: messages(hook))
        ok(api.post("/runs/test/commands/acknowledge", json={"id": 1}))

        influx.kill()
        broker.stop()
        hook.answer = DOWN
        ok(api.post("/runs/test/commands/test_alarm"))
        eventually(lambda: len(live()["unsent"]) == 3)
        assert live()["forwarding"]["alarms"]["backlog"] == 1
        ok(api.post("/runs/test/commands/release"))
        server.kill()
        server.start()
        eventually(lambda: len(live()["unsent"]) == 3)
        (rig,) = ok(api.get("/laboratory"))["rigs"]
        assert rig["unsent"] == [{"run": "test", "unsent": ["influx", "mqtt", "alarms"]}]
        assert (live()["state"], live()["forwarding"]["alarms"]["backlog"]) == ("closed", 1)

        taken = []
        hook.answer = lambda request: taken.append(request) or UP(request)
        influx.start()
        broker.start()
        eventually(lambda: not live()["unsent"], 200)
        for run in (path, old.path):
            assert_same_readings(influx, "lab", run)
        reader = RunReader(path)
        sent = {f"{reader.header.run_id}/event/{n}" for n in range(1, len(reader.events()) + 1)}
        eventually(lambda: sent <= {event["id"] for event in heard.on("events")})
        eventually(lambda: heard.on("state")[-1]["state"] in ("finished", "interrupted"))
        assert {row["state"] for row in influx.rows("lab", "SELECT state FROM runs")} == {"closed"}
    assert len(taken) == 1
    assert not any("Long ago" in text for text in messages(hook))


def test_a_corrected_address_gets_what_the_wrong_one_missed_and_a_slip_changes_nothing(tmp_path):
    with (
        WebServer(lambda request: (UP if request.path == "/right" else DOWN)(request)) as hook,
        RunWriter.create(tmp_path / "a", header()) as writer,
    ):
        text = f'[alarms]\nquiet = "0 s"\nurls = ["json://{hook.address}/%s"]'
        (tmp_path / "station.toml").write_text(text % "wrong")
        forwarding = Forwarding(writer.path, station=tmp_path)
        forwarding.start()
        writer.append(load_event(1.0, "alarm", HOLD | {"severity": "warning", "message": "It came and went"}))
        writer.append(load_event(2.0, "alarm_cleared", {"id": 1}))
        eventually(lambda: status(writer.path).get("alarms", {}).get("problem"))
        (tmp_path / "station.toml").write_text(text % "right")
        eventually(lambda: messages(hook, "/right"))
        (tmp_path / "station.toml").write_text("[alarms")
        writer.append(load_event(3.0, "alarm", HOLD | {"id": 2}))
        writer.close()
        assert forwarding.finish(60) == []
    assert "It came and went" in messages(hook, "/right")[0]
    assert "Load too high" in messages(hook, "/right")[-1]


@pytest.mark.parametrize("acknowledged", [False, True])
def test_an_alarm_that_a_power_cut_kept_back_is_sent_unless_somebody_saw_it(tmp_path, acknowledged):
    with WebServer() as hook:
        (tmp_path / "station.toml").write_text(f'[alarms]\nurls = ["json://{hook.address}/first"]')
        with RunWriter.create(tmp_path / "a", header()) as writer:
            Outbox(writer.header).post(Letter(text="Stuck", about={"alarm/1": "limit"}, written=0))
            for number in (1, 2):
                writer.append(load_event(1.0, "alarm", HOLD | {"id": number, "message": f"Cause {number}"}))
                if acknowledged:
                    writer.append(load_event(2.0, "alarm_acknowledged", {"id": number}, "Li"))
        assert status(writer.path, load_station(tmp_path))["alarms"]["backlog"] == 1
        Progress(target="alarms").save(progress_file(writer.header, "alarms", "alarms"))
        assert status(writer.path)["alarms"]["backlog"] == 3
        forwarding = Forwarding(writer.path, station=tmp_path)
        forwarding.start()
        assert forwarding.finish(60) == []
    assert status(writer.path)["alarms"]["backlog"] == 0
    if acknowledged:
        assert messages(hook) == []
    else:
        late, unread = messages(hook)
        assert late.startswith("Delayed: ")
        assert "Cause 2" in unread


def test_a_problem_is_still_a_message_in_another_process(tmp_path):
    progress = Progress(sent={"cursor": 7}, problem=Message("it cannot be reached ({})", "refused"))
    progress.save(tmp_path / "a.json")
    loaded = Progress.load(tmp_path / "a.json")
    assert loaded == progress
    assert (loaded.problem.id, loaded.problem.values) == ("it cannot be reached ({})", {"0": "refused"})
