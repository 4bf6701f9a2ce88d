"""The plan for a file that is still growing. Once made it is kept, since a longer file might be judged otherwise."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from config.errors import InputError
from daq.core.records import Header
from daq.importers.answers import Answers
from daq.importers.column_map import ColumnMap, Formula, MappedColumn
from daq.importers.opening import file_kind
from daq.importers.plan import Plan
from daq.importers.planning import make_plan
from daq.importers.questions import NoRows
from daq.importers.record import settled
from daq.importers.sample import FirstRows
from daq.importers.specimens import Pick
from daq.importers.text import TextGrid
from daq.playback.tail import Replaced

ENOUGH_ROWS = 30
"""To judge a file's clock and its decimal mark by."""


class _Rows(BaseModel, from_attributes=True):
    timer: MappedColumn | None
    zero: float
    step: float
    coarse: bool
    staged: bool
    exported: dict[str, Any]
    pick: Pick | None
    first_rows: FirstRows


class _Kept(BaseModel):
    """All of a plan that bears on the rows."""

    names: list[str]
    taken: dict[str, MappedColumn]
    derived: dict[str, Formula]
    rows: _Rows


def names_in(grid: TextGrid) -> list[str]:
    return [each.header for each in grid.layout.headings]


def growing_grid(path: Path, answers: Answers, names: list[str] | None = None) -> TextGrid:
    """Raises NoRows while there is nothing to read, and Replaced for a table without those column `names`."""
    try:
        with path.open("rb") as file:
            if file_kind(file.read(64), str(path)) != "text":
                raise InputError(
                    "{}: only a text file can be followed; use `soilrig replay` for this one", path
                )
        grid = TextGrid(path, answers.settings, growing=True)
    except OSError as error:
        raise NoRows("{}: {}", path, error.strerror) from None
    if names is not None and names_in(grid) != names:
        raise Replaced if len(grid.layout.headings) > 2 else _no_table(path)
    return grid


def _no_table(path: Path) -> NoRows:
    return NoRows("{}: no table yet under its first lines", path)


def first_plan(path: Path, answers: Answers) -> Plan:
    grid = growing_grid(path, answers)
    try:
        plan = make_plan(path, grid, answers)
    except OSError as error:
        raise NoRows("{}: {}", path, error.strerror) from None
    layout = grid.layout
    if plan.mapping.questions and len(layout.headings) <= 2 and layout.rows[-1].line < 2 * ENOUGH_ROWS:
        raise _no_table(path)
    return plan


def header_of(plan: Plan) -> Header:
    assert isinstance(plan.grid, TextGrid)
    header, mapping = plan.header("follow", plan.mapping.warnings), plan.mapping
    rows = _Rows.model_validate(plan)
    kept = _Kept(names=names_in(plan.grid), taken=mapping.taken, derived=mapping.derived, rows=rows)
    return replace(header, notes={**header.notes, "plan": kept.model_dump(mode="json")})


def same_plan(path: Path, answers: Answers, header: Header) -> Plan:
    """A run of the first release kept none. Its file is judged anew, and its rows show whether that was alike."""
    if "plan" not in header.notes:
        return replace(settled(first_plan(path, answers)), staged=header.notes["staged"])
    kept = _Kept.model_validate(header.notes["plan"])
    grid = growing_grid(path, answers, kept.names)
    mapping = ColumnMap(grid.layout, {}, taken=kept.taken, derived=kept.derived)
    return Plan(path, grid, answers, mapping, **dict(kept.rows))
