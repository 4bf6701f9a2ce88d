"""A whole rig with its specimen. It advances only when asked, and repeats exactly for a seed."""

from collections.abc import Callable, Sequence
from math import ceil, inf
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from config.errors import InputError
from config.model import suggestion
from config.rig import Rig
from config.specimen import Specimen
from simulators.families.triaxial.soils import Boundary, make_specimen, soil_for
from simulators.plant.faults import FAULTS
from simulators.plant.pump import Pump
from simulators.plant.ram import Mode, Ram, RamChamber
from simulators.plant.sensor import Floats, Sensor
from simulators.plant.truth import Truth
from simulators.plant.water import Water

LONGEST_STEP_S = 2.0
MOST_STEPS = 2000  # a longer wait takes longer steps
SHORTEST_SCAN_STEP_S = 0.0005
VENTED_KPA = 1.0

_TRUE_VALUES = {
    "load": "ram.load",
    "displacement": "ram.position",
    "displacement_2": "ram.position",
    "pore_pressure": "water.pore_pressure",
    "temperature": "temperature",
    **{
        f"{role}_{output}": f"water.controllers.{role}.{output}"
        for role in ("cell", "back", "base")
        for output in ("pressure", "volume")
    },
}


class Plant:
    """At the start the valves are shut, the pumps hold 0 kPa at mid-stroke, and the ram is above the cap."""

    def __init__(self, rig: Rig, specimen: Specimen, seed: int = 0) -> None:
        self.time = 0.0
        self.pan_mass = 0.0
        self.temperature = 20.0
        self.soil = soil_for(specimen.simulation)
        self.specimen = make_specimen(self.soil, specimen.diameter, specimen.height)
        self.water = Water(rig, self.specimen)
        self.ram = Ram(rig, specimen, self.specimen)
        self.pumps: dict[str, Pump | RamChamber] = dict(self.water.pumps)
        self._boundary = Boundary()
        self._rig, self._seed, self._unconnected = rig, seed, 0.0
        self._paths = dict(_TRUE_VALUES)
        for name, channel in rig.channels.items():
            on_balance = "balance" in rig.instruments[channel.instrument].roles()
            self._paths.setdefault(name, "pan_mass" if on_balance else "_unconnected")
        self._sensors: dict[str, tuple[Sensor, Callable[[Plant], float]]] = {}

        drive = rig.instruments[rig.roles.ram].roles() if rig.roles.ram else frozenset()
        self._chamber: RamChamber | None = None
        if drive and "ram" not in drive and rig.frame and rig.frame.piston_area:
            self.pumps["ram"] = self._chamber = RamChamber(
                rig, self.ram, self._boundary, rig.frame.piston_area
            )
            self._paths |= {"ram_pressure": "_chamber.pressure", "ram_volume": "_chamber.volume"}
        # A servo's ram is balanced, as a dynamic cell's is: moving it displaces no water.
        self._displacing = 0.0 if "waveform_actuator" in drive else self.ram.area
        self._displaced_to = self.ram.position

        self._least_load = self._most_load = 0.0
        self._least_travel = self._most_travel = self.ram.position
        self._least_pressure = self._most_pressure = self._most_pore = 0.0
        self._least_margin = inf

    def advance(self, now: float) -> None:
        """Runs to that time. A time already passed changes nothing."""
        span = now - self.time
        if span > 1e-9:
            if span <= LONGEST_STEP_S:
                self._step(span)
            else:
                steps = min(ceil(span / LONGEST_STEP_S), MOST_STEPS)
                for _ in range(steps):
                    self._step(span / steps)
            self.time = now

    def _step(self, dt: float, water_is_still: bool = False) -> None:
        ram, water, boundary = self.ram, self.water, self._boundary
        if not water_is_still:
            water.press(dt, boundary)
        if self._chamber:
            self._chamber.push()
        ram.step(dt, boundary)
        if not water_is_still:
            water.collect(dt, boundary, (ram.position - self._displaced_to) * self._displacing)
            self._displaced_to = ram.position
            self._note_pressures()
        if not self._least_load <= ram.load <= self._most_load:
            self._least_load, self._most_load = (
                min(self._least_load, ram.load),
                max(self._most_load, ram.load),
            )
        if not self._least_travel <= ram.position <= self._most_travel:
            self._least_travel = min(self._least_travel, ram.position)
            self._most_travel = max(self._most_travel, ram.position)
        if self.specimen.end_pore > self._most_pore:
            self._most_pore = self.specimen.end_pore

    def _note_pressures(self) -> None:
        cell, back, base = self.water.cell.pressure, self.water.back.pressure, self.water.base.pressure
        line = back if back > base else base
        if line > VENTED_KPA and cell - line < self._least_margin:
            self._least_margin = cell - line
        if cell > self._most_pressure or line > self._most_pressure:
            self._most_pressure = max(cell, line)
        if cell < 0.0 or back < 0.0 or base < 0.0:
            self._least_pressure = min(self._least_pressure, cell, back, base)

    def set_valve(self, name: str, is_open: bool) -> None:
        if name not in self.water.valves:
            raise InputError(f'no valve is named "{name}"; {suggestion(name, self.water.valves)}')
        if name not in self.water.stuck:
            self.water.valves[name] = is_open

    def sensor(self, channel: str) -> Sensor:
        if channel not in self._sensors:
            if channel not in self._paths:
                raise InputError(f'no channel is named "{channel}"; {suggestion(channel, self._paths)}')
            self._sensors[channel] = Sensor(self._rig, channel, self._seed), attrgetter(self._paths[channel])
        return self._sensors[channel][0]

    def measure(self, channel: str) -> float:
        """What the channel's sensor gives now, in the channel's unit."""
        if channel not in self._sensors:
            self.sensor(channel)
        sensor, true_value = self._sensors[channel]
        return sensor.read(true_value(self))

    def scan(
        self,
        times: ArrayLike,
        channels: Sequence[str],
        mode: Mode | None = None,
        set_points: ArrayLike | None = None,
    ) -> dict[str, Floats]:
        """Advances through rising `times` and reads the channels at each.

        In `mode`, the servo follows each set point over the interval that ends at its time.
        """
        times = np.asarray(times, dtype=np.float64)
        sensors = {name: self.sensor(name) for name in channels}
        if not len(times):
            return {name: np.empty(0) for name in channels}
        # The time comes twice so that a row is a tuple even with no channels.
        read = attrgetter("time", "time", *(self._paths[name] for name in sensors))
        interval = (times[-1] - times[0]) / (len(times) - 1) if len(times) > 1 else inf
        stride = max(ceil(SHORTEST_SCAN_STEP_S / interval - 1e-6), 1) if interval > 0 else 1
        first = (len(times) - 1) % stride
        stepped = times[first::stride].tolist()
        demands = None
        if mode and set_points is not None:
            demands = np.asarray(set_points, dtype=np.float64)[first::stride].tolist()
            self.ram.follow(mode, demands[0])

        rows = [read(self)] if stride > 1 else []
        still = len(stepped) > 1 and not self._displacing and self.water.is_still
        for index, now in enumerate(stepped):
            if demands:
                self.ram.set_point = demands[index]
            if still and 1e-9 < now - self.time <= LONGEST_STEP_S:
                self._step(now - self.time, water_is_still=True)
                self.time = now
            else:
                self.advance(now)
            rows.append(read(self))

        table = np.array(rows).T
        columns = [np.interp(times, table[0], column) for column in table[2:]] if stride > 1 else table[2:]
        return {
            name: sensor.read_all(times, column)
            for (name, sensor), column in zip(sensors.items(), columns, strict=True)
        }

    def inject(self, kind: str, **arguments: Any) -> None:
        """Starts one of `FAULTS`."""
        if kind not in FAULTS:
            raise InputError(f'no fault is named "{kind}"; {suggestion(kind, FAULTS)}')
        try:
            FAULTS[kind](self, **arguments)
        except KeyError as missing:
            raise InputError(f"{kind}: this rig has no {missing}") from None

    def repair(self) -> None:
        """Ends every fault. What it did to the specimen stays, and a pump stays where it ran out."""
        for sensor, _ in self._sensors.values():
            sensor.stuck_at, sensor.spikes = None, []
        for pump in self.pumps.values():
            pump.stalled = False
        self.ram.stalled = False
        self.ram.reverse(False)
        self.water.cell_leak = self.water.membrane_leak = self.water.short_circuit = 0.0
        self.water.stuck.clear()

    def truth(self) -> Truth:
        ram, water, specimen = self.ram, self.water, self.specimen
        return Truth(
            time=self.time,
            load=ram.load,
            displacement=ram.position,
            ram_moving=ram.moving and not ram.stalled,
            clearance=ram.clearance,
            cell_pressure=water.cell.pressure,
            back_pressure=water.back.pressure,
            base_pressure=water.base.pressure,
            pore_pressure=water.pore_pressure,
            valves=dict(water.valves),
            q=specimen.q,
            radial_stress_eff=specimen.cell - specimen.mean_pore,
            mobilised=specimen.mobilised,
            height=specimen.height,
            volume=specimen.volume / 1000,
            saturation=specimen.saturation,
            broken=specimen.broken,
            load_range=(self._least_load, self._most_load),
            travel_range=(self._least_travel, self._most_travel),
            pressure_range=(self._least_pressure, self._most_pressure),
            highest_pore_pressure=self._most_pore,
            least_cell_less_back=self._least_margin,
        )
