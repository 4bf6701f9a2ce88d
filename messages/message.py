"""A message, and its words in a language."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, Self

from messages.catalogue import translation

# Not str.format: an id may come from a run file, and must not reach into its values.
HOLE = re.compile(r"\{(\w+)(?::([+,]{0,2}\d{0,2}(?:\.\d)?[dfegxX%]?))?\}")


class Message(str):
    """As a `str` it is its English, so JSON, logs and scripts need not know of it.

    The id is the English with its holes, as gettext has it. A value is a number, another message, or text
    that stays as it is.
    """

    id: str
    values: dict[str, Any]

    def __new__(cls, id: str, /, **values: object) -> Self:  # noqa: A002
        kept = {name: _kept(value) for name, value in values.items()}
        message = super().__new__(cls, _filled(id, kept))
        message.id, message.values = str.__str__(id), kept
        return message

    def __str__(self) -> Self:
        # So that `str(error)` is still a message.
        return self

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        return (self.id,), self.values


def _kept(value: Any) -> Any:
    value = value.item() if hasattr(value, "dtype") else value
    return value if isinstance(value, str | int | float) else str(value)


def _filled(words: str, values: Mapping[str, Any]) -> str:
    if not values:
        return words
    return HOLE.sub(
        lambda hole: format(values[hole[1]], hole[2] or "") if hole[1] in values else hole[0], words
    )


def joined(between: str, parts: Iterable[object]) -> Message:
    """`between.join(parts)` that keeps the messages among them. The catalogue has `between` too."""
    values = {f"_{place}": part for place, part in enumerate(parts)}
    return Message("{between}".join(f"{{{name}}}" for name in values), between=Message(between), **values)


def worded(value: Any, language: str) -> Any:
    """A message in that language, or a copy of JSON with all its messages so. Other text is left alone."""
    match value:
        case Message():
            return _filled(translation(value.id, language), worded(value.values, language))
        case dict():
            return {key: worded(each, language) for key, each in value.items()}
        case list() | tuple():
            return [worded(each, language) for each in value]
    return value
