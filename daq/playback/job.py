"""What a follower was asked to do, kept so that another can take it up after a restart."""

import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from daq.core.home import home
from daq.core.records import Header
from daq.importers.answers import Answers, gather


@dataclass(frozen=True)
class Following:
    path: Path
    columns: Sequence[str] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    limits: Sequence[str] = ()
    stall: float | None = None
    """Seconds without a new row that raise an alarm. By default, five of the file's steps or a minute."""
    end_after: float | None = None
    """Seconds without a new row that end the run."""

    def answers(self) -> Answers:
        return gather(self.columns, self.settings)

    def notes(self, answers: Answers) -> dict[str, Any]:
        """For a run's header. A profile is spelt out, since it may be changed or moved."""
        tables = {
            "import": answers.settings.model_dump(mode="json", exclude_defaults=True),
            "specimen": answers.specimen,
        }
        settings = {key: value for key, value in self.settings.items() if key.partition(".")[0] not in tables}
        settings |= {f"{name}.{key}": value for name, table in tables.items() for key, value in table.items()}
        columns = [f"{quantity}={header}" for quantity, header in answers.columns.items()]
        job = asdict(replace(self, columns=columns, settings=settings))
        del job["path"]
        return {"path": str(self.path.resolve()), "following": job}

    @classmethod
    def of(cls, header: Header) -> Self:
        """The first release kept only the path and the settings of the results."""
        notes = header.notes
        return cls(Path(notes["path"]), **notes.get("following", {"settings": notes["settings"]}))


def _mark(run: Path) -> Path:
    return home("follows") / hashlib.sha256(os.fsencode(os.path.normcase(run.resolve()))).hexdigest()[:24]


def remember(run: Path, header: Header) -> None:
    """Until `forget`, this PC knows that the run should have a follower, and that the path in it is its own."""
    with _mark(run).open("w", encoding="utf-8") as file:
        json.dump([str(run.resolve()), header.run_id], file)
        file.flush()
        os.fsync(file.fileno())


def forget(run: Path) -> None:
    _mark(run).unlink(missing_ok=True)


def remembered() -> dict[Path, str]:
    """Those runs, with their ids."""
    found = {}
    for mark in home("follows").iterdir():
        with suppress(OSError, ValueError):
            run, run_id = json.loads(mark.read_bytes())
            found[Path(run)] = run_id
    return found
