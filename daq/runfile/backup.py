"""Copies a run as it is at one moment, even while it is being written."""

import sqlite3
from contextlib import closing
from pathlib import Path

from config.errors import SoilrigError
from daq.runfile import files
from daq.runfile.contents import first_link
from daq.runfile.cut import is_cut, record_cut


def backup(path: str | Path, out: str | Path) -> None:
    """The copy is a single file. That of an open run counts as interrupted."""
    path = files.existing_run(path)
    with files.new_file(Path(out)) as draft, closing(files.connect(draft, "mode=rwc")) as copy:
        copy.execute("PRAGMA journal_mode = OFF")
        with files.snapshot(path) as database:
            text = files.read_header(database, path)
            cut = not files.has_writer(path) and is_cut(database, path)
            try:
                database.backup(copy)
            except sqlite3.OperationalError as error:
                raise SoilrigError("{}: cannot be written: {}", out, error) from None
        copy.executescript("PRAGMA user_version; PRAGMA journal_mode = MEMORY")
        if cut:
            record_cut(copy, first_link(text))
