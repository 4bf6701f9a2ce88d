"""`soilrig demo`"""

from typing import Annotated

import typer


def command(
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The dashboard's port; by default any free one.")
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Watch a simulated cyclic test on the dashboard. Ctrl-C ends it."""
    import sys

    from daq.cli import launch, pacing
    from daq.core.home import home
    from daq.engine.process import Options
    from daq.station.examples import furnish
    from daq.station.person import user_name

    station = home("demo")
    furnish(station, simulated=True)
    test = launch.load_test("staged-cyclic", "cyclic", None, (), simulate=True)
    path = launch.free_run_path("demo", station)
    # Saturation and consolidation pass in a few seconds; the cycles run as they would on a rig.
    pace = pacing.paced(
        lambda engine: 1.0 if engine.history.stage and engine.history.stage.kind == "cyclic" else None
    )
    options = Options(stay=True, virtual=True, companions=[launch.terminal(user_name(), stay=True), pace])
    with launch.dashboard(path, str(station), port, browser=not no_browser) as server:
        print(f"The demo keeps its runs in {station}. Ctrl-C ends it.", file=sys.stderr)
        ended = launch.simulate(test, path, options, 0, None, pacing.SIMULATED_OPERATOR)
        if ended.released:
            server.wait()
