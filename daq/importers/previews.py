"""What an import would do, for a form that asks before it imports."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from config.errors import InputError
from daq.core.records import Header
from daq.families.triaxial.importing.vocabulary import UNITS
from daq.importers.column_map import reference
from daq.importers.planning import make_plan, open_table
from daq.importers.questions import NeedsAnswers, NoRows
from daq.importers.record import settled
from daq.importers.settings import gather

_ROWS = 12


def preview(
    path: str | Path, columns: Iterable[str] = (), settings: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """As much as can be read, fit for JSON. `problem` is None once the file can be imported."""
    shown: dict[str, Any] = {"headers": [], "rows": [], "columns": {}, "format": {}, "specimen": None}
    shown |= {
        "quantities": [name for name in UNITS if name != "events"],
        "warnings": [],
        "questions": [],
        "problem": None,
        "empty": False,
    }
    try:
        answers = gather(columns, settings)
        grid = open_table(Path(path), answers)
        shown["headers"] = [
            {"name": each.header, "unit": each.unit, "reference": reference(grid.layout, each)}
            for each in grid.layout.headings
        ]
        shown["rows"] = [[cell[:80] for cell in row.cells] for row in grid.layout.rows[:_ROWS]]
        shown["format"] = grid.format
        plan = make_plan(Path(path), grid, answers)
        shown["columns"], shown["warnings"] = plan.columns(), plan.mapping.warnings
        shown["specimen"] = plan.specimen and plan.specimen.stored()
        settled(plan)
    except InputError as error:
        shown["problem"], shown["empty"] = str(error), isinstance(error, NoRows)
        if isinstance(error, NeedsAnswers):
            shown["questions"] = [
                asdict(each) | {"answers": [each.answer(choice)[1] for choice in each.choices]}
                for each in error.questions
            ]
    return shown


def describe(header: Header) -> list[str]:
    """Lines that say how a file was read and what each column was taken for. A run file has none."""
    notes = header.notes
    if "columns" not in notes:
        return []
    lines = [
        f"{notes['file']}: {', '.join(f'{key} {value}' for key, value in notes['format'].items() if key != 'format') or notes['format']['format']}"
    ]
    for quantity, column in notes["columns"].items():
        unit = f" in {column['unit']}" if column["unit"] else ""
        how = column["how"].removeprefix("by its name").removeprefix(", ")
        lines.append(f'  {quantity}: "{column["header"]}"{unit}{f" ({how})" if how else ""}')
    if unused := notes["unused"]:
        more = f" and {len(unused) - 8} more" if len(unused) > 8 else ""
        lines.append(f"  not used: {', '.join(unused[:8])}{more}")
    return lines
