"""The ram and its frame: what moves it, what it presses on, and what its transducers truly feel."""

from math import exp, inf, pi
from typing import Literal

from config.rig import Frame, Rig
from config.specimen import Specimen
from simulators.families.triaxial.soils import Boundary, SoilSpecimen
from simulators.plant.pump import DEFAULT_STROKE_CM3, TOP_RATE_CM3_S

Mode = Literal["load", "position"]

OVERTRAVEL = 0.1  # from a travel limit to the end stop, as a share of the travel
SEEKING_MM_S_N = 0.5  # how fast a servo in load control crosses a gap
SEAL_RELAXES_S = 2.0
STRIPS_YIELD_STRAIN = 0.02


class Ram:
    """Positions (mm) and loads (N) are as the displacement and load channels truly read."""

    def __init__(self, rig: Rig, specimen: Specimen, soil: SoilSpecimen) -> None:
        frame, settings = rig.frame or Frame(load_cell="inside"), rig.simulation
        low, high = rig.limits.travel or (-50.0, 50.0)
        start = settings.start_position
        self.position = (low + high) / 2 if start is None else start
        self.ends = (low - OVERTRAVEL * (high - low), high + OVERTRAVEL * (high - low))
        self.load = 0.0
        self.force = 0.0
        """On the cap, without uplift and friction."""
        self.mode: Mode | None = None
        """What the servo follows; None while the ram moves at a speed or stands."""
        self.set_point = 0.0
        self.stalled = False
        self.top_speed = settings.servo_speed

        bonded = frame.locked_cap and not rig.roles.cell and soil.soil.tensile_strength_kpa > 0
        self.attached = bonded
        self.clearance = 0.0 if bonded else settings.gap
        self.area = pi * (frame.ram_diameter or 0.0) ** 2 / 4
        outside = frame.load_cell == "outside"
        self._uplift = self.area / 1000 if outside else 0.0
        self._seal = frame.friction if outside else 0.0
        self._locks, self._weight, self._compliance = frame.locked_cap, frame.cap_weight, frame.compliance
        self._lag = settings.servo_lag
        self._soil = soil
        self._contact = self.position + self.clearance
        self._goal, self._speed = self.position, 0.0
        self._demand = self._friction = 0.0
        self._mirror: dict[Mode, float] | None = None

        membrane, strips = specimen.membrane, specimen.filter_strips
        self._membrane = 4 * membrane.modulus * membrane.thickness / specimen.diameter if membrane else 0.0
        self._strips = 4000 * strips.load * strips.coverage / specimen.diameter if strips else 0.0

    def move_to(self, mm: float, mm_per_s: float) -> None:
        self.mode, self._speed = None, abs(mm_per_s)
        self._goal = 2 * self.position - mm if self._mirror else mm

    def stop(self) -> None:
        self.mode, self._goal = None, self.position

    def follow(self, mode: Mode, set_point: float) -> None:
        if mode != self.mode:
            self.mode, self._demand = mode, self.load if mode == "load" else self.position
            if self._mirror:
                self._mirror[mode] = self._demand
        self.set_point = set_point

    def reverse(self, is_reversed: bool) -> None:
        """A wrong sign: from now on it goes as far the other way as it is asked to go."""
        if is_reversed != bool(self._mirror):
            self._goal = 2 * self.position - self._goal
            self._mirror = {"load": self.load, "position": self.position} if is_reversed else None

    @property
    def moving(self) -> bool:
        """Whether the drive is working towards something. A stalled drive does not know that it is."""
        if self.mode is None:
            return self._speed > 0.0 and min(max(self._goal, self.ends[0]), self.ends[1]) != self.position
        return abs(self.set_point - (self.load if self.mode == "load" else self.position)) > 1e-4

    def step(self, dt: float, boundary: Boundary) -> None:
        """Moves the ram and, with it, steps the specimen."""
        soil, before = self._soil, self.position
        kpa_per_n = 1000.0 * soil.height / soil.volume
        jacket = self._jacket() if self._membrane or self._strips else 0.0
        unloaded = self._weight * kpa_per_n - jacket  # the soil's q while the ram carries nothing
        uplift = self._uplift * boundary.cell
        compliance = boundary.compliance = self._compliance / kpa_per_n
        offset = compliance * unloaded - self._contact
        boundary.least_q = -inf if self.attached else unloaded

        low, high = self._reach(dt)
        if self.mode == "load":
            wanted = self._demand - uplift
            force = min(max(self.force, wanted - self._seal), wanted + self._seal)
            boundary.q = unloaded + force * kpa_per_n
        boundary.shortest, boundary.longest = low + offset, high + offset
        soil.step(dt, boundary)

        cap = soil.initial_height - soil.height + compliance * soil.q - offset
        if low == high or (
            boundary.q < soil.q - 1e-3 and (soil.q < boundary.least_q + 1e-3 or soil.is_parted)
        ):
            self.position = low
        else:
            self.position = low if cap < low else high if cap > high else cap
        self.force = ((soil.q + jacket) * soil.volume / soil.height) / 1000.0 - self._weight
        if not self.attached:
            self.clearance = max(cap - self.position, 0.0)
            self.attached = self._locks and self.force > 0.01
        if self._seal:
            self._rub(dt, self.position - before, uplift)
        self.load = self.force + uplift + self._friction

    def _reach(self, dt: float) -> tuple[float, float]:
        """The lowest and the highest position that the step can end at."""
        position, mode = self.position, self.mode
        if mode is None:
            goal, most = self._goal, self._speed * dt
        else:
            wanted = 2 * self._mirror[mode] - self.set_point if self._mirror else self.set_point
            goal = self._demand = wanted + (self._demand - wanted) * exp(-dt / self._lag)
            most = self.top_speed * dt
            if mode == "load" and not self.attached and self.clearance > 1e-4:
                most = min(most, SEEKING_MM_S_N * abs(goal - self.load) * dt)
        if self.stalled:
            return position, position
        low, high = position - most, position + most
        if low < self.ends[0] or high > self.ends[1]:
            low, high = max(low, min(self.ends[0], position)), min(high, max(self.ends[1], position))
        if mode == "load":
            return low, high
        goal = low if goal < low else high if goal > high else goal
        return goal, goal

    def _jacket(self) -> float:
        """The deviator stress that the membrane and the filter strips carry."""
        soil = self._soil
        strain: float = 1.0 - soil.height / (
            soil.initial_height * (soil.volume / soil.initial_volume) ** (1 / 3)
        )
        if self._strips and strain > 0.0:
            return self._membrane * strain + self._strips * min(strain / STRIPS_YIELD_STRAIN, 1.0)
        return self._membrane * strain

    def _rub(self, dt: float, moved: float, uplift: float) -> None:
        if self.mode == "load":
            self._friction = min(max(self._demand - uplift - self.force, -self._seal), self._seal)
        elif abs(moved) > 1e-12:
            self._friction = self._seal if moved > 0.0 else -self._seal
        else:
            self._friction *= exp(-dt / SEAL_RELAXES_S)


