"""One test as a report sees it: its results, its events and enough of its readings to draw."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from analysis.cycles.table import CycleTable
from config.families.triaxial.analysis import CyclicCriterion
from daq.core.events import Event
from daq.core.records import Floats, Source
from daq.figures import Chart, Label, Panel
from daq.reports.curves import Curve
from daq.reports.model import Figure, Message, Text
from daq.results import Pipeline, Run

Json = dict[str, Any]
MOST_EVENTS = 200
"""Of each kind that can recur without end. A report says how many more there were."""
MOST_LOOP_PANELS = 12

_ALWAYS_KEPT = (
    "amendment",
    "stage_amended",
    "stages_edited",
    "signed",
    "resumed",
    "run_ended",
    "stage_started",
)
_KEPT = (
    "alarm", "alarm_acknowledged", "gap", "volume_lost", "state", "refill", "zero", "command", "prompt",
    "answer", "note",
)  # fmt: skip
_ROUTINE_COMMANDS = ("note", "answer", "acknowledge", "release", "amend", "edit_stages", "late_value")
_CYCLIC_ROWS = 24_000
_LOOPS_OF_A_STAGE = 6


class Subject:
    """Reads the source twice: the results say which stretches the figures need."""

    def __init__(self, number: int, file: str, source: Source, settings: Mapping[str, Any]) -> None:
        self.number, self.file, self.source, self.settings = number, file, source, settings
        self.header = source.header
        self.excluded = ""
        """Why it is left out of the series' fits."""
        self.run = Run(source, settings)
        results = self.run.summary.to_json(cycles=False)
        self.stages: list[Json] = results.pop("stages")
        self.marks: list[Json] = results.pop("marks")
        self.facts: Json = results
        self.events: list[Event] = []
        self.omitted: Counter[str] = Counter()
        self._counts: Counter[str] = Counter()
        self._questions: set[Any] = set()
        self._typed_reasons: set[str] = set()
        self.history = Curve(*self._span(), ("q", "total_strain", "pore_pressure", "volume_change"), 600)
        self.history.start, self.history.end = -np.inf, np.inf  # Rows may lie outside every stage.
        self.curves = {stage["index"]: self._stage_curve(stage) for stage in self._drawn_stages()}
        self.loops = [
            (row, Curve(row["start_s"], row["end_s"], ("q", "axial_strain"), 200, 1000))
            for row in self._chosen_loops()
        ]
        pipeline = Pipeline(self.header, source.events(), settings)
        self.setup = pipeline.deriver.setup
        self._read(pipeline)

    @property
    def label(self) -> Label:
        return Label("Test", "试验") + f" {self.number}"

    @property
    def name(self) -> str:
        specimen = self.setup.specimen
        return specimen.name if specimen and specimen.name != "specimen" else self.file

    @property
    def specs(self) -> dict[int, Json]:
        """Each stage's settings, as last amended."""
        events = self.events_of("stage_started", "stage_amended")
        return {event.data["index"]: event.data.get("stage") or {} for event in events}

    @property
    def stress_controlled(self) -> bool:
        """Whether it was cycled between set stresses, so that its CSR is a property of the test."""
        stages, specs = self.of_kind("cyclic"), self.specs
        by_strain = any(
            s["cut_by"] == "strain" or specs.get(s["index"], {}).get("strain_amplitude") for s in stages
        )
        return bool(stages) and not (by_strain or self.pulsed)

    @property
    def criteria(self) -> list[str]:
        """The names of the criteria that its cyclic stages were judged by."""
        own = (
            CyclicCriterion.model_validate(each)
            for spec in self.specs.values()
            for each in spec.get("criteria", ())
        )
        chosen = [
            *(each for each in own if each.on not in self.setup.replaced),
            *self.setup.analysis.criteria,
        ]
        return list(dict.fromkeys(each.label for each in chosen if each.on != "ru" or "ru" in self.run.units))

    @property
    def pulsed(self) -> bool:
        return any(stage["mr_mpa"] for stage in self.of_kind("cyclic"))

    def reason(self, text: str | None) -> Text:
        """Why it was held or something ended. What a person typed stays as it is."""
        return text if text and text in self._typed_reasons else Message(text or "")

    def of_kind(self, *kinds: str) -> list[Json]:
        return [stage for stage in self.stages if stage["kind"] in kinds]

    def events_of(self, *kinds: str) -> list[Event]:
        return [event for event in self.events if event.kind in kinds]

    def cycles_of(self, stage: Json) -> CycleTable:
        cycles = self.run.cycles
        first, stop = np.searchsorted(cycles["stage"], (stage["index"], stage["index"] + 1))
        return cycles[first:stop]

    def columns(self, stage: Json) -> dict[str, Floats]:
        return self.drawn(self.curves[stage["index"]])

    def drawn(self, curve: Curve) -> dict[str, Floats]:
        """With a row of NaN in each gap, so that no line is drawn across it."""
        columns = curve.columns()
        sources = (None, self.header.primary)
        gaps = [gap.data for gap in self.events_of("gap") if gap.data.get("source") in sources]
        if not (gaps and columns):
            return columns
        rows = np.searchsorted(columns["time"], [(gap["start"] + gap["end"]) / 2 for gap in gaps])
        rows = rows[(rows > 0) & (rows < len(columns["time"]))]
        return {name: np.insert(column, rows, np.nan) for name, column in columns.items()}

    def figure(self, name: str, caption: Text, panels: list[Panel], **layout: Any) -> Figure:
        return Figure(name, caption, chart_of(panels, self.header.simulated, **layout))

    def _span(self) -> tuple[float, float]:
        stages = self.run.summary.stages
        start = stages[0]["start_s"] if stages and self.header.rig is None else 0.0
        ends = [start + self.facts["duration_s"]] if self.facts["timed"] else []
        return start, max([start, *ends, *(stage["end_s"] or start for stage in stages)]) + 1e-3

    def _drawn_stages(self) -> list[Json]:
        kinds = ("consolidate", "permeability", "shear", "path", "creep", "tension", "cyclic")
        return [stage for stage in self.run.summary.stages if stage["kind"] in kinds]

    def _stage_curve(self, stage: Json) -> Curve:
        start: float = stage["drain_opened_s" if "drain_opened_s" in stage else "start_s"]
        end = stage["end_s"] or start
        if not stage["ended"]:  # Its end is then its last row, which belongs to it.
            end = float(np.nextafter(end, np.inf))
        if stage["kind"] == "cyclic":
            count = len(self.of_kind("cyclic"))
            return Curve(start, end, ("q", "axial_strain", "ru"), max(900 // count, 8), _CYCLIC_ROWS // count)
        if stage["kind"] in ("consolidate", "creep"):
            return Curve(start, end, ("volume_change",), 800, log_time=True)
        return Curve(start, end, ("q", "pore_pressure", "volumetric_strain"))

    def _chosen_loops(self) -> list[np.void]:
        """Of one stage, some from its start to its end; of several, the last whole one of each."""
        stages = [rows for rows in map(self.cycles_of, self.of_kind("cyclic")) if len(rows)]
        if len(stages) == 1:
            rows = stages[0]
            return list(rows[spread(len(rows), _LOOPS_OF_A_STAGE)])
        shown = np.unique(np.linspace(0, len(stages) - 1, min(len(stages), MOST_LOOP_PANELS)).round())
        loops = []
        for rows in (stages[int(index)] for index in shown):
            closed = rows[np.isfinite(rows["damping_pct"]) | np.isfinite(rows["mr_mpa"])]
            loops.append((closed if len(closed) else rows)[-1])
        return loops

    def _read(self, pipeline: Pipeline) -> None:
        curves = [self.history, *self.curves.values(), *(curve for _, curve in self.loops)]
        starts, ends = np.array([(curve.start, curve.end) for curve in curves]).T
        for record in self.source.records():
            if isinstance(record, Event):
                self._keep(record)
            if (frame := pipeline.feed(record).frame) is not None:
                for index in np.flatnonzero((starts <= frame.time[-1]) & (ends > frame.time[0])):
                    curves[index].add(frame.time, frame.channels)

    def _keep(self, event: Event) -> None:
        if event.kind in ("state", "stage_ended") and not event.who.startswith("soilrig"):
            reason = event.data.get("reason") or ""
            if not reason.endswith(f" by {event.who}"):
                self._typed_reasons.add(reason)
        if event.kind in _KEPT and not self._is_routine(event):
            self._counts[event.kind] += 1
            if self._counts[event.kind] > MOST_EVENTS:
                self.omitted[event.kind] += 1
            else:
                self.events.append(event)
        elif event.kind in _ALWAYS_KEPT:
            self.events.append(event)

    def _is_routine(self, event: Event) -> bool:
        data = event.data
        match event.kind:
            case "state":
                return data.get("state") not in ("held", "paused")
            case "command":
                return data.get("name") in _ROUTINE_COMMANDS
            case "prompt" if len(data.get("choices", ())) > 1:
                self._questions.add(data.get("id"))
                return False
            case "prompt" | "answer":
                return data.get("id") not in self._questions
        return False


def chart_of(panels: list[Panel], simulated: bool, **layout: Any) -> Chart:
    """Without the empty panels. Three stand in a row, so as to leave no hole."""
    drawn = [panel for panel in panels if panel.series]
    if len(drawn) == 3 and "columns" not in layout:
        named = len({series.name for series in drawn[0].series if series.name})
        layout = {"columns": 3, "size": (7.0, 2.6 + 0.16 * -(-named // 4))}
    return Chart(drawn, simulated, **layout)


def spread(count: int, most: int) -> list[int]:
    """Up to `most` rows of `count`, from the first to the last and closer together at the start."""
    if count <= most:
        return list(range(count))
    rows = np.geomspace(1, count - most + 1, most).round().astype(int) - 1 + np.arange(most)
    return [int(row) for row in rows]
