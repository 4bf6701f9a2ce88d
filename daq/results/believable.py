"""The ranges outside which a late value or a setting can only be a slip. They are wide on purpose."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from fnmatch import fnmatchcase
from typing import Any

from config.units import parse
from messages import Message

Ranges = Mapping[str, tuple[str, float, float]]
"""A pattern's unit, lowest and highest value. The first that matches counts."""
RANGES: Ranges = {
    "specimen.mass": ("g", 0.5, 2e7),
    "specimen.dry_mass": ("g", 0.5, 2e7),
    "specimen.final_mass": ("g", 0.5, 2e7),
    "specimen.depth": ("m", -1000.0, 15_000.0),
    "analysis.skew": ("s", -3600.0, 3600.0),
    "analysis.*_cycles*": ("", 1.0, 1e9),
    "calibration.*.coefficients.*": ("", -1e12, 1e12),
}


def unbelievable(name: str, value: Any, ranges: Ranges) -> str | None:
    """What is wrong with the value of TARGET.KEY, which may be a table or a list."""
    for key, each in _leaves(name, value):
        if pattern := next((pattern for pattern in ranges if fnmatchcase(key, pattern)), None):
            unit, low, high = ranges[pattern]
            with suppress(ValueError):  # The schema says better what cannot be read at all.
                if not low <= parse(each, unit) <= high:
                    span = Message("{:.12g} to {}", low, f"{high:.12g} {unit}".strip())
                    return Message("{}: {} is not believable; expected {}", key, each, span)
    return None


def _leaves(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict | list | tuple):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _leaves(f"{name}.{key}", each)
    elif value is not None:
        yield name, value
