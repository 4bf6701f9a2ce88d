"""Balances. The defaults are each maker's usual ones; the balance's own menu decides."""

from typing import Literal

from pydantic import Field

from config.instruments.base import Framing, Handshake, SerialInstrument


class Balance(SerialInstrument):
    plays = "balance"
    gives = {"mass": "g"}
    usual_rate = 5.0


class MtSics(Balance):
    """Mettler Toledo's MT-SICS."""


class KernKcp(Balance):
    """Kern's KCP, which must be chosen in the balance's menu."""


class SartoriusSbi(Balance):
    """Sartorius' SBI, with output set to "without stability"."""

    framing: Framing = "8O1"
    handshake: Handshake = "rtscts"
    commands: Literal["current", "old"] = "current"
    """Old models have one command for both tare and zero."""


class AndBalance(Balance):
    """A&D's standard format."""

    baud: int = Field(default=2400, ge=50, le=12_000_000)
    framing: Framing = "7E1"


class Ohaus(Balance):
    commands: Literal["current", "scout-pro"] = "current"
    """The Scout Pro and the Traveler have the older commands."""
