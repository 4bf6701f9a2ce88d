import importlib
import pkgutil
from functools import cache

import pytest
from pydantic import TypeAdapter

from daq.cli.server import BackgroundServer
from daq.web import routes
from tests.support.web import client, end_processes

ROUTES = [
    route
    for module in pkgutil.iter_modules(routes.__path__)
    for route in importlib.import_module(f"{routes.__name__}.{module.name}").router.routes
]
adapter = cache(TypeAdapter)


def is_as_declared(response):
    """The server does not validate its answers, so every answer in these tests is."""
    if response.status_code == 200 and response.headers.get("content-type") == "application/json":
        for route in ROUTES:
            asked = response.request.method in route.methods and route.path_regex.match(response.url.path)
            if asked and route.response_model:
                adapter(route.response_model).validate_json(response.read(), strict=True)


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
    with client(server.base, event_hooks={"response": [is_as_declared]}) as connection:
        yield connection
