"""`soilrig verify`"""

from pathlib import Path
from typing import Annotated

import typer

from messages import Message, term
from messages.terminal import show

_SHOWN = 20


def command(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run file.")],
    salvage: Annotated[
        Path | None, typer.Option(metavar="OUT", help="Copy all that is sound into this new run file.")
    ] = None,
) -> None:
    """Check that nothing in a run file was altered, removed or damaged."""
    from daq.runfile.salvage import salvage as copy_sound_parts
    from daq.runfile.verify import verify

    verdict = verify(run)
    damaged = any(problem != verdict.end_missing for problem in verdict.problems)
    if verdict.problems:
        show(Message("{}: DAMAGED", run) if damaged else Message("{}: INCOMPLETE", run))
        _list(verdict.problems)
    else:
        show("{}: sound, {}", run, term(verdict.state))
        show(
            "{} rows and {} events over {:.3f} s",
            sum(verdict.counts.values()),
            verdict.events,
            verdict.end_time,
        )
        show("fingerprint {}", verdict.fingerprint)
    if salvage:
        lost = copy_sound_parts(run, salvage)
        saved = verify(salvage)
        show("{}: {} rows salvaged, {}", salvage, sum(saved.counts.values()), term(saved.state))
        _list(lost)
    elif damaged:
        show("Add --salvage OUT to copy all that is sound into a new file.")
    raise typer.Exit(1 if verdict.problems else 0)


def _list(problems: list[str]) -> None:
    for problem in problems[:_SHOWN]:
        show("  " + problem)
    if len(problems) > _SHOWN:
        show("  and {} more", len(problems) - _SHOWN)
