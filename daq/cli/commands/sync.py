"""`soilrig sync`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from config.errors import InputError, SoilrigError
from daq.cli import options as common
from messages import joined
from messages.terminal import complain, show, tell


def command(
    runs: Annotated[list[Path], typer.Argument(metavar="RUN", help="Run files, or folders of them.")],
    influx: common.Influx = None,
    mqtt: common.Mqtt = None,
    station: Annotated[
        Path, typer.Option(metavar="DIR", help="The station whose servers and secrets are used.")
    ] = Path(),
    again: Annotated[
        bool, typer.Option("--again", help="Send everything, whatever was sent before.")
    ] = False,
) -> None:
    """Send InfluxDB and the MQTT broker what they lack of stored runs, and resend corrected ones."""
    from config.station import load_station
    from daq.forwarding.sync import sync
    from daq.forwarding.targets import check_targets

    settings = check_targets(influx, mqtt, load_station(station))
    if influx or mqtt:
        settings = settings.model_copy(
            update={"influx": influx and settings.influx, "mqtt": mqtt and settings.mqtt}
        )
    targets = [server.url for server in (settings.influx, settings.mqtt) if server]
    if not targets:
        raise InputError(
            "there is nowhere to send to: give --influx URL or --mqtt URL, or set one in station.toml"
        )
    paths, failed = _run_files(runs), 0
    for path in paths:
        try:
            problems = sync(path, settings, again=again, tick=_show_share)
        except SoilrigError as error:
            if len(paths) == 1:
                raise
            problems = [str(error)]
        for problem in problems:
            complain(problem)
        failed += bool(problems)
        if not problems:
            show("{}: up to date on {}", path, joined(" and ", targets))
    if failed:
        raise SoilrigError("{} of {} runs could not be sent whole", failed, len(paths))


def _run_files(runs: list[Path]) -> list[Path]:
    from daq.runfile import is_run_file
    from daq.runfile.files import existing_run

    paths = []
    for run in runs:
        if not run.is_dir():
            existing_run(run)
            paths.append(run)
        elif found := sorted(filter(is_run_file, run.iterdir())):
            paths += found
        else:
            raise InputError("{}: holds no run file", run)
    return paths


def _show_share(share: float) -> None:
    if sys.stderr.isatty():
        tell(f"{min(share, 1):4.0%}", end="\r")
