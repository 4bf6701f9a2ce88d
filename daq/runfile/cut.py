"""A run that was parted from its -wal file while it was open or interrupted, and so lacks its last seconds."""

import sqlite3
from dataclasses import replace
from pathlib import Path

from daq.core.records import Header
from daq.runfile import files
from daq.runfile.header import utc_text
from messages import Message

_LAST_ACTION = "SELECT action FROM log ORDER BY number DESC LIMIT 1"
_END = "SELECT position + count, chain FROM segments ORDER BY position DESC LIMIT 1"


def is_cut(database: sqlite3.Connection, path: Path) -> bool:
    """Whether that is so and the file does not say it yet. Not for a run that another process is writing."""
    (action,) = database.execute(_LAST_ACTION).fetchone() or ("opened",)
    return action == "opened" and files.lacks_log(path)


def record_cut(database: sqlite3.Connection, first_link: bytes) -> None:
    """For a file that is written again, after which nothing else would show it."""
    end = database.execute(_END).fetchone() or (0, first_link)
    database.execute("INSERT INTO log VALUES (NULL, 'cut', ?, ?, ?)", (utc_text(), *end))


def missing_end(database: sqlite3.Connection, path: Path) -> str | None:
    """What is missing and where it is, if this run is or once was cut."""
    (position,) = database.execute("SELECT min(position) FROM log WHERE action = 'cut'").fetchone()
    if position is None and (files.has_writer(path) or not is_cut(database, path)):
        return None
    query = (
        "SELECT latest + 0.0 FROM segments WHERE position < coalesce(?, 1e18) ORDER BY position DESC LIMIT 1"
    )
    (time,) = database.execute(query, (position,)).fetchone() or (0.0,)
    return Message(
        "the end of the run is missing: it was copied without its -wal file, which holds what followed {:.3f} s. That file lies beside the original: copy both, or use `soilrig backup`",
        time or 0,
    )


def noted(header: Header, missing: str | None) -> Header:
    """In the notes it reaches the results, and every replay and database that the run goes on to."""
    if not missing:
        return header
    warnings = [*header.notes.get("warnings", ()), missing]
    return replace(header, notes={**header.notes, "end_missing": missing, "warnings": warnings})
