"""What a family adds to its exports: `Family.exports`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from config.family import loaded
from daq.core.events import Event
from daq.core.family import Family

Writer = Callable[[Any, Path], list[str]]
"""Writes `Readings` to that file, and returns its warnings."""


@dataclass(frozen=True)
class Exports:
    first: Sequence[str] = ()
    """The channels whose columns lead."""
    events: tuple[type[Event], ...] = ()
    """Its own kinds of event that an import needs, to give the same results."""
    settings: Callable[[Any], Mapping[str, str]] = field(default=lambda _: {})
    """From a run's `Setup`, the settings that an import needs because it has no rig."""
    unlisted: Sequence[str] = ()
    """Keys of results that no table has."""
    writers: Mapping[str, Writer] = field(default_factory=dict)
    """Further formats, by the ending of a file's name."""
    check_target: Callable[[Path], None] = field(default=lambda _: None)
    """Raises if that file, which exists, must not be replaced."""


def exports_of(family: Family) -> Exports:
    return loaded(family.exports, Exports())
