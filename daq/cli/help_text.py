"""`--help`, and the complaints about a command's arguments, in the terminal's language."""

import re
from typing import Any

from messages import Message, term
from messages.terminal import said

# typer has no catalogue that we could add to.
_TYPERS_OWN = (
    Message("Usage: "),
    Message("Arguments:"),
    Message("Options:"),
    Message("Commands:"),
    Message("Show this message and exit."),
    Message("[required]"),
    Message("[default: "),
    Message("Try '"),
    Message("' for help."),
    Message("Error: "),
    Message("Missing argument"),
    Message("Missing option"),
    Message("Missing command"),
    Message("No such command"),
    Message("No such option: "),
    Message("Possible options: "),
    Message("Did you mean"),
    Message("Invalid value for"),
    Message("Input should be a valid integer, unable to parse string as an integer"),
    Message("Input should be a valid number, unable to parse string as a number"),
    Message("Input should be greater than or equal to"),
    Message("Input should be less than or equal to"),
    Message("Value error, "),
    Message("is not one of"),
    Message("requires an argument"),
    Message("Got unexpected extra argument(s)"),
)


def reworded(text: str) -> str:
    for words in _TYPERS_OWN:
        text = text.replace(words, said(words))
    return text


def translate(command: Any) -> None:
    """One of typer's commands, and those below it."""
    for each in (command, *command.params):
        each.help = each.help and said(term(each.help))
    # Left to itself, the list of commands cuts the first sentence off at the end of the line.
    command.short_help = re.split(r"(?<=\.) |(?<=。)", command.help)[0]
    plain_help = command.get_help
    command.get_help = lambda context: reworded(plain_help(context))
    for each in getattr(command, "commands", {}).values():
        translate(each)
