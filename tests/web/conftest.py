import pytest

from daq.cli.server import BackgroundServer
from tests.support.web import client, end_processes


@pytest.fixture
def station(tmp_path):
    folder = tmp_path / "站 one"
    folder.mkdir()
    return folder


@pytest.fixture
def server(station):
    with BackgroundServer(station) as running:
        yield running
    end_processes(station)


@pytest.fixture
def api(server):
    with client(server.base) as connection:
        yield connection
