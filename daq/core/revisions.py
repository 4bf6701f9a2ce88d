"""How a save is refused if someone else has changed its subject since it was loaded.

Whatever can be edited is handed out with a revision, and the save sends that back.
"""

import hashlib
import json
from collections.abc import Iterable, Sequence
from typing import Any

from config.errors import InputError
from daq.core.events import Amendment, Event


class Outdated(InputError):
    """The subject of a save is no longer what its sender loaded."""


def revision(content: Any) -> str:
    text = content if isinstance(content, str) else json.dumps(content, sort_keys=True, default=str)
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]


def refuse_if_changed(subject: str, loaded: str | None, present: str | None) -> None:
    """Call it under the lock that the save is made under. A save that names no revision passes."""
    if loaded not in (None, present):
        raise Outdated("{}: has been changed since you opened it, so nothing was saved", subject)


def late_revision(events: Iterable[Event], target: str) -> str:
    """Of one target of a run's late values."""
    return revision([e.data for e in events if isinstance(e, Amendment) and e.target == target])


def stage_revisions(stages: Sequence[dict[str, Any]]) -> dict[str, str]:
    """Of the present stage and those after it, by the command that changes them."""
    return {"amend": revision(stages[:1]), "edit_stages": revision(stages[1:])}
