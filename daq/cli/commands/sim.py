"""`soilrig sim`"""

from pathlib import Path
from typing import Annotated

import typer


def command(
    rig: Annotated[str, typer.Argument(metavar="RIG", help="A rig file, or the name of a shipped rig.")],
    out: Annotated[Path, typer.Option(help="The rig file to write, which points at the simulators.")],
    specimen: Annotated[
        str | None, typer.Option(help="A specimen whose soil is kept, whatever specimen a run brings.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Seeds the sensors' noise.")] = 0,
    sockets: Annotated[
        bool, typer.Option("--sockets", help="Serve serial instruments on loopback ports, as on Windows.")
    ] = False,
    analytical: Annotated[
        bool, typer.Option("--analytical", help="Balances read to 0.0001 g, not 0.01 g.")
    ] = False,
) -> None:
    """Serve a simulated rig in real time, on pseudo-terminals and loopback ports."""
    from config.load import load_rig, load_specimen
    from daq.cli.simulation import serve
    from daq.core.clock import run_real

    pinned = load_specimen(specimen) if specimen else None
    run_real(serve(load_rig(rig), pinned, out, seed=seed, sockets=sockets, analytical=analytical))