class RamChamber:
    """The pump of a Bishop-Wesley cell, whose water lifts the ram against the cell pressure."""

    def __init__(self, rig: Rig, ram: Ram, boundary: Boundary, piston_area: float) -> None:
        self.stroke = rig.instruments[rig.roles.ram or ""].stroke() or DEFAULT_STROKE_CM3
        self.target: float | None = None
        self._ram, self._boundary = ram, boundary
        self._cm3_per_mm = piston_area / 1000  # and N per kPa
        self._full_at = 0.0
        self._ends = ram.ends
        self._place(sum(self.stroke) / 2)
        ram.top_speed = TOP_RATE_CM3_S / self._cm3_per_mm

    @property
    def volume(self) -> float:
        return self.stroke[1] - (self._ram.position - self._full_at) * self._cm3_per_mm

    @property
    def pressure(self) -> float:
        return self._boundary.cell + self._ram.force / self._cm3_per_mm

    @property
    def stalled(self) -> bool:
        return self._ram.stalled

    @stalled.setter
    def stalled(self, is_stalled: bool) -> None:
        self._ram.stalled = is_stalled

    def set_pressure(self, kpa: float) -> None:
        self.target = kpa

    def set_volume(self, cm3: float, rate: float | None = None) -> None:
        self.target = None
        speed = min(abs(rate or TOP_RATE_CM3_S), TOP_RATE_CM3_S) / self._cm3_per_mm
        self._ram.move_to(self._position_at(cm3), speed)

    def stop(self) -> None:
        self.target = None
        self._ram.stop()

    def run_out(self, end: str | None, left: float) -> None:
        self._place(self.stroke[1] - left if end == "full" else self.stroke[0] + left)

    def push(self) -> None:
        """Under pressure control the chamber sets the ram's force, less what the cell pushes back."""
        if self.target is not None:
            force = (self.target - self._boundary.cell) * self._cm3_per_mm
            self._ram.follow("load", force + self._ram.load - self._ram.force)

    def _position_at(self, cm3: float) -> float:
        return self._full_at + (self.stroke[1] - cm3) / self._cm3_per_mm

    def _place(self, cm3: float) -> None:
        self._full_at = self._ram.position - (self.stroke[1] - cm3) / self._cm3_per_mm
        self._ram.ends = (
            max(self._ends[0], self._full_at),
            min(self._ends[1], self._position_at(self.stroke[0])),
        )
