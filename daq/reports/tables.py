"""Declared results as the tables of a report."""

from collections.abc import Iterator, Sequence
from typing import Any

from daq.core.quantity import STAGE_INDEX, TIME, Declared, Quantity
from daq.reports import shown
from daq.reports.model import Block, Fields, Notes, Paragraph, Table
from daq.reports.shown import Json
from messages import Message

NOT_VALID = Message("not valid")
_STAGES_ACROSS = 5


def unless_valid(text: str, results: Json) -> str:
    return text if results.get("valid", True) else Message("{} ({})", text, NOT_VALID)


def stage_name(stage: Json) -> str:
    return unless_valid(Message("Stage {}", stage["index"]), stage)


def not_valid(stages: Sequence[Json]) -> list[Block]:
    """A warning for each reason why some of the stages are not valid."""
    reasons = ((Message("{}: {}", NOT_VALID, s["reasons"]["valid"]), s) for s in stages if not s["valid"])
    return [Paragraph(text, warning=True) for text in shown.by_stages(reasons)]


def pairs(values: Sequence[shown.Value]) -> list[tuple[str, str]]:
    return [(each.quantity.label, each.quantity.with_unit(each.value)) for each in values]


def column_table(caption: str, quantities: Sequence[Quantity], rows: Sequence[Json]) -> Table:
    """A row for each entry, and a column for each quantity that some entry has."""
    used = shown.filled(quantities, rows)
    cells = [[_cell(each, row.get(each.json_key)) for each in used] for row in rows]
    return Table(caption, list(map(_heading, used)), cells, "r" * len(used))


def _heading(quantity: Quantity) -> str:
    if quantity == TIME:
        return TIME.name
    return Message("{}\n({})", quantity.short, quantity.unit_text) if quantity.unit_text else quantity.short


def _cell(quantity: Quantity, value: Any) -> str:
    return shown.clock(value) if quantity == TIME else quantity.number(value)


def stage_tables(caption: str, declared: Declared, stages: Sequence[Json]) -> Iterator[Block]:
    """The stages' results, then their flags and reasons."""
    yield from not_valid(stages)
    sections = [section for stage in stages for section in shown.sections(declared, stage)]
    if len(stages) > 1:
        for first in range(0, len(stages), _STAGES_ACROSS):
            yield _side_by_side(caption, declared, stages[first : first + _STAGES_ACROSS])
    else:
        for place, section in enumerate(each for each in sections if each.values):
            title = "" if place else Message("{}: {}", stage_name(stages[0]), caption)
            yield Fields(
                pairs(section.values), caption=title, part=section.group.name if section.group else ""
            )
    for group in dict.fromkeys(each.group for each in sections if each.group and each.rows):
        listing = (stage for stage in stages if shown.is_shown(group, stage))
        rows = [row | {"index": stage["index"]} for stage in listing for row in shown.nested(group, stage)]
        yield column_table(Message("{}.", group.name), [STAGE_INDEX, *group.quantities], rows)
    notes = (
        each.group.note for each in sections if each.group and each.group.note and (each.values or each.rows)
    )
    yield Notes([*shown.stage_remarks(declared, stages), *dict.fromkeys(notes)])


def _side_by_side(caption: str, declared: Declared, stages: Sequence[Json]) -> Table:
    """A row for each quantity and a column for each stage."""
    rows: list[list[str]] = []
    own = [each for each in declared if isinstance(each, Quantity)]
    for group in (None, *(each for each in declared if not isinstance(each, Quantity))):
        columns = (
            [shown.nested(group, s) if shown.is_shown(group, s) else {} for s in stages] if group else stages
        )
        if any(isinstance(column, list) for column in columns):
            continue
        used = shown.filled(group.quantities if group else own, columns)
        rows += [[group.name]] if group and used else []
        rows += [
            [each.label, each.unit_text, *(each.number(c.get(each.json_key)) for c in columns)]
            for each in used
        ]
    header = [Message("Quantity"), Message("Unit"), *map(stage_name, stages)]
    return Table(caption, header, rows, "wl" + "r" * len(stages))
