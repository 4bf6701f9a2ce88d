"""The section on a kind of stage, from its declared quantities and plots."""

from collections.abc import Iterator, Sequence

from daq.reports.model import Block
from daq.reports.panels import Drawn, figure_of
from daq.reports.shown import Json
from daq.reports.subject import Subject
from daq.reports.tables import stage_name, stage_tables
from messages import Message


def plain_section(subject: Subject, stages: Sequence[Json]) -> Iterator[Block]:
    kind = subject.kind_of(stages)
    yield from stage_tables(Message("Results."), kind.quantities, stages)
    yield figure_of(kind.key, together(subject, stages))


def together(subject: Subject, stages: Sequence[Json]) -> list[Drawn]:
    return [Drawn(subject, s, stage_name(s) if len(stages) > 1 or not s["valid"] else None) for s in stages]
