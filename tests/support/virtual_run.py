"""A whole run in virtual time, in this process, with a script that can reach the simulated rig."""

from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from daq.cli.launch import Test, load_test, simulated_engine
from daq.cli.pacing import SIMULATED_OPERATOR, unattended
from daq.cli.simulation import Simulation
from daq.core.clock import run_virtual, set_speed
from daq.core.events import Event
from daq.engine.console import Console
from daq.engine.engine import Engine
from daq.engine.process import Ended, Options, start


@dataclass
class Rehearsal:
    path: Path
    simulation: Simulation
    engine: Engine
    events: list[Event] = field(default_factory=list)
    console: Console = field(init=False)
    ended: Ended = field(init=False)

    def of_kind(self, kind: str) -> list[Any]:
        return [event.data for event in self.events if event.kind == kind]

    async def send(self, name: str, /, **arguments: Any) -> dict[str, Any]:
        return await self.console.execute(name, "tester", arguments)


Script = Callable[[Rehearsal], Awaitable[None]]


def shipped(procedure: str, rig: str, settings: Iterable[str] = (), specimen: str | None = None) -> Test:
    return load_test(procedure, rig, specimen, settings, simulate=True)


def rehearse(
    test: Test,
    path: Path,
    script: Script | None = None,
    *,
    seed: int = 0,
    attended: bool = False,
    answering: bool = True,
) -> Rehearsal:
    """An `attended` run lasts until its script ends. Any other ends as `soilrig run --simulate` does."""

    async def main() -> Rehearsal:
        engine, simulation = simulated_engine(test, seed, SIMULATED_OPERATOR if answering else None)
        rehearsal = Rehearsal(path, simulation, engine)
        engine.recorder.on_event.append(rehearsal.events.append)

        async def play() -> None:
            if script:
                await script(rehearsal)
            if attended:
                engine.leave("the script ended")

        @asynccontextmanager
        async def scripted(_: Engine, console: Console) -> AsyncIterator[None]:
            rehearsal.console = console
            # A script that pauses the rig does not wait in real time, as a person would.
            engine.recorder.on_event.append(lambda _: set_speed(None))
            engine.spawn(play())
            yield

        companions = [scripted] if attended else [unattended(None), scripted]
        rehearsal.ended = await start(
            engine, path, Options(stay=attended, virtual=True, companions=companions)
        )
        return rehearsal

    return run_virtual(main())
