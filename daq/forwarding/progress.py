"""How far each target has acknowledged a run, and the letters that wait. Losing the first only sends it again."""

import hashlib
import json
import threading
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, Field, SkipValidation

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


class Letter(Kept):
    title: str = ""
    text: str = ""
    urgent: bool = True
    to_second: bool = False
    about: dict[str, str] = Field(default_factory=dict)
    """The cause of each alarm or prompt in it, by its name."""
    written: float = Field(default_factory=time.time)
    received_by: list[str] = Field(default_factory=list)

    def repeats(self, earlier: "Letter") -> bool:
        """Whether it tells the same people all that the earlier one does."""
        return set(earlier.about.values()) <= set(self.about.values()) and self.to_second >= earlier.to_second


class Outbox:
    """Any process may post. Only the one that has the lock on the run's alarms does the rest."""

    def __init__(self, header: Header) -> None:
        self._folder = folder_of(header)
        self._lock = threading.Lock()
        self._letters: dict[Path, Letter] = {}
        """Also those that a full disk had no room for."""
        self._done: set[Path] = set()

    def letters(self) -> list[Letter]:
        """The oldest first."""
        with self._lock:
            for path in set(self._folder.glob("*.letter")) - self._letters.keys() - self._done:
                if (letter := Letter.load(path)).text:
                    self._letters[path] = letter
            return sorted(self._letters.values(), key=lambda letter: letter.written)

    def count(self) -> int:
        """Of different things to tell."""
        return len({cause for each in self.letters() for cause in each.about.values()})

    def post(self, letter: Letter) -> None:
        path = self._folder / f"{uuid.uuid4().hex}.letter"
        with self._lock:
            self._letters[path] = letter
            letter.save(path)
        for earlier in self.letters():
            if earlier is not letter and letter.repeats(earlier):
                self.remove(earlier)

    def received(self, letter: Letter, who: str) -> None:
        with self._lock:
            letter.received_by.append(who)
            for path in self._paths(letter):
                letter.save(path)

    def remove(self, letter: Letter) -> None:
        with self._lock:
            for path in self._paths(letter):
                del self._letters[path]
                try:
                    path.unlink(missing_ok=True)
                except OSError:  # Windows refuses while anyone reads it.
                    self._done.add(path)

    def _paths(self, letter: Letter) -> list[Path]:
        return [path for path, each in self._letters.items() if each is letter]
