"""How far each target has acknowledged a run. Losing this only makes the run be sent again."""

import hashlib
import json
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, SkipValidation

from daq.core.home import home
from daq.core.records import Header
from messages import packed, unpacked

Kind = Literal["influx", "mqtt", "alarms"]
Text = Annotated[str, SkipValidation]
"""Stays a Message."""
_ALIVE_SECONDS = 20.0


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def folder_of(header: Header) -> Path:
    # A salvaged copy has its original's id, but other cursors.
    return home("forwarding") / digest([header.run_id, header.notes.get("salvaged_from")])


def progress_file(header: Header, kind: Kind, target: str) -> Path:
    return folder_of(header) / f"{kind}-{digest(target)}.json"


class Kept(BaseModel):
    """What lies in a file of a run's folder."""

    version: Literal[1] = 1

    @classmethod
    def load(cls, path: Path) -> Self:
        try:
            return cls.model_validate(unpacked(json.loads(path.read_bytes())))
        except (OSError, ValueError, TypeError, AttributeError):
            return cls()

    def save(self, path: Path) -> None:
        with suppress(OSError):  # The disk may be full, or Windows has the file open for a reader.
            path.parent.mkdir(exist_ok=True)
            draft = path.with_suffix(".draft")
            draft.write_text(json.dumps(packed(dict(self)), default=dict), "utf-8")
            draft.replace(path)


class Position(BaseModel, frozen=True):
    """A cursor, and what lies before it."""

    cursor: int = 0
    time: float = 0.0
    rows: int = 0
    events: int = 0
    cycles: int = 0
    marks: int = 0


class Progress(Kept):
    target: str = ""
    amendments: str = ""
    """Stands for the amendments that were in force. Another one makes the results out of date."""
    sent: Position = Position()
    kept: Position = Position()
    """What a broker has had time to write to its disk."""
    ended: int | None = None
    """The cursor at which the target was told that the run had ended."""
    provisional: bool = False
    """Whether it has results that only the run's end gave, and that more readings would change."""
    set_aside: int = 0
    refusal: Text = ""
    remark: Text = ""
    """Why the target differs from the run although all is sent."""
    problem: Text | None = None
    alive: float = 0.0
    """When its forwarder last worked, by the wall clock; 0 once it has ended."""

    @property
    def running(self) -> bool:
        return abs(time.time() - self.alive) < _ALIVE_SECONDS
