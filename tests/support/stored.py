"""Run files whose every value is known from its time."""

import time
import uuid
from datetime import UTC, datetime

import numpy as np

from daq.core.events import load_event
from daq.core.records import Block, Header
from daq.runfile import RunWriter

SOURCES = {"frame": {"load": "N", "displacement": "mm"}, "pump": {"volume": "cm3"}}


def header(**changes):
    fields = {
        "run_id": uuid.uuid4().hex,
        "origin": "live",
        "started": datetime(2026, 3, 29, 0, 59, tzinfo=UTC),
        "sources": SOURCES,
        "primary": "frame",
    }
    return Header(**fields | changes)


def frame(first, count, rate=100):
    t = np.arange(first, first + count) / rate
    return Block("frame", t, {"load": np.sin(t) * 100, "displacement": t / 8})


def pump(t):
    return Block("pump", np.array([t]), {"volume": np.array([t * 2])})


def fill(writer, rows, first=0, step=1000):
    """A note, a pump row and then so many frame rows, over and over."""
    for start in range(first, first + rows, step):
        writer.append(load_event(start / 100, "note", {"text": f"第 {start} 行"}, "王"))
        writer.append(pump(start / 100))
        writer.append(frame(start, min(step, first + rows - start)))


def closed_run(path, rows):
    with RunWriter.create(path, header()) as writer:
        fill(writer, rows)
    return path


def column(records, source, name="time"):
    blocks = [record for record in records if isinstance(record, Block) and record.source == source]
    return np.concatenate([[], *(b.time if name == "time" else b.columns[name] for b in blocks)])


def until(condition, seconds=60):
    """Waits for something that must come true, and returns it."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.02)
    return result
