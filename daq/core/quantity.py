"""A value that people see: its key, name, symbol, unit and precision."""

from dataclasses import dataclass

from config.units import Unit
from messages import Message


@dataclass(frozen=True)
class Quantity:
    key: str
    name: Message
    unit: Unit = Unit("")  # noqa: RUF009
    """How it is shown, and what that is in inner units."""
    symbol: str = ""
    decimals: int | None = None
    """None gives three significant digits."""


COMMON = (
    Quantity("load", Message("Load"), Unit("N"), decimals=1),
    Quantity("displacement", Message("Displacement"), Unit("mm"), decimals=3),
    Quantity("temperature", Message("Temperature"), Unit("°C"), decimals=1),
    Quantity("stage_time", Message("Stage time"), Unit("s"), decimals=0),
)
