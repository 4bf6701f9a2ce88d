"""`soilrig demo`"""

from typing import Annotated

import typer

from daq.cli import options as common
from messages.terminal import tell


def command(
    port: common.Port = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Watch a simulated test on the dashboard. Ctrl-C ends it."""

    from daq.cli import launch, pacing
    from daq.core.family import family
    from daq.core.home import home
    from daq.engine.process import Options
    from daq.station.examples import furnish
    from daq.station.person import user_name

    station = home("demo")
    furnish(station, simulated=True)
    example = family().example
    assert example
    test = launch.load_test(*example, None, (), simulate=True)
    path = launch.free_run_path("demo", station)
    # The preparation passes in a few seconds; the cycles run as they would on a rig.
    pace = pacing.paced(lambda engine: 1.0 if hasattr(engine.history.stage, "cycles") else None)
    options = Options(stay=True, virtual=True, companions=[launch.terminal(user_name(), stay=True), pace])
    with launch.dashboard(path, str(station), port or 0, browser=not no_browser) as server:
        tell("The demo keeps its runs in {}. Ctrl-C ends it.", station)
        ended = launch.simulate(test, path, options, 0, None, pacing.SIMULATED_OPERATOR)
        if ended.released:
            server.wait()
