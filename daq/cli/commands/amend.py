"""`soilrig amend`"""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daq.cli.options import Who
from messages import Message
from messages.terminal import show

if TYPE_CHECKING:
    from daq.core.events import Amendment


def command(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run file, finished or still running.")],
    changes: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="KEY=VALUE",
            help='Such as dry_mass="304 g", calibration.load=FILE or left_out.5=true. Give none to list the amendments.',
        ),
    ] = None,
    reason: Annotated[
        str, typer.Option(help="Why; needed to replace a size, mass or calibration, and for left_out.")
    ] = "",
    who: Who = None,
) -> None:
    """Enter a late or corrected value, or leave out a stage. The file keeps the old value too."""
    from config.documents import parse_settings
    from daq.core.events import Amendment
    from daq.engine.client import RigClient
    from daq.results.settings import typed_amendments
    from daq.runfile import RunReader, RunWriter
    from daq.station.person import user_name

    with RunReader(run) as reader:
        events, is_live = reader.events(), reader.state == "open"
        new = typed_amendments(reader, parse_settings(changes or ()), reason, who or user_name())
    if not changes:
        earlier = [event for event in events if isinstance(event, Amendment)]
        for event in earlier:
            when = f"{event.utc:%Y-%m-%d %H:%M} UTC" if event.utc else ""
            show("{} {}: {}", when, event.who, _told(event))
        if not earlier:
            show("{}: no amendments", run)
    elif is_live:
        first, *more = ({"target": event.target, "key": event.key, "value": event.value} for event in new)
        RigClient(run).send("late_value", new[0].who, **first, more=more, reason=reason)
    else:
        with RunWriter.reopen(run) as writer:
            for event in new:
                writer.append(event)
    for event in new:
        show(_told(event))


def _told(event: "Amendment") -> str:
    old, new = (json.dumps(value, ensure_ascii=False) for value in (event.old, event.value))
    was = "" if event.old is None else Message(", was {}", old)
    return f"{event.target}.{event.key} = {new}" + was + (event.reason and Message(" ({})", event.reason))
