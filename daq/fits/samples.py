"""Which sample each row of a table belongs to, and which rows are left out."""

from pathlib import Path

from config.errors import InputError
from daq import importers
from daq.fits.columns import Overrides, by_heading
from daq.fits.result import Result
from daq.importers import Table
from daq.importers.lexicon import parts

_SAMPLE = (("material", "soil", "mix", "材料", "土类"), ("sample", "试样", "土样", "试样编号", "土样编号"))
_EXCLUDE = ("exclude", "excluded", "剔除")
_NOT_EXCLUDED = ("", "no", "n", "false", "0", "否")


def _groups_rows(column: importers.Column) -> bool:
    """ "Probe" or "Sample ID" names samples if its cells repeat; if not, it numbers one sample's specimens."""
    words = set(parts(column.name))
    named = "specimen" in words and words <= {"specimen", "number", "kind"} and column.unit is None
    return named and 2 * len(set(column.cells) - {""}) <= len(column.cells)


def sample_columns(table: Table, told: Overrides) -> list[importers.Column]:
    if (heading := told.headings.get("sample")) is None:
        named = [column for names in _SAMPLE if (column := table.find(*names)) and column.unit != "g"]
        return named or [column for column in table.columns if _groups_rows(column)][:1]
    if heading and not by_heading(table, heading):
        raise InputError('{}: there is no column "{}" to group the rows by', table.name, heading)
    return [column] if heading and (column := by_heading(table, heading)) else []


def sample_names(table: Table, per_file: bool, told: Overrides, result: Result) -> list[str]:
    columns = []
    for column in sample_columns(table, told):
        names = list(column.cells)
        for row in range(1, len(names)):
            if not names[row] and names[row - 1]:
                names[row] = names[row - 1]
                result.note(
                    '{}: an empty cell of "{}" is taken as the name above it.', table.name, column.header
                )
        columns.append(names)
    if not columns:
        return [Path(table.name).stem * (per_file and len(result.sources) > 1)] * len(table)
    return [" ".join(filter(None, names)) for names in zip(*columns, strict=True)]


def without_excluded(table: Table, result: Result) -> Table:
    """Excluded rows are blanked, not dropped, so that the rows below may still take their sample's name."""
    reasons = table.find(*_EXCLUDE)
    if reasons is None:
        return table
    out = [cell.lower() not in _NOT_EXCLUDED for cell in reasons.cells]
    for line, reason, excluded in zip(table.lines, reasons.cells, out, strict=True):
        if excluded:
            result.note("{}: line {} is excluded: {}", table.name, line, reason)
    return table.blanked(lambda row, _: out[row])
