"""`soilrig amend`"""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from daq.cli.options import Who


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
    from daq.engine.remote import RigClient
    from daq.results.amendments import typed_amendments
    from daq.runfile import RunReader, RunWriter
    from daq.station.person import user_name

    with RunReader(run) as reader:
        events, is_live = reader.events(), reader.state == "open"
        new = typed_amendments(reader, parse_settings(changes or ()), reason, who or user_name())
    if not changes:
        earlier = [event for event in events if event.kind == "amendment"]
        for event in earlier:
            print(f"{event.utc:%Y-%m-%d %H:%M} UTC" if event.utc else "", f"{event.who}: {_told(event.data)}")
        if not earlier:
            print(f"{run}: no amendments")
    elif is_live:
        first, *more = ({key: event.data[key] for key in ("target", "key", "value")} for event in new)
        RigClient(run).send("late_value", new[0].who, **first, more=more, reason=reason)
    else:
        with RunWriter.reopen(run) as writer:
            for event in new:
                writer.append(event)
    for event in new:
        print(_told(event.data))


def _told(data: Any) -> str:
    old, new = (json.dumps(data.get(key), ensure_ascii=False) for key in ("old", "value"))
    was = "" if data.get("old") is None else f", was {old}"
    return f"{data['target']}.{data['key']} = {new}{was}" + (
        f" ({data['reason']})" if data.get("reason") else ""
    )
