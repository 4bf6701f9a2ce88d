"""Chooses the format, and puts the finished file in place."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from config.documents import dotted, validate
from config.errors import InputError, SoilrigError
from config.stages import Schedule
from daq.exports import columnar
from daq.exports.ags import write_ags
from daq.exports.excel import write_excel
from daq.exports.readings import Readings
from daq.exports.tables import cycle_rows, stage_rows
from daq.exports.thinning import Thinner
from daq.families.triaxial.exports.gds import write_gds
from daq.importers import describe, events_column
from daq.runfile import is_run_file
from daq.sources import open_source

_WRITERS = {
    ".csv": columnar.write_csv,
    ".xlsx": write_excel,
    ".parquet": columnar.write_parquet,
    ".gds": write_gds,
    ".ags": write_ags,
}
_TABLES = {"cycles": cycle_rows, "stages": stage_rows}
SUFFIXES = tuple(_WRITERS)


def _check_target(source: str | Path, out: Path, table: str) -> None:
    suffix = out.suffix.lower()
    if suffix not in _WRITERS:
        raise InputError(f"{out}: the name must end in {', '.join(SUFFIXES)}, which chooses the format")
    if table not in ("readings", *_TABLES):
        raise InputError(f"--table {table}: the choices are readings, cycles and stages")
    if table != "readings" and suffix not in (".csv", ".parquet"):
        raise InputError(f"--table {table} is for .csv and .parquet; a workbook has every table")
    if out.is_dir():
        raise InputError(f"{out}: is a folder")
    if out.is_file():
        if Path(source).is_file() and out.samefile(source):
            raise InputError(f"{out}: that is the source, which is never overwritten; give another name")
        if is_run_file(out):
            raise InputError(f"{out}: that is a run file, which is never overwritten; give another name")
        if suffix == ".gds":
            with out.open("rb") as file:
                start = file.read(100_000)
            if b"Time since start" in start and events_column.HEADER.encode() not in start:
                raise InputError(
                    f"{out}: that is a GDSLAB record, which is never overwritten; give another name"
                )


@contextmanager
def _draft(out: Path) -> Iterator[Path]:
    """A file that takes the place of `out` only once it is whole."""
    draft = out.with_name(f"{out.name[:100]}.{os.getpid()}.part")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        draft.replace(out)
    except PermissionError:
        raise SoilrigError(
            f"{out}: cannot be written. If it is open in Excel or another program, close it and export again; otherwise check that the folder may be written to"
        ) from None
    except OSError as error:
        raise SoilrigError(f"{out}: cannot be written: {error.strerror or error}") from None
    finally:
        if draft.exists():
            draft.unlink()


def _schedule(thin: str | None, settings: Mapping[str, Any]) -> Schedule | None:
    table = {
        key.removeprefix("schedule."): value for key, value in settings.items() if key.startswith("schedule.")
    }
    if thin == "stages" and table:
        raise InputError(
            "--thin stages follows the procedure's own schedules, so it takes no --set schedule.KEY"
        )
    if thin not in (None, "stages"):
        table["kind"] = thin
    return (
        validate(Schedule, table, "--thin", rename=lambda place: dotted(["schedule", *place]))
        if table
        else None
    )


def export(
    source: str | Path,
    out: str | Path,
    *,
    table: str = "readings",
    thin: str | None = None,
    columns: Iterable[str] = (),
    settings: Mapping[str, Any] | None = None,
) -> list[str]:
    """Writes `out` in the format that its name ends in, and returns what the user should be told."""
    out, settings = Path(out), settings or {}
    _check_target(source, out, table)
    schedule = _schedule(thin, settings)
    settings = {key: value for key, value in settings.items() if not key.startswith("schedule.")}
    with closing(open_source(source, columns, settings)) as opened:
        readings = Readings(opened, settings)
        if not readings.summary.facts["samples"]:
            raise InputError(f"{source}: has no readings yet")
        if thin or schedule:
            readings.thinner = Thinner(schedule, readings.summary.stages, readings.units)
        rows = _TABLES[table](readings) if table in _TABLES else None
        if rows == []:
            raise InputError(f"{source}: has no {table}")
        with _draft(out) as draft:
            warnings = (
                columnar.write_table(rows, draft, out.suffix.lower())
                if rows
                else _WRITERS[out.suffix.lower()](readings, draft)
            )
        warnings = [*readings.results["warnings"], *readings.not_valid, *warnings]
        thinned = (
            [f"Kept {readings.rows} of {readings.summary.facts['samples']} rows."]
            if readings.thinner and readings.rows
            else []
        )
        return [*describe(opened.header), *thinned, *(f"soilrig: warning: {warning}" for warning in warnings)]
