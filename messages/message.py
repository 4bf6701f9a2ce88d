"""A message, and its words in a language."""

import itertools
import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields, is_dataclass
from typing import Any, Self, SupportsIndex

from messages.catalogue import catalogue

# Not str.format: an id may come from a run file, and must not reach into its values.
HOLE = re.compile(r"\{(\w*)(?::([+,]{0,2}\d{0,2}(?:\.\d\d?)?[dfegxX%]?))?\}")
# A translation has spaces around a hole, for Latin words and numbers. Between Chinese characters they go.
_SPACED_HOLE = re.compile(rf"((?<=[一-鿿]) )?{HOLE.pattern}( (?=[一-鿿]))?")
_NAME_AND_COLON = re.compile(r"^(\{0?\})(: |：)")
_WORDLESS = {float, int, bool, str, type(None)}
_CHINESE = re.compile("[一-鿿“”（），]")


class Message(str):
    """As a `str` it is its English, so JSON, logs and scripts need not know of it.

    The id is the English with its holes, as gettext has it: `{}`, `{0}` or `{name}`. A value is a number,
    another message, or text that stays as it is.
    """

    id: str
    values: dict[str, Any]

    def __new__(cls, id: str, /, *in_order: object, **named: object) -> Self:  # noqa: A002
        values = {str(name): _kept(value) for name, value in (*enumerate(in_order), *named.items())}
        message = super().__new__(cls, _filled(id, values))
        message.id, message.values = str.__str__(id), values
        return message

    def __str__(self) -> Self:
        # So that `str(error)` is still a message.
        return self

    def __add__(self, other: str) -> "Message":
        return Message("{}{}", self, other) if other else self

    def __radd__(self, other: str) -> "Message":
        return Message("{}{}", other, self) if other else self

    def format(self, *in_order: object, **named: object) -> "Message":
        return Message(self.id, *in_order, **named)

    def replace(self, old: str, new: str, count: SupportsIndex = -1, /) -> str:
        """Still a message if only its values change, as when a path is shortened."""
        values = {key: each.replace(old, new) for key, each in self.values.items() if isinstance(each, str)}
        text, message = super().replace(old, new, count), Message(self.id, **self.values | values)
        return message if message == text else text

    def removeprefix(self, prefix: str, /) -> str:
        """Still a message if that is its first value and colon, as in "pump: no answer"."""
        text, first = super().removeprefix(prefix), str(self.values.get("0"))
        rest = "" if prefix == f"{first}: " else first.removeprefix(prefix)
        message = Message(self.id, **self.values | {"0": rest})
        return message if message == text else text

    @classmethod
    def __get_pydantic_core_schema__(cls, _: object, schema_of: Any) -> Any:
        """A field of this type takes any text, and keeps a message as it is."""
        from pydantic_core.core_schema import no_info_wrap_validator_function

        return no_info_wrap_validator_function(
            lambda text, check: text if isinstance(text, Message) else check(text), schema_of(str)
        )

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        return (self.id,), self.values


class MessageError(Exception):
    """An error that takes a message, or the id and values of one."""

    def __init__(self, text: str = "", /, *in_order: object, **named: object) -> None:
        super().__init__(Message(text, *in_order, **named) if in_order or named else term(text))


def error_text(error: Exception) -> str:
    """The system's own errors too, which the catalogue has by their English."""
    if isinstance(error, OSError) and error.filename:
        return Message("{}: {}", error.filename, term(str(error.strerror)))
    return str(error)


def _kept(value: Any) -> Any:
    """As JSON can hold it. The catalogue has the commonest errors of the system and of libraries."""
    if isinstance(value, Exception):
        numbered = isinstance(value, OSError) and re.fullmatch(r"\[Errno (-?\d+)\] ([^:]+)", str(value))
        return Message("[Errno {}] {}", numbered[1], term(numbered[2])) if numbered else term(str(value))
    value = value.item() if getattr(value, "ndim", None) == 0 else value
    is_plain = isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))
    return value if is_plain else str(value)


def _for_people(number: float, form: str) -> str:
    """5000, where `.3g` gives 5e+03."""
    text = format(number, form)
    return f"{float(text):.0f}" if "e+0" in text and form.endswith("g") else text


def _filled(words: str, values: Mapping[str, Any], written: Callable[[Any, str], str] = format) -> str:
    places = itertools.count()

    def fill(hole: re.Match[str]) -> str:
        before, name, form, after = hole.groups("")
        value = values.get(name or str(next(places)))
        if value is None:
            return hole[0]
        text = value if isinstance(value, str) else written(value, form)
        return "".join((before * (not _CHINESE.match(text)), text, after * (not _CHINESE.match(text[-1:]))))

    if values.get("0") == "":
        words = _NAME_AND_COLON.sub(r"\1", words)
    return _SPACED_HOLE.sub(fill, words) if values else words


def term(word: str, /, *values: object) -> Message:
    """A message, or an id of ours that is held in a variable: a state, a role, a schema's description."""
    return word if isinstance(word, Message) and not values else Message(word, *values)


def joined(between: str, parts: Iterable[object]) -> Message:
    """`between.join(parts)` that keeps the messages among them. The catalogue has `between` too."""
    listed = list(parts)
    return Message("{between}".join(["{}"] * len(listed)), *listed, between=term(between))


def worded(value: Any, language: str, on_a_page: Callable[[str], str] | None = None) -> Any:
    """A message in that language, or a copy of JSON with all its messages so. Other text is left alone.

    With `on_a_page`, which shortens the paths among the values, there is no advice for the command line.
    """
    words, own = catalogue(language), catalogue(language, "page") if on_a_page else {}

    def word(value: Any) -> Any:
        match value:
            case Message(id=english, values=values):
                if on_a_page:
                    values = {
                        key: on_a_page(each) if type(each) is str else each for key, each in values.items()
                    }
                return _filled(own.get(english) or words.get(english, english), word(values), _for_people)
            case dict():
                return {key: each if type(each) in _WORDLESS else word(each) for key, each in value.items()}
            case list() | tuple():
                return [each if type(each) in _WORDLESS else word(each) for each in value]
        if is_dataclass(value):
            return {field.name: word(getattr(value, field.name)) for field in fields(value)}
        return value

    return word(value)
