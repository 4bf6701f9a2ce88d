import asyncio
import math

import aiomqtt
import pytest

from config.documents import SHIPPED
from config.errors import InputError
from config.instruments.mqtt_sensor import MqttSensor as Settings
from config.load import load_rig
from daq.forwarding.broker import run_selecting
from daq.runfile import RunReader
from drivers.mqtt_sensor import MqttSensor, number_in
from drivers.roles import LinkError
from tests.support.cli import soilrig
from tests.support.servers import Mosquitto


@pytest.mark.parametrize(
    ("payload", "key", "expected"),
    [
        (b" 21.5\r\n", "", 21.5),
        (b'{"AM2301": {"Temperature": -3}}', "AM2301.Temperature", -3),
        (b'{"a.b": "7.5"}', "a.b", 7.5),
        (b'{"t": [1, 2]}', "t.1", 2),
        *[(bad, "", None) for bad in (b"", b"21,5", b"inf", b"unavailable", b"\xff")],
        *[(bad, "t", None) for bad in (b'{"t": null}', b'{"t": true}', b"5", b"[" * 60_000, b'{"t": 1e999}')],
    ],
    ids=lambda value: repr(value)[:20],
)
def test_only_a_number_is_taken_for_one(payload, key, expected):
    number = number_in(payload, key)
    assert math.isnan(number) if expected is None else number == expected


class Rows(asyncio.Queue):
    def readings(self, time, columns):
        self.put_nowait({name: values[0] for name, values in columns.items()})


def test_a_sensor_is_recorded_through_a_restart_of_the_broker(tmp_path):
    async def publish(*payloads, retain=False):
        async with aiomqtt.Client("127.0.0.1", broker.port, timeout=60) as client:
            for payload in payloads:
                await client.publish("实验室/room", payload, qos=1, retain=retain)

    async def scenario():
        values = {"t": {"key": "t", "unit": "°C"}, "rh": {"key": "rh", "unit": "%"}}
        settings = Settings(
            driver="mqtt-sensor", port=broker.url, topic="实验室/room", values=values, interval="0.1 s"
        )
        sensor, rows = MqttSensor("room", settings), Rows()
        await publish('{"t": 99}', retain=True)
        for temperature in (21.5, 22.5):
            await sensor.connect()
            acquiring = asyncio.create_task(sensor.acquire(["t", "rh"], rows))
            await publish("offline", f'{{"t": {temperature}}}')
            row = await asyncio.wait_for(rows.get(), 60)
            assert row["t"] == temperature
            assert math.isnan(row["rh"])
            broker.kill()
            with pytest.raises(LinkError, match="broke"):
                await acquiring
            await sensor.close()
            with pytest.raises(LinkError, match="room"):
                await sensor.connect()
            broker.start()
            await asyncio.sleep(0.1)
        assert sensor.counters()["dropped_bytes"] == 2 * len("offline")

    with Mosquitto(tmp_path) as broker:
        run_selecting(scenario())


def test_a_password_is_kept_out_of_the_rig_file():
    with pytest.raises(ValueError, match="SOILRIG_MQTT_PASSWORD"):
        Settings(driver="mqtt-sensor", port="mqtt://li:word@127.0.0.1", topic="a", values={"t": {}})


def test_a_rig_with_the_sensor_can_be_rehearsed_but_never_steered_by_it(tmp_path):
    sensor = """
        [instruments.room]
        driver = "mqtt-sensor"
        port = "FILL IN"
        topic = "tele/room/SENSOR"
        interval = "2 s"
        values.t = { key = "AM2301.Temperature", unit = "°C" }

        [channels.temperature]
        source = "room.t"
    """
    rig = tmp_path / "rig.toml"
    rig.write_text((SHIPPED / "rigs/tension.toml").read_text("utf-8") + sensor, "utf-8")
    soilrig("run", "direct-tension", "--rig", rig, "--simulate", "--speed", "max", "--out", "a", cwd=tmp_path)
    room = RunReader(tmp_path / "a").rows("room").columns["t"]
    assert len(room) > 3
    assert 10 < room.mean() < 30
    rig.write_text(rig.read_text("utf-8").replace("channels.temperature", "channels.pore_pressure"), "utf-8")
    with pytest.raises(InputError, match="MQTT"):
        load_rig(rig)
