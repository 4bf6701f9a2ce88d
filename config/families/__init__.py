"""Finds the installed families. The schemas of those that are shipped are in the packages below."""

from functools import cache
from importlib.metadata import entry_points
from typing import Any

from config.errors import InputError
from config.model import suggestion

GROUP = "soilrig.families"
UNNAMED = "triaxial"
"""The family of a file that names none."""


@cache
def family_names() -> list[str]:
    return sorted(entry_points(group=GROUP).names)


@cache
def installed(key: str | None = None) -> Any:
    for entry in entry_points(group=GROUP, name=key or UNNAMED):
        return entry.load()
    raise InputError('no family "{key}" is installed; {hint}', key=key, hint=suggestion(key, family_names()))
