"""`soilrig export`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from daq.cli import options as common


def command(
    source: Annotated[
        str, typer.Argument(metavar="SOURCE", help="A run file, or any record that can be imported.")
    ],
    out: Annotated[Path, typer.Option(help="The file to write: .csv, .xlsx, .parquet, .gds or .ags.")],
    table: Annotated[
        str, typer.Option(metavar="readings|cycles|stages", help="What a .csv or .parquet file holds.")
    ] = "readings",
    thin: Annotated[
        str | None,
        typer.Option(
            metavar="SCHEDULE",
            help="Keep fewer rows: stages (each stage's own schedule), linear, root_time, log_time or on_change.",
        ),
    ] = None,
    columns: common.Columns = None,
    settings: common.Settings = None,
) -> None:
    """Write a test's readings or results for other software."""
    from config.documents import parse_settings
    from daq.exports.writing import export

    notes = export(
        source, out, table=table, thin=thin, columns=columns or (), settings=parse_settings(settings or ())
    )
    for note in notes:
        print(note, file=sys.stderr)
    print(out)
