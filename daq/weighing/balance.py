"""Borrows a rig's balance for one action, so that no port stays open through days of drying."""

from collections.abc import Awaitable, Callable
from typing import TypeVar

from config.errors import InputError
from config.rig import Rig
from drivers.bench import build
from drivers.links import Connector
from drivers.roles import Balance
from drivers.wire import Wire

T = TypeVar("T")


def balance_name(rig: Rig) -> str:
    if not rig.roles.balance:
        raise InputError(
            'the rig "{}" has no balance under [roles]; without a rig, masses are typed', rig.name
        )
    return rig.roles.balance


async def on_balance(
    rig: Rig, connector: Connector, action: Callable[[Balance], Awaitable[T]]
) -> tuple[T, str]:
    """The action's result, and who the balance says it is. No other instrument of the rig is touched."""
    name = balance_name(rig)
    settings = rig.instruments[name]
    instrument = build(name, settings, Wire(name, settings, connector))
    if not isinstance(instrument, Balance):
        raise InputError('instruments.{}: the driver "{}" cannot weigh', name, settings.driver)
    try:
        identity = await instrument.connect()
        return await action(instrument), identity
    finally:
        await instrument.close()
