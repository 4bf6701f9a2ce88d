"""What is pasted from a spreadsheet into a list of values."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from typing_extensions import TypedDict

from config.errors import InputError
from daq.importers.table import Table, read_pasted
from daq.web.access import Body, guarded_router

router = guarded_router("files")


class Pasted(Body):
    text: str


class Column(TypedDict):
    header: str
    unit: str | None
    values: list[float]


def _columns(table: Table) -> Iterator[Column]:
    """Those with a number in every row. A first one that only counts the rows is never what is meant."""
    for column in table.columns:
        with suppress(InputError):
            values = table.numbers(column)
            counts = column is table.columns[0] and len(table.columns) > 1 and (np.diff(values) == 1).all()
            if np.isfinite(values).all() and not counts:
                header = column.header if table.named else ""
                yield {"header": header, "unit": column.unit, "values": values.tolist()}


@router.post("/pasted-columns")
def pasted_columns(body: Pasted) -> list[Column]:
    """The columns to choose from. A comma may part them or be a decimal sign, so both readings are tried."""
    found: list[Column] = []
    for settings in ({}, {"import.separator": "tab"}):
        with suppress(InputError):
            table = read_pasted(body.text, settings=settings)
            found += [column for column in _columns(table) if column not in found]
    return found
