"""Asks everything in one round, by trying the likeliest answers and seeing what would be asked next."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from config.errors import InputError
from daq.importers.answers import Answers
from daq.importers.questions import Question

_MOST_TRIALS = 60
_CHOICES_TRIED = 5
Attempt = Callable[[Answers], Sequence[Question]]
"""The questions that are left with these answers. Raises InputError if they are refused."""


class _Round:
    def __init__(self, attempt: Attempt) -> None:
        self._attempt, self._trials = attempt, 0

    def finish(
        self, answers: Answers, pending: Sequence[Question], given: frozenset[str]
    ) -> list[Question] | None:
        """These questions and all that follow, each with a first choice that works; None if there is no such way."""
        if not pending:
            return []
        question, refused = pending[0], set()
        for choice in [question.example] if question.example else question.choices[:_CHOICES_TRIED]:
            argument = question.answer(choice)[1]
            self._trials += 1
            if argument in given or self._trials > _MOST_TRIALS:
                continue
            try:
                further = answers.given(*question.answer(choice))
                rest = self.finish(further, self._attempt(further), given | {argument})
            except InputError:
                refused.add(choice)
                continue
            if rest is not None:
                return _joined(_suggesting(question, choice, refused), argument, rest)
        return None


def _suggesting(question: Question, choice: str, refused: set[str]) -> Question:
    if choice not in question.choices:
        return question
    choices = (choice, *(each for each in question.choices if each != choice and each not in refused))
    answers = tuple(question.answer(each)[1] for each in choices) if question.answers else ()
    return replace(question, choices=choices, answers=answers)


def _joined(question: Question, argument: str, rest: list[Question]) -> list[Question]:
    """The unit of a column that is itself in question goes into that suggestion."""
    key = argument.partition("=")[0]
    for later in rest if question.kind == "column" else ():
        if later.kind == "unit" and later.key == key:
            example = later.answer(later.choices[0])[1].partition("=")[2]
            return [
                replace(question, key=key, example=example),
                *(each for each in rest if each is not later),
            ]
    return [question, *rest]


def whole_round(answers: Answers, questions: Sequence[Question], attempt: Attempt) -> list[Question]:
    """If no answers lead to a result, it is better to say what is missing than to suggest them."""
    found = _Round(attempt).finish(answers, questions, frozenset())
    return found or [each for each in questions if not (each.choices or each.example)] or list(questions)
