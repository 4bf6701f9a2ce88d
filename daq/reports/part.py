"""What a family adds to its reports: `Family.report`.

A `StageKind.report` is a function of a `Subject` and its stages of that kind, which yields the blocks that
take the place of the plain tables and figures.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar

from config.family import loaded
from daq.core.family import Family
from daq.reports.model import Block
from daq.reports.shown import Json, listed, value_text
from daq.reports.subject import Subject
from messages import Message, term

_UNSAID = ("kind", "name", "sample_rate", "time_limit", "schedule", "pause_after")


class Report:
    fits: ClassVar[Sequence[str]] = ()
    """The kinds of fit that it makes, whose options a user may set."""

    def kind_of_test(self, subject: Subject) -> str:
        return subject.family.name

    def settings(self, spec: Json) -> str:
        """A stage's main settings, in words."""
        given = {key: each for key, each in spec.items() if key not in _UNSAID and each not in ("", [], None)}
        return listed(Message("{} {}", term(key.replace("_", " ")), value_text(given[key])) for key in given)

    def method(self, subject: Subject) -> Iterable[tuple[str, str]]:
        """How the results were worked out: a name and a text for each point."""
        return ()

    def series(self, subjects: Sequence[Subject]) -> Mapping[str, Iterable[Block]]:
        """What several tests show together, by heading. A kind without its own `report` has a plain part."""
        return {}


def report_of(family: Family) -> Report:
    return loaded(family.report, Report)()
