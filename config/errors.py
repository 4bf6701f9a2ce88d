"""The errors that a user is meant to read."""

from messages import MessageError


class SoilrigError(MessageError):
    """Shown as a plain message, with no traceback. The command exits with 1."""


class InputError(SoilrigError):
    """The user's file or argument is at fault. The command exits with 2."""
