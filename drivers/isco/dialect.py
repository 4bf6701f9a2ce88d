"""What the pump's driver needs of either protocol."""

from dataclasses import dataclass
from typing import Protocol

from messages import Message

KPA_IN = {"ATM": 101.325, "BAR": 100.0, "KPA": 1.0, "PSI": 6.894757293168}
OVER_PRESSURE = Message("it is over its pressure limit")
UNDER_PRESSURE = Message("it is under its pressure limit")
EMPTY, MOTOR = Message("it is empty"), Message("its motor has failed")
NO_TRANSDUCER = Message("it has no pressure transducer")


@dataclass(frozen=True)
class Status:
    volume: float
    """What remains in the cylinder, in cm³."""
    running: bool
    any_running: bool
    """Whether any pump of the controller runs."""
    remote: bool
    problem: str


class Dialect(Protocol):
    async def identify(self) -> str: ...

    async def status(self) -> Status: ...

    async def pressure(self) -> float:
        """In kPa."""

    async def take_control(self) -> None:
        """This stops every motor of the controller."""

    async def hold_pressure(self, kpa: float, *, start: bool) -> None: ...

    async def flow(self, cm3_per_s: float) -> None:
        """A positive flow delivers, and a negative one refills."""

    async def stop(self) -> None: ...
