"""Everything that is settled about a record before its rows are read."""

import uuid
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from config.documents import validate
from config.specimen import Specimen
from daq.core.events import Event
from daq.core.records import Header, Origin
from daq.families.triaxial.importing import gdslab
from daq.families.triaxial.importing.stresses import HELPERS
from daq.families.triaxial.importing.vocabulary import UNITS
from daq.importers.column_map import ColumnMap, MappedColumn
from daq.importers.first_rows import FirstRows
from daq.importers.grid import Grid, Wanted
from daq.importers.settings import Answers
from daq.importers.specimens import Pick

if TYPE_CHECKING:
    from config.procedure import Procedure

SOURCE = "file"
_NOT_CHANNELS = {"time", "date", "stage_time", "stage", "stage_kind", "specimen", "events", *HELPERS}


@dataclass
class Plan:
    path: Path
    grid: Grid
    answers: Answers
    mapping: ColumnMap
    timer: MappedColumn | None = None
    """The column that times the rows. With none, they are counted."""
    zero: float = 0.0
    """What is taken off the file's times, where they are Unix times."""
    step: float = 1.0
    coarse: bool = False
    staged: bool = False
    """Whether the file tells its stages apart. If not, they are found in the readings."""
    started: datetime | None = None
    amendments: list[Event] = field(default_factory=list)
    specimen: Specimen | None = None
    pairs: dict[str, str] = field(default_factory=dict)
    exported: dict[str, Any] = field(default_factory=dict)
    """What a soilrig export says of its run."""
    pick: Pick | None = None
    first_rows: FirstRows = field(default_factory=FirstRows)

    @property
    def channels(self) -> list[str]:
        return [name for name in (*self.mapping.taken, *self.mapping.derived) if name not in _NOT_CHANNELS]

    @property
    def wanted(self) -> Wanted:
        taken = self.mapping.taken.values()
        return Wanted(
            tuple(sorted({each.heading.position for each in taken if not each.text})),
            tuple(sorted({each.heading.position for each in taken if each.text})),
            self.answers.settings.bad_cells == "skip",
        )

    def columns(self) -> dict[str, dict[str, Any]]:
        """What each quantity was read from."""
        columns = {name: taken.described() for name, taken in self.mapping.taken.items()}
        for name, formula in self.mapping.derived.items():
            how = "worked out from other columns" if formula.terms else "as stated"
            columns[name] = {"header": self.mapping.header(name), "unit": "kPa", "how": how}
        return columns

    def header(self, origin: Origin, warnings: list[str]) -> Header:
        taken = self.mapping.taken
        used = {each.heading for each in taken.values()}
        notes = {
            "file": self.path.name,
            "format": self.grid.format | ({"layout": "GDSLAB"} if gdslab.is_gdslab(self.grid.layout) else {}),
            "columns": self.columns(),
            "unused": [
                each.header for each in self.grid.layout.headings if each not in used and not self.exported
            ],
            "metadata": self.pairs,
            "timed": self.exported.get("timed", bool(self.timer or self.answers.settings.interval)),
            "staged": self.exported.get("staged", self.staged),
            "exported": bool(self.exported),
            "settings": self.exported.get("settings", {}),
            "warnings": warnings,
        }
        return Header(
            run_id=uuid.uuid4().hex,
            origin=origin,
            started=self.started or datetime.fromtimestamp(self.path.stat().st_mtime, UTC),
            sources={
                SOURCE: {
                    name: UNITS.get(name, taken[name].unit if name in taken else "") or ""
                    for name in self.channels
                }
            },
            primary=SOURCE,
            procedure=self._procedure(),
            specimen=self.specimen,
            simulated=bool(self.exported.get("simulated"))
            or any(each.name.lower() == "simulated" for each in self.grid.layout.headings),
            notes=notes,
        )

    def _procedure(self) -> "Procedure | None":
        if not (table := self.exported.get("procedure")):
            return None
        from config.procedure import Procedure

        return validate(Procedure, table, f"{self.grid.name}: its procedure", stored=True)
