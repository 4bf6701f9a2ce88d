"""The one exception that `analysis` raises on purpose."""

from messages import MessageError


class DataError(MessageError, ValueError):
    """The numbers given cannot be analysed; the message says why in the user's terms."""
