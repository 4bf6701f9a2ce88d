"""Against a real mosquitto, heard by paho's own client."""

import json
import os
import signal

import numpy as np
import pytest

from config.station import Station
from daq.core.events import load_event
from daq.core.records import Block
from daq.forwarding.backlog import status
from daq.forwarding.remote import RemoteRigs
from daq.forwarding.supervisor import Forwarding
from daq.results import summarise
from daq.runfile import RunReader, RunWriter
from tests.support.forwarded import cyclic_run, send
from tests.support.servers import Mosquitto, Subscriber
from tests.support.stored import header, until

ALARM = {
    "id": 1,
    "code": "limit",
    "severity": "hold",
    "message": "Load too high",
    "message_zh": "轴力超限",
    "action": "The ram is stopped and the pressures are kept.",
}


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path / "broker") as server:
        yield server


def test_sync_sends_each_cycle_and_event_with_an_id_over_tls(tmp_path, monkeypatch):
    path = cyclic_run(tmp_path)
    reader, login = RunReader(path), ("li", "word")
    with (
        Mosquitto(tmp_path / "broker", dict([login]), tls=True) as broker,
        Subscriber(broker, login=login) as heard,
    ):
        monkeypatch.setenv("SOILRIG_MQTT_CA_FILE", str(broker.cert))
        assert "does not accept the credentials" in send(path, mqtt=f"{broker.url}/campus/soil")[0]
        assert send(path, mqtt=f"{broker.url}/campus/soil".replace("//", "//li:word@")) == []
        until(lambda: len(heard.on("events")) == len(reader.events()) and len(heard.on("cycles")) == 6)
    assert [event["kind"] for event in heard.on("events")] == [event.kind for event in reader.events()]
    expected = summarise(reader).to_json()["cycles"]
    assert [cycle["ed_mpa"] for cycle in heard.on("cycles")] == pytest.approx(
        [cycle["ed_mpa"] for cycle in expected]
    )
    assert len({json.loads(message.payload)["id"] for message in heard.messages}) == len(heard.messages)
    assert {message.topic.rpartition("/")[0] for message in heard.messages} == {
        "campus/soil/PC 1/cyclic/simulated"
    }
    assert not heard.on("state")


def test_another_pc_sees_a_rig_its_alarm_and_its_death(broker, tmp_path):
    watcher = RemoteRigs(Station(name="office", mqtt={"url": broker.url})).start()
    sources = {"frame": {"q": "kPa", "axial_strain": ""}}
    with Subscriber(broker) as heard, RunWriter.create(tmp_path / "a+b#", header(sources=sources)) as writer:
        for junk in (b"\xff", b"[]", b'{"version": 1}', b'{"version": 2}'):
            heard.client.publish("soilrig/x/y/live/state", junk)
        forwarding = Forwarding(writer.path, mqtt=broker.url, station=Station(name="PC/1"))
        forwarding.start()
        writer.append(load_event(0.0, "stage_started", {"index": 1, "stage": {"kind": "shear"}}))
        writer.append(load_event(0.0, "alarm", ALARM))
        writer.append(
            Block("frame", np.array([1.0]), {"q": np.array([np.inf]), "axial_strain": np.array([0.02])})
        )
        (rig,) = until(lambda: [rig for rig in watcher.rigs() if rig["readings"]])
        assert (rig["station"], rig["rig"], rig["online"], rig["stage"]["kind"]) == (
            "PC/1",
            "a+b#",
            True,
            "shear",
        )
        assert (rig["readings"]["q"], rig["readings"]["axial_strain"], rig["units"]["axial_strain"]) == (
            None,
            2,
            "%",
        )
        assert rig["alarms"] == [ALARM | {"acknowledged": False}]
        until(lambda: heard.on("readings") and heard.on("alarms"))
        assert "soilrig/PC%2F1/a%2Bb%23/live/alarms" in {message.topic for message in heard.messages}

        os.kill(forwarding.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
        until(lambda: any(state["state"] == "unreachable" for state in ours(heard)))
        until(lambda: ours(heard)[-1]["online"])
        writer.close()
        assert forwarding.finish(60) == []
        assert status(writer.path)["mqtt"]["backlog"] == 0
    watcher.stop()
    latecomer = RemoteRigs(Station(name="office", mqtt={"url": broker.url})).start()
    (rig,) = until(latecomer.rigs)
    latecomer.stop()
    assert (rig["online"], rig["state"]) == (False, "finished")


def test_ended_replays_leave_room_for_a_rig(broker, monkeypatch):
    monkeypatch.setattr("daq.forwarding.remote.MAX_RIGS", 3)
    watcher = RemoteRigs(Station(name="office", mqtt={"url": broker.url})).start()
    until(lambda: watcher.connected)
    with Subscriber(broker) as sender:
        for rig, origin in (("a", "replay"), ("b", "replay"), ("c", "replay"), ("d", "live")):
            state = {"version": 1, "station": "x", "rig": rig, "run_id": rig, "origin": origin}
            payload = json.dumps(state | {"online": False, "state": "finished"})
            sender.client.publish(f"soilrig/x/{rig}/{origin}/state", payload)
        listed = until(watcher.rigs)
    watcher.stop()
    assert [rig["rig"] for rig in listed] == ["d"]


def ours(heard):
    return [json.loads(m.payload) for m in list(heard.messages) if m.topic.endswith("%23/live/state")]


def test_what_a_killed_broker_had_acknowledged_is_sent_again(broker, tmp_path):
    with Subscriber(broker):
        pass
    broker.stop()
    broker.settings.append("autosave_interval 1800")
    broker.start()
    with RunWriter.create(tmp_path / "a", header()) as writer:
        forwarding = Forwarding(writer.path, mqtt=broker.url)
        forwarding.start()
        writer.append(load_event(0.0, "note", {"text": "only in the broker's memory"}))
        writer.flush()
        until(lambda: status(writer.path).get("mqtt", {}).get("backlog") == 0)
        broker.kill()
        broker.start()
    assert forwarding.finish(60) == []
    with Subscriber(broker) as heard:
        assert until(lambda: heard.on("events"))[0]["data"]["text"] == "only in the broker's memory"


def test_a_broker_that_always_hangs_up_at_one_message_is_given_up(tmp_path):
    broker = Mosquitto(tmp_path / "broker")
    broker.settings.append("max_packet_size 2000")
    with RunWriter.create(tmp_path / "a", header()) as writer:
        writer.append(load_event(0.0, "note", {"text": "long " * 1000}))
    with broker:
        (warning,) = send(writer.path, mqtt=broker.url, timeout=0.5)
    assert "does not have all of the run" in warning
