"""Runs that are made from records."""

from contextlib import ExitStack, closing
from pathlib import Path
from threading import Event
from typing import Annotated

import typer

from config.errors import InputError, SoilrigError
from daq.cli import options as common
from messages import Message


def _seconds(option: str, text: str | None) -> float | None:
    from config.units import parse

    try:
        seconds = None if text is None else parse(text, "s")
    except ValueError as error:
        raise InputError("{} {}: {}", option, text, error) from None
    if seconds is not None and seconds <= 0:
        raise InputError("{} {}: must be longer than 0 s", option, text)
    return seconds


def follow(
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


def replay(
    source: common.Source,
    speed: Annotated[
        str | None,
        typer.Option(
            metavar="X|max", help="Times real time. By default max, or a minute in all when watched."
        ),
    ] = None,
    out: common.NewRun = None,
    columns: common.Columns = None,
    settings: common.Settings = None,
    influx: common.Influx = None,
    mqtt: common.Mqtt = None,
    browser: Annotated[bool, typer.Option("--open", help="Watch it in a browser.")] = False,
    port: Annotated[int | None, typer.Option(min=0, max=65535, help="Serve its page on this port.")] = None,
    station: common.Station = None,
) -> None:
    """Play a test again into a new run, through the same analysis as a live one. It moves no rig."""
    from config.documents import parse_settings
    from daq.cli.launch import dashboard, free_run_path
    from daq.importers import describe
    from daq.playback.console import stop_on_signals, terminal_outputs
    from daq.playback.replaying import replay, watchable_speed
    from daq.sources import open_source

    pace, chosen = common.parse_speed(speed or "max"), parse_settings(settings or ())
    outputs, watched = terminal_outputs(influx, mqtt, station), browser or port is not None
    path = out or free_run_path(f"{Path(source).stem}-replay", Path(station or "."))
    with ExitStack() as stack:
        opened = stack.enter_context(closing(open_source(source, columns or (), chosen)))
        for line in describe(opened.header) if opened.header.origin == "import" else ():
            outputs.say(line)
        if watched and speed is None:
            pace = watchable_speed(opened)
        server = (
            stack.enter_context(dashboard(path, station, port or 0, browser=browser)) if watched else None
        )
        with stop_on_signals() as stop:
            outputs.say(replay(opened, path, pace, chosen, outputs, stop))
        print(path, flush=True)
        if stop.is_set():
            raise SoilrigError("interrupted: the run holds the part that was played")
        if server:
            outputs.say(Message("The page stays open until Ctrl-C."))
            server.wait()


COMMANDS = {"follow": follow, "replay": replay}
