"""The messages about a run that somebody has yet to get. Each is also a file, so that it outlives its sender."""

import threading
import time
import uuid
from pathlib import Path

from pydantic import Field

from daq.core.records import Header
from daq.forwarding.progress import Kept, folder_of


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
