"""Typed events, and the form in which they are stored."""

import json
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from daq.core.events import Gap, Note, StageStarted, Unknown, ValveSet, load_event
from daq.runfile import RunReader, RunWriter
from messages import Message
from tests.support.stored import header


@pytest.mark.parametrize("name", ["closed", "interrupted"])
def test_the_events_of_format_1_load_whole(name, tmp_path):
    path = tmp_path / "a.soilrig"
    path.write_bytes((Path(__file__).parents[1] / f"fixtures/v1/{name}.soilrig").read_bytes())
    with closing(sqlite3.connect(path)) as database:
        stored = database.execute("SELECT kind, data FROM events ORDER BY position").fetchall()
    with RunReader(path) as reader:
        events = reader.events()
    assert [(event.kind, event.data) for event in events] == [
        (kind, json.loads(data)) for kind, data in stored
    ]
    assert events
    assert not any(isinstance(event, Unknown) for event in events)


def test_unknown_kinds_and_keys_are_passed_on():
    event = replace(load_event(1, "stage_started", {"colour": "red", "index": 1}), index=2)
    assert isinstance(event, StageStarted)
    assert event.data == {"colour": "red", "index": 2}
    for kind in ("bender_shot", "stage_started"):
        other = load_event(1, kind, {"hertz": 5})
        assert (type(other), other.kind, other.data) == (Unknown, kind, {"hertz": 5})


def test_only_an_optional_field_is_left_out():
    assert ValveSet("drain", False).data == {"name": "drain", "open": False}
    assert Gap(None, 1, 2).data == {"source": None, "start": 1, "end": 2, "reason": ""}
    assert StageStarted(1).data == {"index": 1, "stage": {}, "drained": None}


def test_a_message_is_stored_with_its_id_and_values(tmp_path):
    with RunWriter.create(tmp_path / "a", header()) as writer:
        writer.append(Note(Message("{count} rows", count=3), time=0))
    with RunReader(writer.path) as reader:
        (note,) = reader.events()
    assert note.data == {"text": "3 rows"}
    assert (note.text.id, note.text.values) == ("{count} rows", {"count": 3})
