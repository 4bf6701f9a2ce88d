"""`soilrig run`"""

from pathlib import Path
from typing import Annotated

import typer

from daq.cli import options as common


def command(
    procedure: Annotated[
        str,
        typer.Argument(
            metavar="PROCEDURE", help="A procedure file, or a shipped name such as staged-cyclic."
        ),
    ],
    rig: Annotated[
        str, typer.Option("--rig", metavar="RIG", help="A rig file, or a shipped name such as cyclic.")
    ],
    specimen: Annotated[str | None, typer.Option(metavar="FILE", help="The specimen file.")] = None,
    out: common.NewRun = None,
    settings: common.Settings = None,
    yes: common.Yes = False,
    influx: common.Influx = None,
    mqtt: common.Mqtt = None,
    simulate: Annotated[bool, typer.Option("--simulate", help="Use simulated instruments and soil.")] = False,
    speed: common.Speed = None,
    seed: Annotated[int | None, typer.Option(min=0, help="The seed of a simulation's noise.")] = None,
    browser: Annotated[bool, typer.Option("--open", help="Show the run in a browser.")] = False,
    capture: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write down every byte on the links.")
    ] = None,
    stay: common.Stay = False,
    station: common.Station = None,
    who: common.Who = None,
) -> None:
    """Run a procedure on a rig. Ctrl-C holds the rig and closes the run."""
    from contextlib import ExitStack

    from config.errors import InputError
    from config.station import load_station
    from daq.cli import launch, pacing
    from daq.engine.process import Options
    from daq.forwarding.targets import check_targets
    from daq.station.person import user_name

    if not simulate and (speed is not None or seed is not None):
        raise InputError("--speed and --seed go with --simulate: a rig runs in real time")
    if simulate and capture:
        raise InputError("--capture is for real links; use `soilrig sim` for simulated ones")
    pace = common.parse_speed(speed or "max")
    test = launch.load_test(procedure, rig, specimen, settings or (), simulate=simulate)
    the_station = Path(station or ".")
    check_targets(influx, mqtt, load_station(the_station))
    path = out or launch.free_run_path(test.procedure.name, the_station)
    launch.check_start(test, rig, path, simulate=simulate)
    who = who or user_name()
    answering = launch.who_answers(who, yes=yes, stay=stay, simulated=simulate or test.rig.simulated)
    companions = [launch.terminal(who, stay=stay)]
    if simulate:
        companions.append(pacing.paced(lambda _: pace) if stay else pacing.unattended(pace))
    options = Options(stay, simulate, influx, mqtt, the_station, companions, who)
    with ExitStack() as stack:
        if browser:
            stack.enter_context(launch.dashboard(path, station))
        if simulate:
            ended = launch.simulate(test, path, options, seed or 0, pace, answering)
        else:
            ended = launch.drive(test, path, options, answering, capture)
    launch.report(ended, path)
