"""The section on a kind of stage, from its declared quantities and plots."""

from collections.abc import Iterator, Sequence

from daq.reports.model import Block, Paragraph
from daq.reports.panels import Drawn, figure_of
from daq.reports.shown import Json, listed
from daq.reports.subject import Subject
from daq.reports.tables import stage_name, stage_tables
from messages import Message

_MOST_FIGURES = 12


def plain_section(subject: Subject, stages: Sequence[Json]) -> Iterator[Block]:
    kind = subject.kind_of(stages)
    yield from stage_tables(Message("Results."), kind.quantities, stages)
    yield figure_of(kind.key, together(subject, stages))


def together(subject: Subject, stages: Sequence[Json]) -> list[Drawn]:
    return [Drawn(subject, s, stage_name(s) if len(stages) > 1 or not s["valid"] else None) for s in stages]


def figure_each(subject: Subject, stages: Sequence[Json], name: str, remark: str = "") -> Iterator[Block]:
    """For plots whose own lines would be lost among those of other stages."""
    for stage in stages[:_MOST_FIGURES]:
        picked = Message("The operator chose lines.") if stage.get("picks") else ""
        title = Message("{}:", stage_name(stage))
        yield figure_of(
            f"{name}-{stage['index']}", [Drawn(subject, stage)], title, listed([remark, picked], " ")
        )
    if len(stages) > _MOST_FIGURES:
        yield Paragraph(Message("Only the first {} are drawn.", _MOST_FIGURES))
