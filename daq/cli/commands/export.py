"""`soilrig export`"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from daq.cli import options as common
from messages.terminal import tell


def command(
    source: common.Source,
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
    language: Annotated[Literal["en", "zh"], typer.Option(help="The language of a workbook's text.")] = "en",
    columns: common.Columns = None,
    settings: common.Settings = None,
) -> None:
    """Write a test's readings or results for other software."""
    from config.documents import parse_settings
    from daq.exports.writing import export

    notes = export(
        source,
        out,
        table=table,
        thin=thin,
        language=language,
        columns=columns or (),
        settings=parse_settings(settings or ()),
    )
    for note in notes:
        tell(note)
    print(out)
