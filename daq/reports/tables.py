"""Declared results as the tables of a report."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from daq.core.quantity import DASH, STAGE_INDEX, TIME, Declared, Group, Quantity
from daq.reports import shown
from daq.reports.model import Block, Fields, Notes, Paragraph, Table
from daq.reports.shown import Json
from messages import Message

_NOT_VALID = Message("not valid")
_RESULTS = Message("Results.")
_STAGES_ACROSS = 5


def unless_valid(text: str, results: Json) -> str:
    return text if results.get("valid", True) else Message("{} ({})", text, _NOT_VALID)


def stage_name(stage: Json) -> str:
    return unless_valid(Message("Stage {}", stage["index"]), stage)


def not_valid(stages: Sequence[Json]) -> list[Block]:
    """A warning for each reason why some of the stages are not valid."""
    reasons = ((Message("{}: {}", _NOT_VALID, s["reasons"]["valid"]), s) for s in stages if not s["valid"])
    return [Paragraph(text, warning=True) for text in shown.by_stages(reasons)]


def pairs(values: Sequence[shown.Value]) -> list[tuple[str, str]]:
    return [(each.quantity.label, each.quantity.with_unit(each.value)) for each in values]


def column_table(caption: str, quantities: Sequence[Quantity], rows: Sequence[Json]) -> Table:
    """A row for each entry, and a column for each quantity that some entry has."""
    used = shown.filled(quantities, rows)
    cells = [[(shown.clock if e == TIME else e.number)(row.get(e.json_key)) for e in used] for row in rows]
    return Table(caption, list(map(_heading, used)), cells, "r" * len(used))


def _heading(quantity: Quantity) -> str:
    if quantity == TIME:
        return TIME.name
    return Message("{}\n({})", quantity.short, quantity.unit_text) if quantity.unit_text else quantity.short


def stage_tables(declared: Declared, stages: Sequence[Json]) -> Iterator[Block]:
    """The stages' results, then their flags and reasons."""
    yield from not_valid(stages)
    for first in range(0, len(stages), _STAGES_ACROSS) if len(stages) > 1 else ():
        yield _side_by_side(declared, stages[first : first + _STAGES_ACROSS])
    caption: str = Message("{}: {}", stage_name(stages[0]), _RESULTS)
    lists, notes = defaultdict[Group, list[Json]](list), []
    for stage in stages:
        for group, values, rows, _ in shown.sections(declared, stage):
            if values and len(stages) == 1:
                yield Fields(pairs(values), caption=caption, part=group.name if group else "")
                caption = ""
            if group and (values or rows):
                lists[group] += [{**row, "index": stage["index"]} for row in rows]
                notes += [group.note] if group.note else []
    for group, rows in lists.items():
        yield column_table(Message("{}.", group.name), [STAGE_INDEX, *group.quantities], rows)
    yield Notes([*shown.stage_remarks(declared, stages), *dict.fromkeys(notes)])


def _side_by_side(declared: Declared, stages: Sequence[Json]) -> Table:
    """A row for each quantity and a column for each stage."""
    found: dict[Group | None, dict[Quantity, list[str]]] = {None: {}}
    for place, stage in enumerate(stages):
        for section in shown.sections(declared, stage):
            for each, value, _ in section.values:
                cells = found.setdefault(section.group, {}).setdefault(each, [DASH] * len(stages))
                cells[place] = each.number(value)
    rows: list[list[str]] = []
    for group, own in found.items():
        rows += [[group.name]] if group else []
        rows += [[each.label, each.unit_text, *cells] for each, cells in own.items()]
    header = [Message("Quantity"), Message("Unit"), *map(stage_name, stages)]
    return Table(_RESULTS, header, rows, "wl" + "r" * len(stages))
