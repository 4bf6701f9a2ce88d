"""Captures a rig's links for a few seconds, with no test running."""

import asyncio
from collections.abc import Sequence
from pathlib import Path

from config.errors import InputError, SoilrigError
from config.model import suggestion
from config.rig import Rig
from daq.bringup.capture import Capture
from daq.bringup.reading import collect
from daq.engine.locks import locked
from drivers.bench import Bench
from drivers.links import Connector
from drivers.roles import InstrumentError
from drivers.transports import system_connector
from messages import Message


async def record(
    rig: Rig,
    path: Path,
    names: Sequence[str] = (),
    *,
    seconds: float = 10.0,
    rate: float = 2.0,
    connector: Connector = system_connector,
) -> dict[str, str]:
    """Greets and reads the named instruments, or all, and says how each went. Nothing moves."""
    for name in names:
        if name not in rig.instruments:
            raise InputError('the rig has no instrument "{}"; {}', name, suggestion(name, rig.instruments))
    names = list(dict.fromkeys(names or rig.instruments))
    with locked(rig), Capture(path, rig, connector) as capture:
        bench = Bench(rig, capture.connector)
        capture.watch(bench)

        async def read(name: str) -> str:
            outputs = list(rig.sources().get(name) or rig.instruments[name].outputs())
            try:
                return Message(
                    "{} rows", len((await collect(bench.instruments[name], outputs, rate, seconds)).time)
                )
            except InstrumentError as error:
                return str(error).removeprefix(f"{name}: ")

        outcomes = await asyncio.gather(*map(read, names))
    if capture.error:
        raise SoilrigError(capture.error)
    return dict(zip(names, outcomes, strict=True))
