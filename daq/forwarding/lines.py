"""InfluxDB's line protocol. No text can break out of its place, and every number is a float."""

import math
import re
from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from daq.core.records import Floats

MAX_TEXT = 16_000
"""Characters in one field: at four bytes each they are within InfluxDB's 64 kB."""
_UNSAFE = re.compile(r'[\x00-\x1f\x7f\\"%]')


def mapped(name: str) -> str:
    """A tag value or a field key as the database shows it: what cannot be escaped there becomes %XX."""
    return _UNSAFE.sub(lambda found: f"%{ord(found[0]):02X}", name)


def _escaped(name: str) -> str:
    return re.sub("[ ,=]", r"\\\g<0>", mapped(name))


def series(measurement: str, tags: Mapping[str, str]) -> str:
    return measurement + "".join(f",{key}={_escaped(value)}" for key, value in sorted(tags.items()) if value)


def _quoted(text: str) -> str:
    text = re.sub(r"[\x00-\x1f]", " ", text[:MAX_TEXT])
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def point(start: str, fields: Mapping[str, object], nanoseconds: int) -> bytes:
    """One line, from those fields that are text or finite numbers."""
    parts = [
        f"{_escaped(key)}={_quoted(value) if isinstance(value, str) else repr(float(value))}"
        for key, value in fields.items()
        if isinstance(value, str) or (isinstance(value, int | float) and math.isfinite(value))
    ]
    return f"{start} {','.join(parts)} {nanoseconds}\n".encode(errors="replace")


def _text(values: Floats) -> pa.Array:
    """Each number in the fewest digits that give it back exactly."""
    is_new = np.concatenate([[True], values[1:] != values[:-1]])
    if 2 * np.count_nonzero(is_new) > len(values):
        return pa.array(values).cast(pa.string())
    # A slow instrument's channel repeats along the rows of a fast one.
    return pa.array(values[is_new]).cast(pa.string()).take(is_new.cumsum() - 1)


def points(start: str, fields: Mapping[str, Floats], nanoseconds: NDArray[np.int64]) -> bytes:
    """A line for each row. The first field must have a value in every row."""
    if not len(nanoseconds):
        return b""
    parts: list[object] = []
    for key, values in fields.items():
        label = f",{_escaped(key)}=" if parts else f"{start} {_escaped(key)}="
        known = np.isfinite(values)
        if known.all():
            parts += [label, _text(values)]
        elif known.any():
            parts += [pc.if_else(known, label, ""), pc.if_else(known, _text(values), "")]
    lines = pc.binary_join_element_wise(*parts, " ", pa.array(nanoseconds).cast(pa.string()), "\n", "")
    _, offsets, data = lines.buffers()
    return bytes(data.slice(0, int(np.frombuffer(offsets, np.int32)[len(lines)])).to_pybytes())
