"""`soilrig analyse`"""

import atexit
import gc
import sys
from collections.abc import Mapping
from contextlib import closing
from typing import TYPE_CHECKING, Annotated, Any

import typer

from config.errors import InputError
from daq.cli import options as common
from messages import joined
from messages.terminal import complain, language, tell, warn

if TYPE_CHECKING:
    from daq.core.family import Family
    from daq.results import Summary


def command(
    sources: Annotated[list[str], typer.Argument(metavar="SOURCE...", help="Run files or other records.")],
    as_json: Annotated[
        bool, typer.Option("--json", help="Print JSON: an object, or a list for many.")
    ] = False,
    cycles: Annotated[bool, typer.Option("--cycles", help="List every cycle, as JSON always does.")] = False,
    settings: common.Settings = None,
    columns: common.Columns = None,
) -> None:
    """Work out a test's results from its raw readings. Many sources give one table."""
    # Nearly all objects are those of the imports: searching them for garbage took a tenth of the time.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    from config.documents import parse_settings

    chosen, runs = parse_settings(settings or ()), []
    for name in sources:
        try:
            runs.append((name, *_analyse(name, columns or [], chosen)))
        except InputError as error:
            if len(sources) == 1:
                raise
            complain(error)
    if as_json:
        _print_json(runs, as_list=len(sources) > 1)
    elif runs:
        from daq.reports.terminal import many_runs, one_run

        many = len(sources) > 1
        results = [
            ({"source": name} | each.to_json(cycles and not many), family) for name, each, family in runs
        ]
        print(many_runs(results, language()) if many else one_run(*results[0], language()))
    if len(runs) < len(sources):
        raise InputError("{} of {} sources could not be analysed", len(sources) - len(runs), len(sources))


def _analyse(name: str, columns: list[str], settings: Mapping[str, Any]) -> "tuple[Summary, Family]":
    from daq.results import summarise
    from daq.sources import open_source

    with closing(open_source(name, columns, settings)) as source:
        if source.header.origin == "import":
            from daq.importers import describe

            tell(joined("\n", describe(source.header)))
        summary = summarise(source, settings)
    for warning in summary.facts["warnings"]:
        warn(warning, name)
    return summary, source.header.family


def _print_json(runs: "list[tuple[str, Summary, Family]]", as_list: bool) -> None:
    write = sys.stdout.buffer.write
    write(b"[" if as_list else b"")
    for count, (name, summary, _) in enumerate(runs):
        write(b",\n" if count else b"")
        # A file's name need not be valid Unicode.
        for piece in summary.json_text(source=name.encode(errors="replace").decode()):
            write(piece)
    write(b"]\n" if as_list else b"\n")
