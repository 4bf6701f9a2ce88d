"""`soilrig follow`"""

from pathlib import Path
from typing import Annotated

import typer

from config.errors import InputError
from daq.cli import options as common


def _seconds(option: str, text: str | None) -> float | None:
    from config.units import parse

    try:
        seconds = None if text is None else parse(text, "s")
    except ValueError as error:
        raise InputError("{} {}: {}", option, text, error) from None
    if seconds is not None and seconds <= 0:
        raise InputError("{} {}: must be longer than 0 s", option, text)
    return seconds


def command(
    file: Annotated[
        Path, typer.Argument(help="A text file that other software, such as GDSLAB, is writing.")
    ],
    out: common.NewRun = None,
    columns: common.Columns = None,
    settings: common.Settings = None,
    alarm: Annotated[
        list[str] | None,
        typer.Option(metavar="CONDITION", help='Raise an alarm at, say, "abs(q) > 500 kPa".'),
    ] = None,
    stall: Annotated[
        str | None, typer.Option(metavar="TIME", help="Raise an alarm after this long with no new row.")
    ] = None,
    end_after: Annotated[
        str | None, typer.Option(metavar="TIME", help='End after this long with no new row, such as "2 h".')
    ] = None,
    wait: Annotated[bool, typer.Option("--wait", help="Wait for a file that does not exist yet.")] = False,
    influx: common.Influx = None,
    mqtt: common.Mqtt = None,
    serve: Annotated[bool, typer.Option(help="Serve the live page.")] = True,
    browser: Annotated[bool, typer.Option("--open", help="Open the live page in a browser.")] = False,
    port: common.Port = 0,
    station: common.Station = None,
) -> None:
    """Watch a file that other software is still writing, until Ctrl-C. It cannot stop that rig."""
    from contextlib import ExitStack
    from threading import Event

    from config.documents import parse_settings
    from daq.cli.launch import dashboard, free_run_path
    from daq.playback.console import stop_on_signals, terminal_outputs
    from daq.playback.following import follow
    from daq.playback.job import Following

    if file.is_dir():
        raise InputError("{}: is a folder", file)
    if not (wait or file.exists()):
        raise InputError("{}: no such file; add --wait if it is yet to be made", file)
    times = _seconds("--stall", stall), _seconds("--end-after", end_after)
    job = Following(file, columns or (), parse_settings(settings or ()), alarm or (), *times)
    outputs = terminal_outputs(influx, mqtt, station)
    path = out or free_run_path(file.stem, Path(station or "."))
    if path.exists():
        raise InputError("{}: exists already, and a run is never overwritten; give another name", path)
    with ExitStack() as stack:
        stop = stack.enter_context(stop_on_signals(away := Event()))
        if serve:
            stack.enter_context(dashboard(path, station, port or 0, browser=browser))
        for run in follow(job, path, outputs, stop, away):
            print(run)
