import uuid

import pytest

from tests.support.servers import Influx


@pytest.fixture(scope="session")
def influx(tmp_path_factory):
    with Influx(tmp_path_factory.mktemp("influx")) as server:
        yield server


@pytest.fixture
def database():
    return f"lab{uuid.uuid4().hex[:8]}"


@pytest.fixture(autouse=True)
def own_cursors(tmp_path, monkeypatch):
    monkeypatch.setenv("SOILRIG_HOME", str(tmp_path / "home"))
    for name in ("INFLUX_TOKEN", "INFLUX_ORG", "SOILRIG_INFLUX_TOKEN", "SOILRIG_MQTT_PASSWORD"):
        monkeypatch.delenv(name, raising=False)
