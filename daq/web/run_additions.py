"""Adds to a run: through its rig process while that lives, and else to the file itself."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace

from daq.core.events import Command, Event, Note, Signed
from daq.core.revisions import late_revision, refuse_if_changed
from daq.engine.client import RigClient
from daq.engine.commands import LateValue
from daq.results.settings import checked_amendments
from daq.runfile import RunReader, RunWriter
from daq.web.context import Context
from daq.web.errors import Refusal
from daq.web.views.journal import CHANGE_RESULTS

_BYSTANDERS_COMMANDS = ("hold", "note", "acknowledge", "test_alarm", "release")
_TIME_TO_WRITE = 3.0
_writing = threading.Lock()


def _process(reader: RunReader) -> RigClient | None:
    with _writing:  # This server's own short writes are no live run.
        if reader.state != "open":
            return None
    if RigClient(reader.path).pid is None:
        raise Refusal(409, "this run is still being read from another program's file: end that first")
    return RigClient(reader.path)


def _append(here: Context, reader: RunReader, events: Callable[[], list[Event]]) -> None:
    """`events` is called under the writer's lock. An interrupted run stays interrupted."""
    with _writing:
        whole = reader.state == "closed"
        writer = RunWriter.reopen(reader.path)
        try:
            for event in events():
                writer.append(event)
        finally:
            writer.close(whole=whole)
    here.views.look_again()


def amend(here: Context, run: str, command: LateValue, who: str) -> None:
    reader = here.catalogue.reader(run)

    def checked() -> list[Event]:
        earlier = reader.read_events(0, ["amendment", "stage_started"])[0]
        refuse_if_changed(command.target, command.revision, late_revision(earlier, command.target))
        found = checked_amendments(reader.header, earlier, command.values(), command.reason)
        return [replace(each, time=reader.end_time, who=who) for each in found]

    checked()
    if process := _process(reader):
        cursor = reader.end_cursor
        process.send("late_value", who, **command.model_dump(mode="json"))
        # The rig answers before it has written, and the form is about to read the values back.
        deadline = time.monotonic() + _TIME_TO_WRITE
        while not reader.read_events(cursor, ["amendment"])[0] and time.monotonic() < deadline:
            time.sleep(0.02)
        here.views.look_again()
    else:
        _append(here, reader, checked)


def note(here: Context, run: str, text: str, who: str) -> None:
    reader = here.catalogue.reader(run)
    if process := _process(reader):
        process.send("note", who, text=text)
    else:
        _append(here, reader, lambda: [Note(text, time=reader.end_time, who=who)])


def _is_own_work(here: Context, reader: RunReader, who: str) -> bool:
    """Whether that person started the run, steered it or gave it a value."""
    launch = here.launcher.launch_of(reader.path)
    return bool(launch and launch.who == who) or any(
        event.who == who
        and not (isinstance(event, Command) and (event.refused or event.name in _BYSTANDERS_COMMANDS))
        for event in reader.read_events(0, ["command", "answer", "amendment"])[0]
    )


def sign(here: Context, run: str, statement: str, revision: int, who: str) -> None:
    """A small laboratory may have nobody else to sign, so one's own work is marked and not refused."""
    reader = here.catalogue.reader(run)

    def signature() -> list[Event]:
        if revision != len(reader.read_events(0, CHANGE_RESULTS)[0]):
            raise Refusal(409, "the run has been amended since you opened it: look at it again")
        return [Signed(statement, _is_own_work(here, reader, who), time=reader.end_time, who=who)]

    if _process(reader):
        raise Refusal(409, "a run is signed once it has ended and its rig is released")
    _append(here, reader, signature)
