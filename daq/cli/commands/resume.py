"""`soilrig resume`"""

from pathlib import Path
from typing import Annotated

import typer

from daq.cli import options as common


def command(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="The run file of an interrupted test.")],
    yes: Annotated[
        bool, typer.Option("--yes", help="Go on without asking, and answer every prompt.")
    ] = False,
    rig: Annotated[
        str | None,
        typer.Option("--rig", metavar="RIG", help="Take the ports from this file, if they have changed."),
    ] = None,
    influx: common.Influx = None,
    mqtt: common.Mqtt = None,
    stay: common.Stay = False,
    station: common.Station = None,
    who: common.Who = None,
) -> None:
    """Compare the rig with an interrupted run, or read a followed file again, and carry on in the same run."""
    from threading import Event

    from config.station import load_station
    from daq.cli import launch
    from daq.cli.resuming import resume_run
    from daq.engine.process import Options
    from daq.engine.resume import check_resumable
    from daq.forwarding.targets import check_targets
    from daq.runfile import RunReader
    from daq.station.person import user_name

    the_station, reader = Path(station or "."), RunReader(run)
    check_targets(influx, mqtt, load_station(the_station))
    check_resumable(reader, run)
    if reader.header.origin == "follow":
        from daq.playback.console import stop_on_signals, terminal_outputs
        from daq.playback.following import follow_again

        with stop_on_signals(away := Event()) as stop:
            print(*follow_again(reader, terminal_outputs(influx, mqtt, station), stop, away), sep="\n")
    else:
        options = Options(stay, False, influx, mqtt, the_station)
        launch.report(resume_run(reader, rig, options, who or user_name(), yes=yes), run)
