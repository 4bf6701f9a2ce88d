"""Brings the ram onto the cap of a specimen whose stiffness nobody knows yet."""

import math

from config.families.triaxial.stages import DockStage
from daq.engine.apparatus import Apparatus
from daq.engine.faults import Fault
from daq.engine.manual import LEAST_AREA
from daq.families.triaxial.control.stiffness import stiffest

RATE = 20.0
# In s, from a reading to a ram that stands still.
_STOPPING_TIME = 0.1
# The share of max_stress that may come on meanwhile.
_OVERRUN = 0.4
# In N: the least with which a servo leans toward the cap, and its growth a second while it does not move.
_LEAST_PUSH, _PUSH_GROWTH = 0.8, 2.0
_MOVED, _LONGEST_STILL = 0.005, 30.0


async def dock(apparatus: Apparatus, spec: DockStage, start: float) -> None:
    """Ends with the ram standing on the cap, at most `spec.max_travel` from the position `start`."""
    ram, recorder = apparatus.ram, apparatus.recorder
    await apparatus.acquisition.set_rate(spec.sample_rate or RATE)
    await apparatus.gather_rows()
    area = recorder.value("area")
    per_kpa = (area if area > 0 else LEAST_AREA) / 1000
    most, noise = spec.max_stress * per_kpa, 5 * ram.load.noise()
    touch = min(max(spec.contact_stress * per_kpa, noise), most)
    approach = (
        _Leaning(apparatus, spec.speed, touch) if ram.servo else _Creeping(apparatus, spec.speed, touch, most)
    )
    # It stops at the first touch and only then makes sure.
    while True:
        if recorder.latest("net_load") >= approach.stops_at:
            if await _stays(apparatus, touch / 2):
                return
            approach.touched()
        if (travel := ram.position.value - start) >= spec.max_travel:
            raise Fault("no_contact", travel=travel)
        await approach.step()
        await recorder.next_frame()


async def _stays(apparatus: Apparatus, load: float) -> bool:
    await apparatus.ram.stop()
    await apparatus.wait(1.0)
    return apparatus.recorder.value("net_load") >= load


def _friction(apparatus: Apparatus) -> float:
    """What the load cell reads of the ram's seal."""
    frame = apparatus.rig.frame
    return frame.friction if frame and frame.load_cell == "outside" else 0.0


class _Creeping:
    """A frame goes no faster than lets it stop well within `most` N on the stiffest specimen there may be."""

    def __init__(self, apparatus: Apparatus, speed: float, touch: float, most: float) -> None:
        self._ram, self._recorder, self._speed, self._touch = apparatus.ram, apparatus.recorder, speed, touch
        self._stiffest = stiffest(apparatus.rig, self._recorder.pipeline.geometry)
        self._newtons_a_second = _OVERRUN * most / (1 / apparatus.acquisition.rate + _STOPPING_TIME)
        self.stops_at = min(max(touch / 4, 5 * self._ram.load.noise(), _friction(apparatus)), touch)
        self._first_load, self._touched_at = self.stops_at, math.nan

    def touched(self) -> None:
        if self._recorder.value("net_load") > self._first_load / 2:
            self.stops_at, self._touched_at = self._touch, self._ram.position.value

    async def step(self) -> None:
        stiffness, pressed = self._stiffest, self._ram.position.value - self._touched_at
        if pressed > _MOVED and self._recorder.value("net_load") > self._first_load:
            stiffness = min(2 * self._touch / pressed, stiffness)
        elif pressed <= _MOVED:
            stiffness *= 2
        safe = self._newtons_a_second / stiffness
        await self._ram.run(max(min(self._speed, safe), self._ram.slowest))


class _Leaning:
    """One step of a servo's position can overload a stiff specimen, so it closes in under load control.

    It leans forward with no more than `touch` N, and waits whenever it is ahead of `speed`.
    """

    def __init__(self, apparatus: Apparatus, speed: float, touch: float) -> None:
        self._ram, self._recorder = apparatus.ram, apparatus.recorder
        self._speed, self._touch, self._push = speed, touch + _friction(apparatus), _LEAST_PUSH
        self.stops_at = self._touch - 0.2 * touch
        self._time = self._recorder.now()
        self._due = self._still_at = self._ram.position.value
        self._still_since = self._time
        self._free = self._ram.load.calibrated(self._ram.load.raw(15))

    def touched(self) -> None:
        self._push = _LEAST_PUSH

    async def step(self) -> None:
        ram, now = self._ram, self._recorder.now()
        position, passed, self._time = ram.position.latest, now - self._time, now
        self._due = min(self._due + self._speed * passed, position + _MOVED)
        if position > self._due:
            self._still_since = now
            await ram.stop(steady=False)
            return
        if abs(position - self._still_at) > _MOVED:
            self._still_at, self._still_since = position, now
        elif now - self._still_since > _LONGEST_STILL:
            raise Fault("ram_not_following")
        elif now - self._still_since > 0.5:
            self._push *= math.pow(_PUSH_GROWTH, passed)
        spare = self._touch - self._recorder.value("net_load") + ram.load.value - self._free
        self._push = max(min(self._push, spare + _LEAST_PUSH / 2), _LEAST_PUSH)
        await ram.follow("load", round(self._free + self._push, 1))
