"""`soilrig backup`"""

from pathlib import Path
from typing import Annotated

import typer

from config.errors import SoilrigError
from messages.terminal import show


def command(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run file, which may still be recording.")],
    out: Annotated[Path, typer.Option(help="The new file, or a folder to put it in.")],
) -> None:
    """Copy a run into a single file, without disturbing its test, and check the copy."""
    from daq.runfile.backup import backup
    from daq.runfile.verify import verify

    target = out / run.name if out.is_dir() else out
    backup(run, target)
    verdict = verify(target)
    if verdict.end_missing:
        raise SoilrigError("{}: copied, but {}", target, verdict.end_missing)
    if verdict.problems:
        raise SoilrigError(
            "{}: copied, but damaged: {}; try `soilrig verify {}`", target, verdict.problems[0], run
        )
    show("{}: {} rows and {} events, checked", target, sum(verdict.counts.values()), verdict.events)
