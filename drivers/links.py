"""A link is a pipe of bytes to an instrument: a serial port, a socket, or a wire to a simulator."""

from typing import Protocol

from config.instruments.base import Instrument


class Receiver(Protocol):
    """Called on the event loop, never from within `Link.write`, and not after `Link.close`."""

    def received(self, data: bytes, time: float) -> None:
        """Bytes, cut anywhere, that arrived at that time of the loop's clock."""

    def lost(self, reason: str) -> None:
        """The link is broken for good."""


class Link(Protocol):
    def write(self, data: bytes) -> None:
        """Sends without waiting. A failure is told to the receiver, or raised as LinkError."""

    async def close(self) -> None:
        """Sends what is still waiting and frees the port. It may be called twice."""


class Connector(Protocol):
    async def __call__(
        self, name: str, settings: Instrument, receiver: Receiver, *, stream: bool = False
    ) -> Link:
        """Opens the link of the rig's instrument `name`, or raises LinkError with the cause.

        `stream` asks for a LabJack's second socket. Instruments with the same `settings.bus()` share
        one link, which is opened in the name of any of them.
        """
