"""Resuming from the command line: the table of differences, and who says that the test goes on."""

import asyncio
import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace
from pathlib import Path

from config.errors import InputError, SoilrigError
from config.load import load_rig
from daq.cli import launch, pacing
from daq.core.clock import run_real, run_virtual
from daq.core.events import Command
from daq.core.records import Header
from daq.engine.console import Console
from daq.engine.engine import Engine
from daq.engine.process import Companion, Ended, Options
from daq.engine.resume import Difference, resume
from daq.runfile import RunReader, RunWriter
from daq.station.person import has_keyboard
from drivers.links import Connector
from drivers.transports import system_connector
from messages.terminal import tell


def resume_run(reader: RunReader, rig_file: str | None, options: Options, who: str, *, yes: bool) -> Ended:
    header = _with_ports(reader.header, rig_file) if rig_file else reader.header
    virtual = bool(header.notes.get("virtual_time"))
    companions = [launch.terminal(who, stay=options.stay)]
    if yes or not (options.stay or has_keyboard()):
        companions.append(_deciding(who if yes else None))
    else:
        tell("Nothing moves until you say so: continue, skip or stop.")
    if virtual:
        companions.append(pacing.paced(lambda _: None) if options.stay else pacing.unattended(None))
    options = replace(options, virtual=virtual, companions=companions)
    answering = who if yes else pacing.SIMULATED_OPERATOR if header.simulated and not options.stay else None

    async def main() -> Ended:
        connector = await _simulated_again(reader) if virtual else system_connector
        return await resume(Engine(header, connector, answering), reader, options, _show)

    return run_virtual(main()) if virtual else run_real(main())


def _with_ports(header: Header, rig_file: str) -> Header:
    """Only ports are taken. The run keeps the calibrations and limits that it began with."""
    assert header.rig
    instruments, moved = dict(header.rig.instruments), load_rig(rig_file).instruments
    for name, old in instruments.items():
        if name not in moved or moved[name].driver != old.driver:
            raise InputError(
                "{}: instruments.{}: the run needs a {} of that name", rig_file, name, old.driver
            )
        ports = {key: value for key, value in moved[name] if key in ("port", "stream_port")}
        instruments[name] = old.model_copy(update=ports)
    return replace(header, rig=header.rig.model_copy(update={"instruments": instruments}))


def _show(differences: list[Difference]) -> None:
    tell("channel                 stored         now      change")
    for each in differences:
        values = f"{each.stored:>12.3f}{each.found:>12.3f}{each.found - each.stored:>+12.3f}"
        tell(f"{each.channel:<18}{values} {each.unit}")


def _deciding(who: str | None) -> Companion:
    """Goes on in `who`'s name. With nobody to ask, it leaves the rig held."""

    @asynccontextmanager
    async def companion(engine: Engine, console: Console) -> AsyncIterator[None]:
        async def decide() -> None:
            # The guards get a look first, so that a cause which is still there refuses this.
            await asyncio.sleep(1.2)
            try:
                if who is None:
                    raise InputError("nobody can be asked here whether to go on: add --yes")
                await console.execute("continue", who, {})
            except InputError as refusal:
                engine.sequencer.reason = ""
                engine.leave(str(refusal))

        engine.spawn(decide())
        yield

    return companion


async def _simulated_again(reader: RunReader) -> Connector:
    """A simulated rig died with its process. The same seed brings another to the same moment."""
    from daq.cli.simulation import Simulation

    header = reader.header
    assert header.rig and header.specimen
    if any(isinstance(event, Command) and event.name != "continue" for event in reader.events()):
        raise SoilrigError(
            "{}: this simulation was steered by hand, and its simulated rig is gone", reader.path
        )
    simulation = Simulation(header.rig, header.specimen, header.notes["seed"])
    shadow = Engine(header, simulation.connector, pacing.SIMULATED_OPERATOR)
    with tempfile.TemporaryDirectory() as folder, RunWriter.create(Path(folder, "shadow"), header) as writer:
        try:
            await shadow.acquisition.connect()
            shadow.recorder.begin(writer, 0.0)
            await shadow.record(0.0)
            asyncio.get_running_loop().call_later(reader.end_time - shadow.recorder.now(), shadow.leave, "")
            await shadow.run(stay=True)
        finally:
            await shadow.close("")
    return simulation.connector
