"""`soilrig report`"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from daq.cli.options import Columns, Settings
from messages.terminal import tell


def command(
    sources: Annotated[list[str], typer.Argument(metavar="SOURCE", help="Run files or other records.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file to write: .pdf or .html.")],
    language: Annotated[
        Literal["en", "zh"] | None, typer.Option(help="By default the station's language.")
    ] = None,
    title: Annotated[str, typer.Option(metavar="TEXT", help="In place of the usual title.")] = "",
    figures: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write each figure there, as SVG.")
    ] = None,
    exclude: Annotated[
        list[str] | None,
        typer.Option(metavar="SOURCE=REASON", help="Leave a test out of the series' fits, and say why."),
    ] = None,
    station: Annotated[
        Path, typer.Option(metavar="DIR", help="The station whose heading and photographs are used.")
    ] = Path(),
    spell_out: Annotated[
        bool, typer.Option("--spell-out", hidden=True, help="It is always done now.")
    ] = False,
    columns: Columns = None,
    settings: Settings = None,
) -> None:
    """Write the report on a test, or on a series of them."""
    from config.documents import parse_settings
    from daq.reports.writing import write_report

    write_report(
        sources,
        out,
        language=language,
        station=station,
        title=title,
        figures=figures,
        excluded=dict(_source_and_reason(text, sources) for text in exclude or ()),
        settings=parse_settings(settings or ()),
        columns=columns or (),
        tell=tell,
    )
    print(out)


def _source_and_reason(text: str, sources: list[str]) -> tuple[str, str]:
    """A file's name may itself hold "=", as in csr=0.2.soilrig."""
    name = max((each for each in sources if f"{text}=".startswith(f"{each}=")), key=len, default=None)
    name = name or text.partition("=")[0]
    return name, text[len(name) + 1 :]
