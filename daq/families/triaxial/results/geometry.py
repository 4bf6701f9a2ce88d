"""What the events have made of the specimen and the zeros: all that a row needs beside its own readings."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from analysis.specimen import Cylinder
from daq.core.events import Event
from daq.results.setup import Setup

Readings = Mapping[str, Any]
"""Calibrated but not zeroed: numbers or arrays, by channel."""

LOADING = frozenset({"shear", "path", "creep", "cyclic", "tension"})
_PUMP_VALVES = {"back_volume": "drain", "base_volume": "base"}


@dataclass(frozen=True)
class Geometry:
    """The specimen at the last datum, in mm, mm² and cm³; NaN without a specimen."""

    height: float
    area: float
    volume: float
    consolidation_stress: float | None = None
    pore_pressure: float | None = None
    loading: bool = False
    """Whether a loading stage set the datum. Only then do r_u, membrane and strips count."""
    offsets: Mapping[str, float] = field(default_factory=dict)
    count: int = 0
    flags: tuple[str, ...] = ()

    @property
    def size(self) -> Cylinder | None:
        sound = self.height > 0 and self.area > 0
        return Cylinder(self.height, math.sqrt(4 * self.area / math.pi), self.flags) if sound else None


@dataclass(frozen=True)
class State:
    initial: Geometry
    datum: Geometry
    stage: int = 0
    """0 outside the stages."""
    spec: Mapping[str, Any] = field(default_factory=dict)
    """The table of the last stage that started."""
    stage_start: float = 0.0
    opening: Readings = field(default_factory=dict)
    """The zeroed readings when it started, a moment before its first row."""
    set_datum: bool = False
    drained: bool | None = None
    valves: Mapping[str, bool] = field(default_factory=dict)
    drain_opened: float | None = None
    """When it was first opened in this stage, which can be a little before that was noticed."""
    wave: Mapping[str, Any] | None = None
    rates: Mapping[str, float] = field(default_factory=dict)
    earlier_rates: Mapping[str, float] = field(default_factory=dict)
    cell_at_zero: float = 0.0
    direction: int = 0
    contact: float | None = None
    """Height plus travel, which is constant while the ram is on the cap."""
    water: float = 0.0
    """The volume that had left the specimen when the `pumps` read as they are listed."""
    pumps: Mapping[str, float] = field(default_factory=dict)
    refilling: frozenset[str] = frozenset()
    volume_lost: bool = False
    saturation_height: float | None = None

    @property
    def kind(self) -> str:
        return str(self.spec.get("kind", ""))

    @property
    def is_drained(self) -> bool | None:
        return self.valves.get("drain", self.drained)


class Ledger:
    def __init__(self, setup: Setup, channels: frozenset[str]) -> None:
        self._setup, self._channels = setup, channels
        frame, corrections = setup.rig.frame if setup.rig else None, setup.corrections
        self._compliance = frame.compliance if frame and corrections.compliance else 0.0
        self._has_friction = bool(frame and frame.load_cell == "outside" and frame.friction)
        # An import's own volume change is preferred to its pump's counter.
        own = "volume_change" in channels and not setup.native
        self.volume_channels = (
            ["volume_change"] if own else [name for name in _PUMP_VALVES if name in channels]
        )

    def start(self) -> State:
        specimen = self._setup.specimen
        size = Cylinder(specimen.height, specimen.diameter) if specimen else None
        initial = Geometry(*((size.height, size.area, size.volume) if size else (math.nan,) * 3))
        return State(initial, initial)

    def travel(self, readings: Readings) -> Any:
        travel = readings.get("displacement", math.nan)
        return travel - self._compliance * readings.get("load", math.nan) if self._compliance else travel

    @staticmethod
    def water(state: State, readings: Readings) -> Any:
        """The volume that has left the specimen since the test began."""
        water = state.water
        for name, reference in state.pumps.items():
            water = water + (readings.get(name, math.nan) - reference)
        return water

    def height(self, state: State, readings: Readings, water: Any) -> Any:
        if state.contact is not None:
            return state.contact - self.travel(readings)
        return state.initial.height * (1 - water / (3 * state.initial.volume))

    def pore_pressure(self, state: State, readings: Readings) -> Any:
        if "pore_pressure" in self._channels:
            return readings.get("pore_pressure", math.nan)
        if self._setup.rig and "cell_pressure" not in self._channels:
            return 0.0
        if not state.is_drained:
            return math.nan
        return readings.get("back_pressure", math.nan) if "back_pressure" in self._channels else 0.0

    def apply(self, state: State, event: Event, readings: Readings | None = None) -> State:
        """The state after the event: the same object if nothing has changed."""
        data = event.data
        if readings is None and "raw" in data:
            readings = self._setup.readings(data["raw"])
        now = readings or {}
        match event.kind:
            case "stage_started":
                return self._start_stage(state, event, now)
            case "stage_ended":
                return self._end_stage(state, now) if data.get("index") in (state.stage, None) else state
            case "stage_amended" if data.get("index") == state.stage:
                return replace(state, spec=data["stage"])
            case "zero" if self._setup.rig:
                return self._zero(state, data["channel"], now)
            case "contact":
                return self.touch(state, now)
            case "valve":
                opens = data["name"] == "drain" and data["open"] and state.drain_opened is None
                state = replace(state, valves={**state.valves, data["name"]: bool(data["open"])})
                opened = data.get("since", event.time) if opens else state.drain_opened
                return self._recount(replace(state, drain_opened=opened), now)
            case "refill":
                pump = {f"{data['pump']}_volume"}
                refilling = state.refilling | pump if data["phase"] == "start" else state.refilling - pump
                return self._recount(replace(state, refilling=refilling), now)
            case "volume_lost" if f"{data.get('pump')}_volume" in state.pumps:
                return replace(state, pumps={}, volume_lost=True)
            case "direction" if self._has_friction:
                return replace(state, direction=int(data["sign"]))
            case "waveform" | "waveform_ended":
                return replace(state, wave=data if event.kind == "waveform" else None)
            case "rate":
                return replace(state, rates={**state.rates, **data["hertz"]}, earlier_rates=state.rates)
        return state

    def touch(self, state: State, now: Readings) -> State:
        contact = self.height(state, now, self._known_water(state, now)) + self.travel(now)
        return replace(state, contact=contact) if state.contact is None and math.isfinite(contact) else state

    def lift_off(self, state: State, before: Readings) -> tuple[State, float]:
        """Forgets the counters, which an imported file may zero between stages; also gives the height."""
        water = self._known_water(state, before)
        return replace(state, water=water, pumps={}, contact=None), self.height(state, before, water)

    def _known_water(self, state: State, now: Readings) -> float:
        water = self.water(state, now)
        return float(water) if math.isfinite(water) else state.water

    def _recount(self, state: State, now: Readings) -> State:
        """Books the flow so far, and notes which pumps are joined to the specimen from here on."""
        counts = state.datum.count and state.kind not in ("saturate", "b_check") and not state.volume_lost
        joined = [
            name
            for name in self.volume_channels
            if counts
            and name not in state.refilling
            and state.valves.get(_PUMP_VALVES.get(name, ""), state.is_drained) is not False
        ]
        if joined == list(state.pumps) and not all(name in now for name in joined):
            return state
        pumps = {name: float(now.get(name, math.nan)) for name in joined}
        return replace(state, water=self._known_water(state, now), pumps=pumps)

    def _zero(self, state: State, channel: str, now: Readings) -> State:
        if channel not in now:
            return state
        datum = replace(state.datum, offsets={**state.datum.offsets, channel: now[channel]})
        cell = now.get("cell_pressure", 0.0) if channel == "load" else state.cell_at_zero
        return replace(state, datum=datum, cell_at_zero=cell)

    def _start_stage(self, state: State, event: Event, now: Readings) -> State:
        data = event.data
        state = replace(state, spec=data.get("stage") or {"kind": "unknown"}, drained=data.get("drained"))
        if data["index"] != state.stage:
            state = replace(state, stage=data["index"], stage_start=event.time, wave=None, drain_opened=None)
            opening = {name: value - state.datum.offsets.get(name, 0.0) for name, value in now.items()}
            state = replace(state, opening=opening, set_datum=bool(data.get("datum")))
        if state.kind == "saturate" and state.contact is not None:
            state = replace(state, saturation_height=self.height(state, now, 0.0))
        if data.get("datum"):
            state = replace(state, datum=self._datum(state, now), volume_lost=False)
        return self._recount(state, now)

    def _end_stage(self, state: State, now: Readings) -> State:
        if state.saturation_height is not None and self._setup.corrections.saturation_volume == "from_height":
            shortening = state.saturation_height - self.height(state, now, 0.0)
            lost = 3 * state.initial.volume * shortening / state.initial.height
            state = replace(state, water=state.water + (lost if math.isfinite(lost) else 0.0))
        return replace(state, stage=0, wave=None, saturation_height=None)

    def _datum(self, state: State, now: Readings) -> Geometry:
        water = self._known_water(state, now)
        height, volume = float(self.height(state, now, water)), state.initial.volume - water
        flags = []
        if water and state.contact is None:
            flags.append("the height is estimated from the volume change")
        if state.volume_lost or not math.isfinite(self.water(state, now)):
            flags.append("a pump's volume was lost, so the size leaves out part of the volume change")
        if not height > 0:
            height = state.datum.height
        zeroed = {name: value - state.datum.offsets.get(name, 0.0) for name, value in now.items()}
        pore = self.pore_pressure(state, zeroed)
        beneath = pore if math.isfinite(pore) else zeroed.get("back_pressure", math.nan)
        stress = zeroed.get("radial_stress_eff", zeroed.get("cell_pressure", math.nan) - beneath)
        if math.isnan(stress):
            stress = zeroed.get("p_eff", math.nan) - zeroed.get("q", math.nan) / 3
        return Geometry(
            height,
            1000 * volume / height,
            volume,
            float(stress) if math.isfinite(stress) else None,
            float(pore) if math.isfinite(pore) else None,
            state.kind in LOADING or state.kind == "unknown",
            state.datum.offsets,
            state.datum.count + 1,
            tuple(flags),
        )
