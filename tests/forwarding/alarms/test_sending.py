"""Through the real forwarder and apprise, to a web hook that the test serves."""

import json
import subprocess
import sys

import pytest

from config.errors import InputError
from config.station import Station, load_station
from daq.core.events import load_event
from daq.forwarding.backlog import status
from daq.forwarding.recipients import send_notice
from daq.forwarding.supervisor import Forwarding
from daq.forwarding.targets import check_targets
from daq.runfile import RunWriter
from messages import Message
from tests.support.needs import ROOT
from tests.support.servers import WebServer
from tests.support.stored import header, until

ALARM = {"id": 1, "code": "limit", "severity": "hold", "message": "Load too high", "message_zh": "轴力超限"}
ALARM["action"] = "The ram is stopped and the pressures are kept."


def station(hook, language="en", **alarms):
    urls = {"urls": [f"json://{hook.address}/first"], "second_urls": [f"json://{hook.address}/second"]}
    return Station(name="PC 3", language=language, alarms=urls | {"quiet": "0 s"} | alarms)


def told(hook, whom):
    return [json.loads(request.body) for request in list(hook.requests) if request.path == f"/{whom}"]


def test_an_alarm_goes_out_in_chinese_until_it_is_acknowledged(tmp_path):
    with WebServer() as hook, RunWriter.create(tmp_path / "粘土.soilrig", header()) as writer:
        beat = {"heartbeat_url": f"http://{hook.address}/beat", "heartbeat": "0.1 s"}
        forwarding = Forwarding(
            writer.path, station=station(hook, "zh", repeat="0.5 s", escalate_after="1.4 s", **beat)
        )
        forwarding.start()
        writer.append(load_event(1.0, "alarm", ALARM))
        until(lambda: told(hook, "second"))
        first, second = told(hook, "first"), told(hook, "second")
        assert first[0]["title"] == "PC 3 粘土: 试验已保持"
        assert "轴力超限\n加载杆已停止" in first[0]["message"]
        assert "无人响应" not in first[0]["message"]
        assert "无人响应" in second[0]["message"]

        writer.append(load_event(2.0, "alarm_acknowledged", {"id": 1}, "王"))
        writer.append(load_event(3.0, "alarm", ALARM | {"id": 2, "message_zh": "第二条"}))
        later = until(lambda: [message for message in told(hook, "first") if "第二条" in message["message"]])
        assert "轴力超限" not in later[0]["message"]
        until(lambda: sum(request.path == "/beat" for request in hook.requests) > 2)
        writer.close()
        assert forwarding.finish() == []
    assert not any("中断" in message["title"] for message in told(hook, "first"))


def test_a_failing_service_is_shown_and_tried_again(tmp_path):
    with WebServer(lambda _: (500, {}, b"")) as hook, RunWriter.create(tmp_path / "a", header()) as writer:
        forwarding = Forwarding(writer.path, station=station(hook))
        forwarding.start()
        writer.append(load_event(1.0, "alarm", ALARM))
        problem = until(lambda: status(writer.path).get("alarms", {}).get("problem"))
        assert problem == "alarms.urls.1 cannot be reached"
        taken = []
        hook.answer = lambda request: taken.append(request) or (200, {}, b"")
        writer.close()
        assert forwarding.finish(60) == []
    assert ["Load too high" in json.loads(request.body)["message"] for request in taken] == [True]


RIG_PROCESS = """
import sys, time
from config.station import load_station
from daq.runfile import RunWriter
from daq.forwarding.backlog import status
from daq.forwarding.supervisor import Forwarding
from tests.support.stored import header, until
writer = RunWriter.create(sys.argv[1], header())
Forwarding(writer.path, station=load_station(sys.argv[2])).start()
until(lambda: status(writer.path))
print(flush=True)
time.sleep(300)
"""


def test_the_death_of_the_rig_process_is_told(tmp_path):
    with WebServer() as hook:
        (tmp_path / "station.toml").write_text(f"""
            [alarms]
            urls = ["json://{hook.address}/first"]
            second_urls = ["json://{hook.address}/second"]
            escalate_after = "1 s"
            quiet = "0 s"
        """)
        command = [sys.executable, "-c", RIG_PROCESS, tmp_path / "a", tmp_path]
        with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE) as rig:
            rig.stdout.readline()
            assert not hook.requests
            rig.kill()
        until(lambda: told(hook, "second"))
    assert told(hook, "first")[0]["title"].endswith("rig process ended")
    assert "Nothing is being recorded" in told(hook, "second")[0]["message"]


def test_a_notice_goes_at_once():
    with WebServer() as hook:
        assert send_notice(station(hook, "zh"), Message("warning")) == []
    assert [message["message"] for message in told(hook, "first")] == ["警告"]


def test_a_bad_url_is_refused_without_showing_it():
    with pytest.raises(InputError, match=r"alarms\.second_urls\.1") as refusal:
        check_targets(None, None, Station(alarms={"second_urls": ["wecmbot://SECRET"]}))
    assert "SECRET" not in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[influx]\nurl = "http://li:SECRET@127.0.0.1/lab"', "influx.url: give username and password"),
        ('[influx]\nurl = "http://127.0.0.1/lab"\ntoken = 1SECRET', "not valid TOML"),
        ('[alarms]\nheartbeat_url = "SECRET"', "alarms.heartbeat_url: must start with http"),
        ('[alarms]\nurls = "json://SECRET"', "alarms.urls: must be a list"),
        ("[alarms]\nrepeat = 10", "needs a unit"),
        ("version = 2\nnew = 1", "format 2 is from a newer soilrig"),
    ],
)
def test_a_bad_station_file_is_explained_without_its_secrets(tmp_path, text, cause):
    (tmp_path / "station.toml").write_text(text)
    with pytest.raises(InputError, match=cause) as refusal:
        load_station(tmp_path)
    assert "SECRET" not in str(refusal.value)


def test_a_station_needs_no_settings(tmp_path):
    assert load_station(tmp_path) == Station()
    (tmp_path / "station.toml").write_text("# name = 'A'\n")
    assert load_station(tmp_path) == Station()
