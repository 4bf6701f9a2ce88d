"""Asks everything in one round, by trying the likeliest answers and seeing what would be asked next."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count

from config.errors import InputError
from daq.importers.answers import Answers
from daq.importers.questions import Question

_MOST_TRIALS = 60
_CHOICES_TRIED = 5
Questions = Sequence[Question]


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
            rest.remove(later)
            return [replace(question, key=key, example=example), *rest]
    return [question, *rest]


def whole_round(
    answers: Answers, questions: Questions, attempt: Callable[[Answers], Questions]
) -> list[Question]:
    """`attempt` gives the questions that some answers leave, and raises InputError if they are refused."""
    trials = count(1)

    def finish(answers: Answers, pending: Questions, given: set[str]) -> list[Question] | None:
        """These questions and all that follow, each with a first choice that works; None if there is no such way."""
        if not pending:
            return []
        question, refused = pending[0], set[str]()
        for choice in [question.example] if question.example else question.choices[:_CHOICES_TRIED]:
            option, argument = question.answer(choice)
            if next(trials) > _MOST_TRIALS or argument in given:
                continue
            try:
                further = answers.given(option, argument)
                if (rest := finish(further, attempt(further), given | {argument})) is not None:
                    return _joined(_suggesting(question, choice, refused), argument, rest)
            except InputError:
                refused.add(choice)
        return None

    # If no answers lead to a result, it is better to say what is missing than to suggest them.
    unanswerable = [each for each in questions if not (each.choices or each.example)]
    return finish(answers, questions, set()) or unanswerable or list(questions)
