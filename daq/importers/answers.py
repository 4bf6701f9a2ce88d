"""What the user says of an import, profiles that keep it, and asking for all the rest in one round."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any

from pydantic import Field

from config.documents import dotted, parse_settings, read_document, set_value, validate
from config.errors import InputError
from config.model import File
from daq.importers.importing import settings_model
from daq.importers.questions import Question
from daq.importers.settings import ImportSettings, Text
from messages import Message


class Profile(File):
    """A saved set of answers."""

    columns: dict[str, Text] = Field(default_factory=dict)
    """For each quantity, HEADER or HEADER:UNIT."""
    settings: dict[str, Any] = Field(default_factory=dict)
    """The keys of `--set import.KEY`."""
    specimen: dict[str, Any] = Field(default_factory=dict)


@dataclass(frozen=True)
class Answers:
    columns: dict[str, str] = field(default_factory=dict)
    settings: ImportSettings = field(default_factory=lambda: settings_model()())
    specimen: dict[str, Any] = field(default_factory=dict)
    save_as: Path | None = None
    profiled: bool = False

    def given(self, option: str, argument: str) -> "Answers":
        """With one more `--column` or `--set`."""
        if option == "--column":
            quantity, _, header = argument.partition("=")
            others = {key: each for key, each in self.columns.items() if key != quantity}
            return replace(self, columns=others | {quantity: header})
        ((key, value),) = parse_settings([argument]).items()
        group, _, key = key.partition(".")
        if group == "specimen":
            return replace(self, specimen=self.specimen | {key: value})
        said = self.settings.model_dump(mode="json", exclude_defaults=True)
        return replace(self, settings=validate(settings_model(), said | {key: value}, option))


def _profile_path(name: str) -> Path:
    """A bare name is a file in the station's `profiles` folder."""
    path = Path(name)
    return path if path.suffix or len(path.parts) > 1 else Path("profiles", f"{name}.toml")


def gather(columns: Iterable[str] = (), settings: Mapping[str, Any] | None = None) -> Answers:
    """The `--column` and `--set` arguments, laid over the profile that they name."""
    given: dict[str, Any] = {"import": {}, "specimen": {}}
    for key, value in (settings or {}).items():
        if key.startswith(("import.", "specimen.")):
            set_value(given, key, value)
    profile_name, save_as = given["import"].pop("profile", None), given["import"].pop("save_profile", None)
    profile = Profile()
    if profile_name is not None:
        path = _profile_path(str(profile_name))
        profile = validate(Profile, read_document(path), str(path))
        validate(settings_model(), profile.settings, Message("{}: settings", path))
    chosen = dict(profile.columns)
    for column in columns:
        quantity, equals, header = column.partition("=")
        if not equals:
            raise InputError("--column {}: expected QUANTITY=HEADER or QUANTITY=HEADER:UNIT", column)
        quantity = quantity.strip().lower().replace(" ", "_")
        chosen.pop(quantity, None)  # The latest goes last, where it overrides the others.
        chosen[quantity] = header.strip()
    merged = profile.settings | given["import"]
    said = validate(settings_model(), merged, "--set", rename=lambda place: dotted(["import", *place]))
    path_to_save = None if save_as is None else _profile_path(str(save_as))
    return Answers(chosen, said, profile.specimen | given["specimen"], path_to_save, profile_name is not None)


def write_profile(path: Path, answers: Answers) -> None:
    import tomlkit

    settings = answers.settings.model_dump(mode="json", exclude_defaults=True)
    profile = Profile(columns=answers.columns, settings=settings, specimen=answers.specimen)
    if path.exists():  # An older profile may be replaced, but nothing else.
        validate(Profile, read_document(path), Message("{} is not a profile and stays as it is", path))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(tomlkit.dumps(profile.stored()), encoding="utf-8")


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
