"""The append-only log beside a worksheet: one line of JSON for each entry, synced as it is written."""

import json
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from typing import Annotated, Literal

from filelock import FileLock, Timeout
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from config.errors import InputError, SoilrigError
from daq.core.home import home
from messages import Message

VERSION = 1


class _Entry(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    version: int = VERSION
    utc: AwareDatetime
    who: str


class Reading(_Entry):
    """A later reading of a step replaces an earlier one. A `refused` one is kept but never counts."""

    entry: Literal["reading"] = "reading"
    step: str
    grams: float
    resolution: float = Field(gt=0)
    source: Literal["balance", "typed"]
    balance: str = ""
    simulated: bool = False
    refused: str = ""

    @property
    def shown(self) -> str:
        """With as many decimals as were read."""
        decimals = min(max(round(-math.log10(self.resolution)), 0), 9)
        return f"{self.grams:.{decimals}f} g"


class Acceptance(_Entry):
    """Somebody's reason for keeping doubtful masses."""

    entry: Literal["acceptance"] = "acceptance"
    doubt: str
    text: str
    reason: str


Entry = Reading | Acceptance
_ENTRY: TypeAdapter[Entry] = TypeAdapter(Annotated[Entry, Field(discriminator="entry")])


class Log:
    def __init__(self, worksheet: Path) -> None:
        self.path = worksheet.with_suffix(".weighings.jsonl")

    @contextmanager
    def locked(self) -> Iterator[None]:
        name = sha256(os.fsencode(os.path.normcase(self.path.resolve()))).hexdigest()[:24]
        try:
            with FileLock(home("locks") / f"worksheet-{name}.lock", timeout=10):
                yield
        except Timeout:
            raise SoilrigError("{}: another program is writing to it", self.path) from None

    def _lines(self) -> list[bytes]:
        """The last item is empty unless the last write was cut short."""
        raw = self.path.read_bytes() if self.path.exists() else b""
        return raw.removeprefix(b"\xef\xbb\xbf").split(b"\n")

    def entries(self) -> list[Entry]:
        lines, entries = self._lines(), []
        for number, line in enumerate(lines, 1):
            if not line.strip() or line.startswith(b"#"):
                continue
            try:
                fields = json.loads(line)
                found = fields.get("version") if isinstance(fields, dict) else None
                if isinstance(found, int) and found > VERSION:
                    text = Message("{}: line {}: format {} is from a newer soilrig", self.path, number, found)
                    raise InputError(text)
                entries.append(_ENTRY.validate_python(fields))
            except (ValueError, ValidationError):
                if number < len(lines):
                    cause = Message("is damaged; mend it, or start it with # and weigh that step again")
                    raise InputError("{}: line {} {}", self.path, number, cause) from None
        return entries

    def append(self, entry: Entry) -> None:
        """Call it under the lock."""
        tail = self._lines()[-1]
        with self.path.open("r+b" if tail else "ab") as file:
            if tail:
                # A line that a power cut left unfinished was never confirmed; it becomes a comment.
                file.seek(-len(tail), os.SEEK_END)
                file.write((tail if _is_json(tail) else b"#" + tail) + b"\n")
            file.write(entry.model_dump_json().encode() + b"\n")
            file.flush()
            os.fsync(file.fileno())


def _is_json(line: bytes) -> bool:
    try:
        json.loads(line)
    except ValueError:
        return False
    return True
