"""Opens a SOURCE: a run file, a run in InfluxDB, or any record that can be imported."""

import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from config.errors import InputError
from daq.core.records import Source
from daq.results import Run


def _is_run_file(path: Path) -> bool:
    # A table need not load SQLite. Once that is loaded, closing a file here could drop its locks.
    if "sqlite3" not in sys.modules:
        with suppress(OSError), path.open("rb") as file:
            if not b"SQLite".startswith(file.read(6)):
                return False
    from daq.runfile import is_run_file

    return is_run_file(path)


def open_source(
    path: str | Path, columns: Iterable[str] = (), settings: Mapping[str, Any] | None = None
) -> Source:
    """`columns` are `--column` arguments. Of `settings`, the keys `import.*` and `specimen.*` are used."""
    columns = list(columns)
    if isinstance(path, str) and path.startswith(("http://", "https://")):
        from daq.forwarding.influx_source import open_influx

        return open_influx(path)
    path = Path(path)
    if path.is_file() and _is_run_file(path):
        from daq.runfile import RunReader

        if columns:
            raise InputError("{}: --column is for other software's files, and this is a run file", path)
        return RunReader(path)
    from daq.importers.record import open_record

    return open_record(path, columns, settings)


def open_run(path: str | Path, settings: Mapping[str, Any] | None = None, columns: Iterable[str] = ()) -> Run:
    """Opens a run file or any record that can be imported. The arguments are `--set` and `--column`."""
    source = open_source(path, tuple(columns), settings)
    try:
        return Run(source, settings)
    except BaseException:
        source.close()
        raise
