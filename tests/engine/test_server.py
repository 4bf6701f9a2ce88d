"""The socket by which other processes command a rig."""

import asyncio

import pytest

from config.errors import InputError
from daq.engine.client import RigClient
from daq.engine.console import Console
from daq.engine.engine import Engine
from daq.engine.server import listening
from drivers.transports import system_connector
from tests.support.streamed import header


def test_a_command_that_fails_inside_soilrig_says_so_and_is_logged(tmp_path, caplog):
    async def command():
        # An engine that has no run file yet cannot store the note.
        engine = Engine(header(), system_connector)
        async with listening(engine, Console(engine), tmp_path / "run"):
            await asyncio.to_thread(RigClient(tmp_path / "run").send, "note", "Li", text="seen")

    with pytest.raises(InputError, match="soilrig itself failed: AttributeError"):
        asyncio.run(command())
    assert "The command note failed" in caplog.text
