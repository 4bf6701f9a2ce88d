"""Asks each of a rig's instruments who it is."""

import asyncio
from dataclasses import dataclass

from config.rig import Rig
from drivers.bench import Bench
from drivers.links import Connector
from drivers.roles import Instrument, InstrumentError
from drivers.transports import system_connector
from messages import Message


@dataclass(frozen=True)
class Greeting:
    instrument: str
    identity: str | None
    failure: str | None
    """Why there is no identity, and what to check."""

    def __str__(self) -> str:
        return Message("{}: {}", self.instrument, self.identity or self.failure)


async def greet(rig: Rig, connector: Connector = system_connector) -> list[Greeting]:
    """Greets all at once, in the rig file's order. Nothing is moved, zeroed or left open."""
    instruments = Bench(rig, connector).instruments
    return await asyncio.gather(*(_greet(name, instrument) for name, instrument in instruments.items()))


async def _greet(name: str, instrument: Instrument) -> Greeting:
    try:
        return Greeting(name, await instrument.connect(), None)
    except InstrumentError as error:
        return Greeting(name, None, str(error).removeprefix(f"{name}: "))
    finally:
        await instrument.close()
