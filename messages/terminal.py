"""Prints messages in the language of whoever gave the command."""

import json
import locale
import os
import sys
from contextlib import suppress

from messages.message import Message, worded
from messages.packing import packed, unpacked

LANGUAGE = "SOILRIG_LANG"
FOR_A_PARENT = "packed"
"""The language of a command that the server starts: English, and then each message again for the server."""
_MARK = "\x1e"


def language() -> str:
    names = map(os.environ.get, (LANGUAGE, "LC_ALL", "LC_MESSAGES", "LANG"))
    # Windows has none of those, and says "Chinese (Simplified)_China".
    name = next(filter(None, names), None) or locale.setlocale(locale.LC_CTYPE)
    return "zh" if name.lower().startswith(("zh", "chinese")) else "en"


def said(text: object) -> str:
    return str(worded(str(text), language()))


def show(text: object) -> None:
    """A result, on standard output."""
    print(said(text), flush=True)


def tell(text: object, end: str = "\n") -> None:
    """Progress, a question or a fault, on standard error."""
    print(said(text), end=end, file=sys.stderr, flush=True)
    if os.environ.get(LANGUAGE) == FOR_A_PARENT:
        print(_MARK + json.dumps(packed({"text": str(text)})), file=sys.stderr, flush=True)


def warn(text: object, about: object = "soilrig") -> None:
    tell(Message("{about}: warning: {text}", about=about, text=text))


def told(output: str) -> list[str]:
    """What a command that ran `FOR_A_PARENT` passed to `tell`."""
    texts = []
    for line in output.split(_MARK)[1:]:
        with suppress(ValueError):
            texts.append(unpacked(json.loads(line.partition("\n")[0]))["text"])
    return texts
