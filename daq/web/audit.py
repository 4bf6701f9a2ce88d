"""The station's own trail, audit.jsonl: what was done that belongs to no run."""

import json
import os
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from typing_extensions import TypedDict

from config.station import STATION_FILE
from daq.web.errors import Json


class Entry(TypedDict):
    version: int
    utc: str
    who: str
    action: str
    subject: str
    details: Json


class AuditPage(TypedDict):
    total: int
    entries: list[Entry]


def _flat(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _flat(item, f"{key}.{name}" if key else name)
    elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
        for number, item in enumerate(value, 1):
            yield from _flat(item, f"{key}.{number}")
    else:
        yield key, value


def changes(old: Json, new: Json) -> list[Json]:
    before, after = dict(_flat(old)), dict(_flat(new))
    return [
        {"key": key, "old": before.get(key), "new": after.get(key)}
        for key in before | after
        if before.get(key) != after.get(key)
    ]


def _is_administrative(entry: Entry) -> bool:
    action, subject = str(entry["action"]), str(entry["subject"])
    return action.startswith(("user_", "token_", "logged_")) or subject == STATION_FILE


class Audit:
    def __init__(self, folder: Path) -> None:
        self._path = folder / "audit.jsonl"
        self._lock = threading.Lock()

    def record(self, who: str, action: str, subject: str, **details: Any) -> None:
        entry = {"version": 1, "utc": datetime.now(UTC).isoformat(), "who": who, "action": action}
        line = json.dumps({**entry, "subject": subject, "details": details}, ensure_ascii=False, default=str)
        with self._lock, self._path.open("ab") as file:
            # The break comes first, so that a line cut short by a power failure spoils no other.
            file.write(f"\n{line}".encode(errors="backslashreplace"))
            file.flush()
            os.fsync(file.fileno())

    def page(self, offset: int, limit: int, *, administrator: bool) -> AuditPage:
        """The newest first. Accounts and settings are for administrators, and so is their history."""
        total, newest = 0, deque[Entry](maxlen=offset + limit)
        with suppress(FileNotFoundError), self._path.open("rb") as file:
            for line in file:
                with suppress(ValueError, LookupError, TypeError):
                    entry = json.loads(line)
                    if administrator or not _is_administrative(entry):
                        newest.append(entry)
                        total += 1
        return {"total": total, "entries": list(reversed(newest))[offset:]}
