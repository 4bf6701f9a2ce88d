"""What instruments send."""

from pathlib import Path
from typing import Annotated

import typer

from config.errors import InputError, SoilrigError
from messages import Message, joined
from messages.terminal import show, tell

capture = typer.Typer(
    help="Capture what instruments send, show it decoded, and play it back.", no_args_is_help=True
)
File = Annotated[Path, typer.Argument(metavar="FILE", help="A capture file.")]


@capture.command()
def record(
    rig: Annotated[str, typer.Argument(metavar="RIG", help="A rig file.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The capture file to write.")],
    instrument: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this one; repeatable.")
    ] = None,
    seconds: Annotated[float, typer.Option(help="How long to read.")] = 10.0,
    rate: Annotated[float, typer.Option(help="Readings a second.")] = 2.0,
) -> None:
    """Greet and read the instruments, moving nothing, and keep every byte."""
    from config.load import load_rig
    from daq.bringup.capture import record
    from daq.core.clock import run_real

    if not (0 < seconds <= 86_400 and 0.1 <= rate <= 100_000):
        raise InputError("--seconds must be above 0 and at most a day, and --rate from 0.1 to 100000")
    loaded = load_rig(rig)
    tell("Capturing for {:g} s...", seconds)
    outcomes = run_real(record(loaded, out, instrument or (), seconds=seconds, rate=rate))
    for name, outcome in outcomes.items():
        show("{}: {}", name, outcome)
    tell("Wrote {}. `soilrig capture show {}` decodes it.", out, out)


@capture.command("show")
def decode(
    file: File,
    instrument: Annotated[str | None, typer.Option(metavar="NAME", help="Only this one.")] = None,
    raw: Annotated[bool, typer.Option("--hex", help="Show bytes instead of their meaning.")] = False,
) -> None:
    """Print a capture: > is sent and < is received."""
    from config.model import suggestion
    from daq.bringup.capture import read_capture
    from daq.bringup.transcript import transcript

    rig, entries = read_capture(file)
    if instrument:
        if instrument not in rig.instruments:
            raise InputError(
                '{}: no instrument "{}"; {}', file, instrument, suggestion(instrument, rig.instruments)
            )
        bus = rig.instruments[instrument].bus()
        names = {instrument, *(name for name, each in rig.instruments.items() if bus and each.bus() == bus)}
        entries = (entry for entry in entries if entry.instrument in names)
    for line in transcript(rig, entries, raw=raw):
        print(line)


@capture.command()
def play(file: File) -> None:
    """Play a capture into this version's drivers. It fails if one of them does."""
    from daq.bringup import playback

    played = playback.play(file)
    for name, outcome in played.items():
        readings = outcome.readings
        show("{}: {}", name, outcome.identity or Message("not identified"))
        last = ", ".join(f"{output} {readings[output][-1]:.6g}" for output in readings.outputs)
        show(Message("  {} rows", len(readings.time)) + (Message(", the last: {}", last) if last else ""))
        print(f"  {', '.join(f'{key} {count}' for key, count in outcome.counters.items())}")
        for text in [*(trouble[1] for trouble in readings.troubles), *outcome.errors][:20]:
            show("  " + text)
        for data in outcome.unmatched[:20]:
            show("  sent what the capture does not hold: {}", data.hex(" ").upper())
    if failed := [name for name, outcome in played.items() if outcome.errors or outcome.unmatched]:
        raise SoilrigError("{}: did not play cleanly: {}", file, joined(", ", failed))


COMMANDS = {"capture": capture}
