"""Prints messages in the language of whoever gave the command."""

import json
import locale
import os
import sys
from contextlib import suppress

from messages.message import Message, term, worded
from messages.packing import packed, unpacked

LANGUAGE = "SOILRIG_LANG"
FOR_A_PARENT = "packed"
"""The language of a command that the server starts: English, and then each error and warning again for the server."""
ERROR, WARNING = Message("soilrig: {text}"), Message("{about}: warning: {text}")
_MARK = "\x1e"


def language() -> str:
    names = map(os.environ.get, (LANGUAGE, "LC_ALL", "LC_MESSAGES", "LANG"))
    # Windows has none of those, and says "Chinese (Simplified)_China".
    name = next(filter(None, names), None) or locale.setlocale(locale.LC_CTYPE)
    return "zh" if name.lower().startswith(("zh", "chinese")) else "en"


def said(text: object, /, *values: object) -> str:
    """A message, or the id and values of one. So do `show` and `tell` take it."""
    return str(worded(term(str(text), *values), language()))


def show(text: object, /, *values: object) -> None:
    """A result, on standard output."""
    print(said(text, *values), flush=True)


def tell(text: object, /, *values: object, end: str = "\n") -> None:
    """Progress, a question or a fault, on standard error."""
    print(said(text, *values), end=end, file=sys.stderr, flush=True)
    if os.environ.get(LANGUAGE) == FOR_A_PARENT and getattr(text, "id", None) in (ERROR, WARNING):
        print(_MARK + json.dumps(packed({"told": text})), file=sys.stderr, flush=True)


def warn(text: object, about: object = "soilrig") -> None:
    tell(WARNING.format(about=about, text=text))


def complain(text: object) -> None:
    tell(ERROR.format(text=text))


def told(output: bytes, kind: Message) -> list[str]:
    """Each ERROR, or each WARNING, of a command that ran `FOR_A_PARENT`."""
    texts = []
    for line in output.split(_MARK.encode())[1:]:
        with suppress(ValueError):
            message = unpacked(json.loads(line.partition(b"\n")[0]))["told"]
            texts += [message.values["text"]] * (message.id == kind)
    return texts
