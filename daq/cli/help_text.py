"""`--help`, and the complaints about a command's arguments, in the terminal's language."""

import re
from typing import Any

from messages.catalogue import catalogue
from messages.terminal import language, said


def reworded(text: str) -> str:
    """typer's own phrases. It has no catalogue that we could add to."""
    for english, words in catalogue(language(), "typer").items():
        text = text.replace(english, words)
    return text


def translate(command: Any) -> None:
    """One of typer's commands, and those below it."""
    for each in (command, *command.params):
        each.help = each.help and said(each.help)
    # Left to itself, the list of commands cuts the first sentence off at the end of the line.
    command.short_help = re.split(r"(?<=\.) |(?<=。)", command.help)[0]
    plain_help = command.get_help
    command.get_help = lambda context: reworded(plain_help(context))
    for each in getattr(command, "commands", {}).values():
        translate(each)
