"""What both protocols tell of a pump."""

from dataclasses import dataclass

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
