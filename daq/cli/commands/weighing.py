"""Leads through a worksheet with a balance."""

import json
import os
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Literal

import typer

from config.errors import InputError, SoilrigError
from daq.cli import options as common
from messages import Message, terminal
from messages.terminal import show, tell


def _locate(worksheet: str, simulate: bool) -> Path:
    from config.model import suggestion
    from daq.weighing import KINDS, new_worksheet

    if Path(worksheet).is_file():
        return Path(worksheet)
    if worksheet not in KINDS:
        raise InputError(
            "{}: neither a file nor a kind of worksheet; {}", worksheet, suggestion(worksheet, KINDS)
        )
    path = Path(f"{worksheet}{'-simulated' * simulate}.toml")
    if not path.exists():
        new_worksheet(worksheet, path)
        tell("Started {}. Edit it to name your samples, before or during the weighing.", path)
    return path


def _enter(worksheet: Path, into: Path, sample: str | None, who: str) -> None:
    from config.load import load_specimen
    from daq.cli.commands.run_files import amend
    from daq.runfile import is_run_file
    from daq.sources import open_run
    from daq.weighing import Weighing
    from daq.weighing.specimens import specimen_values, write_values

    if not is_run_file(into):
        described = load_specimen(into)
        values = specimen_values(Weighing(worksheet), described, sample, simulated=bool(described.simulation))
        write_values(into, values, worksheet.name)
        tell("\n".join(f"{into}: {key} = {value}" for key, value in values.items()))
        return
    with open_run(into) as run:
        if run.specimen is None:
            raise InputError("{}: the run describes no specimen", into)
        values = specimen_values(Weighing(worksheet), run.specimen, sample, simulated=run.header.simulated)
    changes = [f"specimen.{key}={value}" for key, value in values.items()]
    with redirect_stdout(sys.stderr):
        amend(into, changes, Message("from the worksheet {}", worksheet.name), who)


def weigh(
    worksheet: Annotated[
        str,
        typer.Argument(
            metavar="WORKSHEET",
            help="A worksheet file, or water-content, sieving, filter-paper or batching to start one in this folder.",
        ),
    ],
    rig: Annotated[
        str | None,
        typer.Option(metavar="RIG", help="The rig whose balance is used. Without one, type the masses."),
    ] = None,
    simulate: Annotated[bool, typer.Option("--simulate", help="Use a simulated balance.")] = False,
    yes: Annotated[
        bool, typer.Option("--yes", help="With --simulate, go through every step unasked.")
    ] = False,
    redo: Annotated[list[str] | None, typer.Option(metavar="STEP", help="Weigh this step again.")] = None,
    into: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Enter the result in this specimen file or run.")
    ] = None,
    sample: Annotated[str | None, typer.Option(metavar="NAME", help="The sample that --into takes.")] = None,
    who: common.Who = None,
    language: Annotated[Literal["en", "zh"] | None, typer.Option(help="The same as --lang.")] = None,
    as_json: common.AsJson = False,
) -> None:
    """Weigh for water content, sieving, filter paper or a mix. Run it again to go on, even days later."""
    from config.load import load_rig
    from config.model import suggestion
    from daq.cli.scales import scales_for
    from daq.core.family import family
    from daq.fits.worksheets import as_text
    from daq.station.person import user_name
    from daq.weighing import Weighing
    from daq.weighing.terminal import Guide

    if language:
        os.environ[terminal.LANGUAGE] = language
    if yes and not simulate:
        raise InputError("--yes needs --simulate: somebody has to load a real balance")
    if into and not into.is_file():
        raise InputError("--into {}: no such specimen file or run", into)
    if simulate and not rig and (example := family().example):
        rig = example[1]
    described = load_rig(rig) if rig else None
    simulated = simulate or bool(described and described.simulated)
    scales = scales_for(described, rig or "", simulate) if described else None
    path = _locate(worksheet, simulated)
    weighing, who = Weighing(path), who or user_name()
    progress = weighing.progress()
    for step in redo or ():
        if step not in progress.steps:
            raise InputError(
                "--redo {}: {} has no such step; {}", step, path, suggestion(step, progress.steps)
            )
    if redo or not progress.complete:
        weighing.check_origin(progress, simulated)
    elif not into:
        tell("{} is finished. For new samples add them to it, or copy it to a new name.", path)
    guide = Guide(weighing, scales, who, simulated, terminal.language())
    if yes:
        guide.run_unattended()
    else:
        guide.run([progress.steps[step] for step in redo or ()])
    progress = weighing.progress()
    if as_json:
        print(json.dumps(progress.to_json(), indent=2, ensure_ascii=False))
    else:
        show(as_text(progress, terminal.language()))
    if yes and not progress.complete:
        raise SoilrigError("{}: {}", path, progress.open_doubts[0].text)
    if into:
        _enter(path, into, sample, who)


COMMANDS = {"weigh": weigh}
