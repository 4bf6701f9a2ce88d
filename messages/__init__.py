"""Everything that a person reads is a Message: an id and values, worded at the edge from one catalogue."""

from messages.message import Message, MessageError, error_text, joined, term, worded
from messages.packing import packed, unpacked

__all__ = ["Message", "MessageError", "error_text", "joined", "packed", "term", "unpacked", "worded"]
