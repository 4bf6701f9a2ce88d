"""Runs a cycle analyser over each stage, and carries the criteria from one stage to the next."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from analysis.cycles.analyser import CycleAnalyser
from analysis.cycles.criteria import Hit, Threshold
from analysis.cycles.irregular import History, history_of
from analysis.cycles.reach import Reach
from analysis.cycles.sag import Sag
from analysis.cycles.table import CycleSettings, CycleTable, Ending, Origin
from config.families.triaxial.analysis import CyclicCriterion
from daq.core.records import Floats
from daq.families.triaxial.results.geometry import State
from daq.results.deriver import Frame
from daq.results.marks import Mark
from daq.results.setup import Setup
from daq.results.validity import Spoilage

_NEVER_CYCLIC = ("saturate", "b_check", "consolidate", "permeability", "")
_CUT_AT_START = ("haversine", "table")


class Cycling:
    def __init__(self, setup: Setup, find_stages: bool) -> None:
        self._setup, self._find_stages = setup, find_stages
        self._found = 0
        """Stages found beyond the record's own, by which the later ones are renumbered."""
        self._analyser: CycleAnalyser | None = None
        self._state: State | None = None
        self._criteria: dict[Threshold, list[CyclicCriterion]] = {}
        self._met: dict[CyclicCriterion, Mark] = {}
        self._progress: dict[str, float] = {}
        self._origin = Origin()
        self._history: History | None = None
        self._ending = Ending()
        self._before = self._total = 0
        self.cut_by: dict[int, str] = {}
        self.tables: list[CycleTable] = []
        self.marks: list[Mark] = []
        self._sag: Sag | None = None
        self._reach: Reach | None = None
        self._failures: list[CyclicCriterion] = []
        self.spoilages: list[Spoilage] = []

    def feed(self, frame: Frame) -> None:
        for rows, state in frame.parts:
            if state is not self._state:
                self._enter(state, frame.channels)
            if self._analyser is not None:
                self._analyse(self._analyser, frame, rows, state)

    def close(self) -> None:
        if self._analyser is not None:
            self._collect(self._analyser, self._analyser.finish())
            self._ending, self._analyser = self._analyser.ending, None

    def criteria(self, state: State) -> list[dict[str, Any]]:
        current = self._state is not None and self._state.datum.count == state.datum.count
        met, progress = (self._met, self._progress) if current else ({}, {})
        return [
            {
                "name": each.label,
                "on": each.on,
                "action": each.action,
                "threshold": each.threshold,
                "value": abs(met[each].value) if each in met else progress.get(each.on),
                "met": each in met,
            }
            for each in self._criteria_of(state)
        ]

    def _criteria_of(self, state: State) -> list[CyclicCriterion]:
        own = [CyclicCriterion.model_validate(table) for table in state.spec.get("criteria", ())]
        own = [criterion for criterion in own if criterion.on not in self._setup.replaced]
        return list(dict.fromkeys([*self._setup.analysis.criteria, *own]))

    def _enter(self, state: State, channels: Mapping[str, Floats]) -> None:
        old = self._state
        if old is None or _signature(old) != _signature(state):
            self.close()
        self._state = state
        if old is None or old.stage != state.stage:
            self._before = self._total
        if old is None or old.datum.count != state.datum.count:
            self._met, self._progress, self._origin = {}, {}, Origin()
            self._before = self._total = 0
        if state.kind not in ("cyclic", "unknown") or not self._total:
            self._ending = Ending()
        searches = state.wave or (not self._setup.native and state.kind not in _NEVER_CYCLIC)
        if self._analyser is None and state.stage and searches and {"q", "axial_strain"} <= channels.keys():
            self._criteria = {}
            for each in self._criteria_of(state):
                if each not in self._met:
                    self._criteria.setdefault(Threshold(each.on, each.threshold), []).append(each)
            table = state.spec.get("table") if state.wave else None
            self._history = history_of(table) if table else None
            settings = self._settings(state)
            self._analyser = CycleAnalyser(settings, self._criteria)
            strains = [each for each in self._criteria_of(state) if each.on != "ru"]
            self._failures = [each for each in strains if each.action != "mark"] or strains
            judged = self._failures and settings.control == "stress"
            self._sag = Sag(settings.target) if judged and settings.target else None
            self._reach = Reach() if settings.control == "stress" and settings.target else None

    def _settings(self, state: State) -> CycleSettings:
        choices, wave = self._setup.analysis, state.wave
        origin = self._origin
        if self._setup.native:
            origin = replace(origin, effective_stress=state.datum.consolidation_stress)
        settings = CycleSettings(
            stage=state.stage + self._found,
            cycles_before=self._before,
            control=choices.control,
            find_stages=self._find_stages,
            remove_drift=choices.remove_drift,
            skew=choices.skew,
            poisson=choices.poisson,
            origin=origin,
            before=self._ending,
        )
        if not wave:
            return settings
        settings = replace(
            self._with_skew(settings, state),
            control=wave.get("control"),
            find_stages=False,
        )
        if self._history:
            return replace(settings, irregular=True)
        shape = wave.get("shape", "sine")
        share = {"haversine": 0.5, "table": 0.0}.get(shape, 1.0)
        return replace(
            settings,
            period=1 / wave["frequency"],
            target=share * wave.get("amplitude", 0.0) or None,
            trough_phase=0.0 if shape in _CUT_AT_START else 0.75,
            pulses=shape == "haversine",
        )

    def _with_skew(self, settings: CycleSettings, state: State) -> CycleSettings:
        rig = self._setup.rig
        if rig is None or not {"load", "displacement"} <= rig.channels.keys():
            return settings
        load, travel = rig.channels["load"], rig.channels["displacement"]
        bound = rig.instruments[load.instrument].skew(len(rig.sources()[load.instrument]))
        if travel.instrument != load.instrument:
            bound += 1 / rate if (rate := state.rates.get(travel.instrument)) else math.inf
        outside = rig.frame is not None and rig.frame.load_cell == "outside"
        skew = settings.skew + travel.delay - load.delay
        return replace(settings, skew=skew, skew_bound=bound, outside_load_cell=outside)

    def _analyse(self, analyser: CycleAnalyser, frame: Frame, rows: slice, state: State) -> None:
        channels, time, wave = frame.channels, frame.time[rows], state.wave
        wanted = {"ru": "ru", "total_strain": "total_strain"}
        if not self._setup.native:
            # An import's r_u counts from where its cycling is found, unless the file has its own.
            wanted = {
                "effective_stress": "radial_stress_eff",
                "counter": "cycle",
            }
            pore = "pore_pressure" if "pore_pressure" in channels else "excess_pore_pressure"
            wanted |= (
                {"pore_pressure": pore}
                if pore in channels and "radial_stress_eff" in channels
                else {"ru": "ru"}
            )
        more = {key: channels[name][rows] for key, name in wanted.items() if name in channels}
        q = channels["q"][rows]
        # A clipped reading is neither a tip nor a failure.
        for name, beyond in self._setup.clipped(channels, rows, state.datum.offsets).items():
            if name in ("load", "displacement"):
                q = np.where(beyond, np.nan, q)
            elif name == "pore_pressure" and "ru" in more:
                more["ru"] = np.where(beyond, np.nan, more["ru"])
        if wave:
            first = wave.get("first_cycle", 1) - 1
            phase = (time - wave["start"]) * wave["frequency"] + first
            if phase.item(0) < first:
                phase[phase < first] = np.nan
            phase = np.minimum(phase, state.spec.get("cycles", math.inf))
            more["phase"] = self._history.phase(phase) if self._history else phase
        self._collect(analyser, analyser.feed(time, q, channels["axial_strain"][rows], **more))

    def _collect(self, analyser: CycleAnalyser, table: CycleTable) -> None:
        assert self._state is not None
        self._origin = analyser.origin
        if self._reach and len(table):
            self._reach.flag(table)
        if len(table):
            self.tables.append(table)
            self._total = int(table["total"][-1])
            self._found = int(table["stage"][-1]) - self._state.stage
            self.cut_by[self._state.stage] = analyser.cut_by
        if self._criteria:
            self._progress.update(analyser.progress.items())
            for hit in analyser.take_hits():
                for criterion in self._criteria[hit.threshold]:
                    self._met[criterion] = mark = self._mark(criterion, hit, self._state)
                    self.marks.append(mark)
        if self._sag and len(table):
            failed = (self._met[each].time for each in self._failures if each in self._met)
            self._sag.add(table, min(failed, default=math.inf))
            if reason := self._sag.reason:
                self.spoilages.append(
                    Spoilage(self._state.stage, "lost_control", reason, False, self._sag.time)
                )
                self._sag = None

    def _mark(self, criterion: CyclicCriterion, hit: Hit, state: State) -> Mark:
        cycle = None
        if hit.cycles is not None:
            into = hit.cycles - self._before
            # The accumulated strain is judged on the sample that ends its cycle.
            cycle = max(round(into) if criterion.on == "accumulated_strain" else math.ceil(into - 1e-9), 1)
        what = criterion.label, criterion.on, criterion.action
        return Mark(*what, hit.time, state.stage, cycle, hit.cycles, criterion.threshold, hit.value)


def _signature(state: State) -> tuple[object, ...]:
    """What an analyser was set up for. A waveform that is only announced anew keeps its analyser."""
    wave = {key: value for key, value in (state.wave or {}).items() if key != "start"}
    return state.stage, state.datum.count, wave, state.spec.get("criteria")
