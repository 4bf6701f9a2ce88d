"""The errors that a user is meant to read."""

from messages import Message


class SoilrigError(Exception):
    """Shown as a plain message, with no traceback. The command exits with 1.

    It takes a message, or the id and values of one.
    """

    def __init__(self, text: str = "", /, **values: object) -> None:
        super().__init__(text if isinstance(text, Message) else Message(text, **values))


class InputError(SoilrigError):
    """The user's file or argument is at fault. The command exits with 2."""
