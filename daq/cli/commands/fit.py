"""`soilrig fit`: parameters from tables, worksheets or runs."""

import json
from pathlib import Path
from typing import Annotated, Literal

import typer

from config.errors import InputError
from daq.cli import options as common
from messages import Message, terminal
from messages.terminal import show


def command(
    kind: Annotated[str, typer.Argument(metavar="KIND", help="Leave it out to list the kinds.")] = "",
    tables: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="TABLE...", help="Tables, worksheets or runs. Leave out to see what KIND takes."
        ),
    ] = None,
    as_json: common.AsJson = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the figure: .png, .svg or .pdf.")
    ] = None,
    language: Annotated[Literal["en", "zh"] | None, typer.Option(help="The language of the figure.")] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="An option of the kind.")
    ] = None,
) -> None:
    """Fit grading, strength, duncan-chang, breakage, dynamic, tension, retention and more."""
    from config.documents import parse_settings
    from daq import figures, fits
    from daq.fits import help_text

    if not tables:
        kinds = [fits.find_kind(kind)] if kind else list(fits.all_kinds().values())
        text = help_text.of_kind(kinds[0]) if kind else help_text.of_all(kinds)
        if not as_json:
            lacking = Message("give a table to fit") if kind else Message("give a kind and a table to fit")
            raise InputError("{}\n\n{}", lacking, text)
        print(json.dumps([each.describe() for each in kinds], indent=2, ensure_ascii=False))
        return
    if plot:
        figures.format_of(plot)
    result = fits.fit(kind, tables, parse_settings(settings or ()))
    show(
        json.dumps(result.to_json(), indent=2, ensure_ascii=False, allow_nan=False)
        if as_json
        else result.text(terminal.language())
    )
    if plot:
        figures.save(result.chart, plot, language or terminal.language())
