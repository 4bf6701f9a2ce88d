"""soilrig calibrate"""

import sys
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from config.errors import InputError

if TYPE_CHECKING:
    from config.calibration import Calibration

command = typer.Typer(help="Make a transducer's calibration file.", no_args_is_help=True)
Out = Annotated[Path | None, typer.Option(metavar="FILE", help="The calibration file to write (.toml).")]
Degree = Annotated[int, typer.Option(min=1, max=5, help="1 for a straight line.")]
Serial = Annotated[str, typer.Option(help="The transducer's serial number.")]
Reference = Annotated[str, typer.Option(help="What it is calibrated against.")]
Date = Annotated[datetime | None, typer.Option(formats=["%Y-%m-%d"], help="By default today.")]
Due = Annotated[datetime | None, typer.Option(formats=["%Y-%m-%d"], help="By default a year later.")]


@command.command()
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
    result = calibrating.fit(
        points,
        unit,
        degree,
        name=str(table),
        serial=serial,
        reference=reference,
        date=date.date() if date else None,
        due=due.date() if due else None,
    )
    _report(result, out)


@command.command()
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
        raise InputError(f'{rig}: no channel "{channel}"; {suggestion(channel, loaded.channels)}')
    calibrating.refuse_existing(out)
    unit = loaded.unit(channel).shown
    points: list[calibrating.Point] = []
    print(
        f'Apply a value and type it, such as "0 {unit}". Compression is positive. An empty line ends.',
        file=sys.stderr,
    )
    while typed := _ask(f"Point {len(points) + 1}: "):
        try:
            value = parse(typed, unit)
        except ValueError as error:
            print(f"  {error}", file=sys.stderr)
            continue
        reading = run_real(read_raw(loaded, [channel], seconds=seconds))[channel]
        if reading.raw is None:
            print(f"  Not taken: {reading.problem}", file=sys.stderr)
        else:
            print(f"  {reading.raw:.7g} ± {reading.scatter:.2g} {reading.raw_unit}", file=sys.stderr)
            points.append((reading.raw, value))
    due_date = due.date() if due else None
    _report(
        calibrating.fit(points, unit, degree, name=channel, serial=serial, reference=reference, due=due_date),
        out,
    )


@command.command("import")
def import_(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="GDSLAB's or DigitShow's. It is only read.")],
    out: Out = None,
    channel: Annotated[int | None, typer.Option(metavar="N", help="DigitShow's channel, from 0.")] = None,
    unit: Annotated[str | None, typer.Option(help="The unit that DigitShow's channel gives.")] = None,
) -> None:
    """Convert a GDS .cal file, for a channel of the serial pad, or one of DigitShow's channels."""
    from daq.bringup import cal_files, calibrating

    if not file.is_file():
        raise InputError(f"{file}: no such file")
    calibration = cal_files.read_calibration(file, channel, unit)
    zero, slope, *higher = calibration.coefficients
    raw = "counts" if calibration.serial else "raw"
    terms = "".join(f" {each:+.9g} × {raw}^{power}" for power, each in enumerate(higher, 2))
    name = f"transducer {calibration.serial}" if calibration.serial else calibration.reference
    print(f"{name}: value ({calibration.unit}) = {zero:.9g} {slope:+.9g} × {raw}{terms}")
    if out:
        calibrating.save(calibration, out)
        print(f"Wrote {out}. Add its date and due date, which the .cal file does not give.", file=sys.stderr)


def _ask(prompt: str) -> str:
    print(prompt, end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip()


def _report(calibration: "Calibration", out: Path | None) -> None:
    from daq.bringup.calibrating import save

    terms = (
        f"{c:+.9g}{('', ' × raw')[power] if power < 2 else f' × raw^{power}'}"
        for power, c in enumerate(calibration.coefficients)
    )
    print(f"value ({calibration.unit}) = {' '.join(terms).removeprefix('+')}")
    print(f"{'raw':>14} {'reference':>14} {'residual':>12}")
    for (raw, value), residual in zip(calibration.points, calibration.residuals(), strict=True):
        print(f"{raw:14.7g} {value:14.7g} {residual:12.3g}")
    if len(calibration.points) <= len(calibration.coefficients):
        print("The curve passes through so few points whatever they are: add one to check it.")
    else:
        print(f"The largest residual is {calibration.worst():.3%} of the span.")
    if doubt := calibration.doubt():
        print(f"Warning: {doubt}. Check the points before you use it.", file=sys.stderr)
    print(f"Calibrated {calibration.date}, due {calibration.due}.")
    if out:
        save(calibration, out)
        print(f'Wrote {out}. Name it in the rig file: calibration = "{out.name}"', file=sys.stderr)
