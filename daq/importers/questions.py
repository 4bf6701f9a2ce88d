"""What an import cannot decide by itself, in a form that a terminal and a web form can both ask."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from config.errors import InputError
from messages import Message, joined

_LISTED = 30
QuestionKind = Literal["column", "unit", "setting", "choice"]


def first_few(names: Sequence[str], most: int) -> str:
    listed = joined(", ", names[:most])
    return Message("{} and {} more", listed, len(names) - most) if names[most:] else listed


def quoted(names: Iterable[str]) -> Message:
    return joined(", ", (Message('"{}"', name) for name in names))


@dataclass(frozen=True)
class Question:
    kind: QuestionKind
    key: str
    """A quantity such as "q", or for a setting its key, such as "import.sheet"."""
    text: str
    choices: tuple[str, ...] = ()
    """Headers, units, values or ways out of a contradiction, the likeliest first. Empty if any value will do."""
    header: str = ""
    """The column whose unit is asked for."""
    example: str = ""
    """What is suggested, if not the first choice."""
    answers: tuple[str, ...] = ()
    """KEY=VALUE for each choice, where the choice is not simply the value of `key`."""

    def answer(self, choice: str) -> tuple[str, str]:
        """The option that gives this answer, and its argument."""
        if self.answers and choice in self.choices:
            argument = self.answers[self.choices.index(choice)]
        else:
            argument = f"{self.key}={self.header}:{choice}" if self.header else f"{self.key}={choice}"
        is_setting = self.kind == "setting" or "." in argument.partition("=")[0]
        return "--set" if is_setting else "--column", argument

    def __str__(self) -> str:
        if not (self.example or self.choices):
            return self.text
        text, choices = self.text, self.choices[:_LISTED]
        if choices:
            ways = joined(", ", (Message("{}: {}", choice, self.answer(choice)[1]) for choice in choices))
            text = Message("{} ({})", text, ways if self.kind == "choice" else quoted(choices))
        return Message('{}: say so as in {} "{}"', text, *self.answer(self.example or choices[0]))


class NoRows(InputError):
    """The file has no readings, or none yet."""


class NeedsAnswers(InputError):
    """The file can be read once these questions are answered."""

    def __init__(self, name: str, questions: Iterable[Question], text: str = "") -> None:
        self.name, self.questions = name, tuple(questions)
        super().__init__(text or joined("\n", (Message("{}: {}", name, each) for each in self.questions)))
