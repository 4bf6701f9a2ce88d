"""Calibrations of transducers."""

import sys
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from config.errors import InputError
from messages import Message
from messages.terminal import show, tell

if TYPE_CHECKING:
    from config.calibration import Calibration

calibrate = typer.Typer(help="Make a transducer's calibration file.", no_args_is_help=True)
Out = Annotated[Path | None, typer.Option(metavar="FILE", help="The calibration file to write (.toml).")]
Degree = Annotated[int, typer.Option(min=1, max=5, help="1 for a straight line.")]
Serial = Annotated[str, typer.Option(help="The transducer's serial number.")]
Reference = Annotated[str, typer.Option(help="What it is calibrated against.")]
Date = Annotated[datetime | None, typer.Option(formats=["%Y-%m-%d"], help="By default today.")]
Due = Annotated[datetime | None, typer.Option(formats=["%Y-%m-%d"], help="By default a year later.")]


@calibrate.command()
def fit(
    table: Annotated[
        Path, typer.Argument(metavar="TABLE", help='Columns such as "raw (V)" and "reference (kN)".')
    ],
    out: Out = None,
    unit: Annotated[str | None, typer.Option(help="The reference's unit, if the table gives none.")] = None,
    degree: Degree = 1,
    serial: Serial = "",
    reference: Reference = "",
    date: Date = None,
    due: Due = None,
) -> None:
    """Fit points that were written down."""
    from daq.bringup import calibrating
    from daq.importers.table import read_table

    points, unit = calibrating.read_points(read_table(table), unit)
    made, until = date and date.date(), due and due.date()
    result = calibrating.fit(
        points, unit, degree, name=str(table), serial=serial, reference=reference, date=made, due=until
    )
    _report(result, out)


@calibrate.command()
def measure(
    channel: Annotated[str, typer.Argument(metavar="CHANNEL", help="A channel of the rig, such as load.")],
    rig: Annotated[str, typer.Option("--rig", metavar="RIG", help="A rig file.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The calibration file to write (.toml).")],
    degree: Degree = 1,
    serial: Serial = "",
    reference: Reference = "",
    due: Due = None,
    seconds: Annotated[float, typer.Option(min=0.1, max=600, help="How long to average each point.")] = 2.0,
) -> None:
    """Apply each reference value and type it; the channel is read for you. Nothing moves."""
    from config.load import load_rig
    from config.model import suggestion
    from config.units import parse
    from daq.bringup import calibrating
    from daq.bringup.reading import read_raw
    from daq.core.clock import run_real

    loaded = load_rig(rig)
    if channel not in loaded.channels:
        raise InputError('{}: no channel "{}"; {}', rig, channel, suggestion(channel, loaded.channels))
    calibrating.refuse_existing(out)
    unit = loaded.unit(channel).shown
    points: list[calibrating.Point] = []
    tell('Apply a value and type it, such as "0 {}". Compression is positive. An empty line ends.', unit)
    while typed := _ask(Message("Point {}: ", len(points) + 1)):
        try:
            value = parse(typed, unit)
        except ValueError as error:
            tell("  " + str(error))
            continue
        reading = run_real(read_raw(loaded, [channel], seconds=seconds))[channel]
        if reading.raw is None:
            tell("  Not taken: {}", reading.problem)
        else:
            tell(f"  {reading.raw:.7g} ± {reading.scatter:.2g} {reading.raw_unit}")
            points.append((reading.raw, value))
    due_date = due.date() if due else None
    _report(
        calibrating.fit(points, unit, degree, name=channel, serial=serial, reference=reference, due=due_date),
        out,
    )


@calibrate.command("import")
def import_(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="GDSLAB's or DigitShow's. It is only read.")],
    out: Out = None,
    channel: Annotated[int | None, typer.Option(metavar="N", help="DigitShow's channel, from 0.")] = None,
    unit: Annotated[str | None, typer.Option(help="The unit that DigitShow's channel gives.")] = None,
) -> None:
    """Convert a GDS .cal file, for a channel of the serial pad, or one of DigitShow's channels."""
    from daq.bringup import cal_files, calibrating

    if not file.is_file():
        raise InputError("{}: no such file", file)
    calibration = cal_files.read_calibration(file, channel, unit)
    name = Message("transducer {}", calibration.serial) if calibration.serial else calibration.reference
    show("{}: {}", name, _equation(calibration, "counts" if calibration.serial else "raw"))
    if out:
        calibrating.save(calibration, out)
        tell("Wrote {}. Add its date and due date, which the .cal file does not give.", out)


def _ask(prompt: str) -> str:
    tell(prompt, end="")
    return sys.stdin.readline().strip()


def _equation(calibration: "Calibration", raw: str) -> str:
    zero, slope, *higher = calibration.coefficients
    terms = "".join(f" {each:+.9g} × {raw}^{power}" for power, each in enumerate(higher, 2))
    return Message("value ({}) = {}", calibration.unit, f"{zero:.9g} {slope:+.9g} × {raw}{terms}")


def _report(calibration: "Calibration", out: Path | None) -> None:
    from daq.bringup.calibrating import save

    show(_equation(calibration, "raw"))
    show("           raw      reference     residual")
    for (raw, value), residual in zip(calibration.points, calibration.residuals(), strict=True):
        print(f"{raw:14.7g} {value:14.7g} {residual:12.3g}")
    if len(calibration.points) <= len(calibration.coefficients):
        show("The curve passes through so few points whatever they are: add one to check it.")
    else:
        show("The largest residual is {:.3%} of the span.", calibration.worst())
    if doubt := calibration.doubt():
        tell("Warning: {}. Check the points before you use it.", doubt)
    show("Calibrated {}, due {}.", calibration.date, calibration.due)
    if out:
        save(calibration, out)
        tell('Wrote {}. Name it in the rig file: calibration = "{}"', out, out.name)


COMMANDS = {"calibrate": calibrate}
