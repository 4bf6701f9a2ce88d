"""Blocks that arrive faster than they are analysed are joined, and nothing about them changes."""

import asyncio

import numpy as np
import pytest

from daq.engine.engine import Engine
from daq.runfile import RunReader, RunWriter
from drivers.transports import system_connector
from tests.support import streamed


def blocks(sizes):
    volts = np.concatenate(streamed.VOLTS[:400], axis=1)
    time = 1 + np.arange(volts.shape[1]) / streamed.RATE
    edges = np.cumsum(np.resize(sizes, len(time)))
    edges = edges[edges < len(time)]
    return zip(np.split(time, edges), np.split(volts, edges, axis=1), strict=True)


def test_a_backlog_is_stored_whole_and_in_order(tmp_path):
    asyncio.run(streamed.record_cycles(tmp_path / "joined", blocks([100, 1, 37])))
    ((time, volts),) = blocks([10**6])
    stored = RunReader(tmp_path / "joined").rows("t7", 0, np.inf)
    assert stored.time == pytest.approx(time, abs=1e-6)
    assert np.array_equal([stored.columns[name] for name in streamed.COLUMNS], volts)


def test_a_limit_passed_anywhere_in_a_backlog_holds_the_rig_in_the_next_turn(tmp_path):
    async def alarms():
        engine = Engine(streamed.header(), system_connector)
        feed = engine.acquisition.feeds["t7"]
        with RunWriter.create(tmp_path / "run", engine.header) as writer:
            engine.recorder.begin(writer, 0.0)
            engine.spawn(engine.guards.keep_watch())
            engine.spawn(feed.keep_recording())
            await asyncio.sleep(0)
            for number, (time, volts) in enumerate(list(blocks([100]))[:9]):
                columns = dict(zip(streamed.COLUMNS, volts.copy(), strict=True))
                if number == 4:
                    columns["ain0"][50:53] = 1600 / 200
                feed.readings(time + engine.recorder.origin, columns)
            await asyncio.sleep(0)
            return [(alarm["code"], alarm["message"]) for alarm in engine.alarms.latched()]

    ((code, message),) = asyncio.run(alarms())
    assert code == "load_limit" and "1600" in message
