"""`soilrig replay`"""

from pathlib import Path
from typing import Annotated

import typer

from daq.cli import options as common
from messages import Message


def command(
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
    from contextlib import ExitStack, closing

    from config.documents import parse_settings
    from config.errors import SoilrigError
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
