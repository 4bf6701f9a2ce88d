"""Messages in JSON: the English stands in its place, and the ids and values under one more key."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import reduce
from operator import getitem
from typing import Any

from messages.message import Message

KEY = "_messages"


def _found(value: Any, path: tuple[str | int, ...] = ()) -> Iterator[list[Any]]:
    if isinstance(value, Message):
        yield [path, value.id, packed(value.values)]
    elif isinstance(value, Mapping | list | tuple):
        for key, each in value.items() if isinstance(value, Mapping) else enumerate(value):
            if not isinstance(each, float | int):
                yield from _found(each, (*path, str(key) if isinstance(value, Mapping) else key))


def packed(table: Mapping[str, Any]) -> dict[str, Any]:
    """For storing or sending as JSON."""
    found = list(_found(table))
    return {**table, KEY: found} if found else dict(table)


def unpacked(table: dict[str, Any]) -> dict[str, Any]:
    """The same table, with its messages again."""
    for (*way, last), id_, values in table.pop(KEY, ()):
        # The file may come from anywhere, and its English stands in any case.
        with suppress(LookupError, TypeError, ValueError):
            reduce(getitem, way, table)[last] = Message(id_, **unpacked(values))
    return table
