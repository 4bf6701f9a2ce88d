"""The rig as stages and manual commands see it: guarded actuators, valves, and waiting on readings."""

import asyncio
import math
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from statistics import fmean

from config.rig import Rig
from daq.engine.acquisition import Acquisition
from daq.engine.alarms import Alarms
from daq.engine.faults import Fault
from daq.engine.pressure_ramp import PressureRamp
from daq.engine.prompts import Prompts
from daq.engine.pumps import VENTED, Pumps, Purpose
from daq.engine.ram import GuardedRam
from daq.engine.recorder import Recorder
from daq.families.triaxial.control.deviator import Deviator
from daq.families.triaxial.control.drain import OnFlow, expecting_flow
from daq.families.triaxial.control.pace import Pace
from drivers.bench import Bench
from drivers.roles import InstrumentError

_FASTEST_CONTROL = 0.09
_VALVE_NAMES = {"drain": ("the drain valve", "排水阀"), "base": ("the base valve", "底部阀门")}
_ZERO_ROWS = 15
_STEP_RATE = 100 / 60
# A cap that is not locked to the ram is kept in touch by this much deviator stress.
_SEATING_STRESS = 2.0
# In kPa/s. A ramp this slow needs no quick readings.
_GENTLE_RATE = 0.1


class Apparatus:
    def __init__(self, rig: Rig, bench: Bench, recorder: Recorder, alarms: Alarms, prompts: Prompts) -> None:
        self.rig = rig
        self.bench = bench
        self.recorder = recorder
        self.alarms = alarms
        self.prompts = prompts
        self.acquisition = Acquisition(rig, bench.instruments, recorder, alarms)
        self.pumps = Pumps(bench.pumps, rig.limits, recorder)
        self._ram = GuardedRam(bench.ram, rig, recorder) if bench.ram else None
        self._deviator = Deviator(self._ram, recorder, self.acquisition) if self._ram else None
        self.guard: Callable[[], None] | None = None
        """Is called at every tick while q is kept, and may raise a Fault."""
        if rig.roles.ram:
            self.acquisition.feeds[rig.roles.ram].on_return = self.stop_ram

    @property
    def has_ram(self) -> bool:
        return self._ram is not None

    @property
    def ram(self) -> GuardedRam:
        assert self._ram, "a procedure that needs a ram is refused on a rig without one"
        return self._ram

    @property
    def deviator(self) -> Deviator:
        assert self._deviator, "a procedure that needs a ram is refused on a rig without one"
        return self._deviator

    @property
    def keeps_q(self) -> bool:
        return self._deviator is not None and self._deviator.goal is not None

    async def tick(self, *, ramp: bool = True) -> float:
        """Waits for fresh readings, keeps the deviator stress if it has a goal, and gives the time passed."""
        start = self.recorder.now()
        await self.recorder.next_frame()
        while self.recorder.now() - start < _FASTEST_CONTROL:
            await self.recorder.next_frame()
        # Not the time since the last call: no ramp may leap to make up for a wait or a stall.
        interval = min(
            max(self.recorder.now() - start, 1 / self.acquisition.rate), 0.2 + 1 / self.acquisition.rate
        )
        if self.keeps_q:
            if self.guard:
                self.guard()
            await self.deviator.step(interval, ramp=ramp and not self.pumps.is_cell_outrun)
        return interval

    async def rows_since(self, time: float) -> None:
        """Waits until every value rests on rows from that time on."""
        while not self.recorder.has_rows_since(time):
            await (self.tick() if self.keeps_q else self.recorder.next_frame())

    async def wait(self, seconds: float) -> None:
        end = self.recorder.now() + seconds
        while self.recorder.now() < end:
            await self.tick()

    async def mean(self, channel: str, seconds: float) -> float:
        end, values = self.recorder.now() + seconds, list[float]()
        while not values or self.recorder.now() < end:
            await self.tick()
            values.append(self.recorder.value(channel))
        return fmean(values)

    async def settle(self, channel: str, tolerance: float, window: float, longest: float) -> None:
        """Waits until a channel's mean moves less than `tolerance` from one window to the next."""
        end, before = self.recorder.now() + longest, math.inf
        while self.recorder.now() < end:
            mean = await self.mean(channel, window)
            if abs(mean - before) < tolerance:
                return
            before = mean

    async def ramp(
        self,
        goals: Mapping[str, float],
        rate: float,
        waits: Callable[[], bool] = lambda: False,
        purpose: Purpose = "set_pressure",
    ) -> None:
        """Ramps pressures in step at `rate` kPa/s at most, and pauses while it `waits`."""
        self.pumps.check(goals, rate)
        frame = self.deviator.frame if self.keeps_q else None
        pace = Pace(self.deviator, frame, self.recorder) if frame else None
        ramp = PressureRamp(self.pumps, goals, rate, pace)
        while ramp.behind():
            if frame and rate > _GENTLE_RATE:
                await frame.hurry()
            interval = await self.tick()
            if not waits() and (step := ramp.next_step(interval)):
                await self.pumps.press(step, purpose, stepping=True)
        await self.pumps.press(goals, purpose)

    @property
    def seating_stress(self) -> float:
        """The deviator stress of a ram that only touches."""
        return 0.0 if self.rig.frame and self.rig.frame.locked_cap else _SEATING_STRESS

    async def unload_ram(self, speed: float) -> None:
        if self._deviator and self.recorder.history.docked:
            self._deviator.aim(self.seating_stress, speed=speed)
            while not self._deviator.has_arrived():
                await self.tick()

    @property
    def step_rate(self) -> float:
        """How fast a pressure is taken to a new level where no rate is given."""
        return min(_STEP_RATE, self.rig.limits.pressure_rate)

    async def depressurise(self, rate: float) -> None:
        """Takes off the back pressures and only then the cell pressure."""
        await self.ramp(dict.fromkeys(self.pumps.drains, 0.0), rate)
        if "cell" in self.pumps.roles:
            await self.ramp({"cell": 0.0}, rate)

    async def stop_ram(self) -> None:
        """Holds the ram's position. If it cannot be told so, that is an alarm."""
        if self._ram and self._deviator:
            self._deviator.release()
            try:
                await self._ram.stop()
            except InstrumentError as error:
                self.alarms.report(Fault("ram_unknown", cause=error))
            else:
                self.alarms.passed("ram_unknown")

    async def ask(
        self, text: str, text_zh: str, checklist: tuple[str, ...] = (), choices: tuple[str, ...] = ("done",)
    ) -> str:
        """Asks the operator, with the ram standing still meanwhile."""
        goal = self._deviator.goal if self._deviator else None
        rate = self.acquisition.asked_rate
        await self.stop_ram()
        choice = await self.prompts.ask(text, text_zh, checklist, choices)
        # A manual move meanwhile reads at a rate of its own.
        await self.acquisition.set_rate(rate)
        if goal is not None:
            self.deviator.aim(goal)
        return choice

    async def ask_keeping_q(self, text: str, text_zh: str, checklist: tuple[str, ...] = ()) -> None:
        """Asks for a valve to be turned. The specimen answers at once, and the operator only later."""
        goal, rate = self.deviator.goal if self.has_ram else None, self.acquisition.asked_rate
        if goal is None:
            await self.ask(text, text_zh, checklist)
            return
        await self.tick()
        asking = asyncio.create_task(self.prompts.ask(text, text_zh, checklist))
        try:
            await asyncio.sleep(0)
            # A manual move takes the ram over.
            while self.keeps_q and not asking.done():
                await self.tick()
            await asking
        finally:
            asking.cancel()
        if not self.keeps_q:
            await self.acquisition.set_rate(rate)
            self.deviator.aim(goal)

    def take_up_corrections(self) -> None:
        """After amendments: holds the rig if control has gone by a wrong size, calibration or correction."""
        if self.recorder.history.stage and (news := self.recorder.corrections.news()):
            for earlier in (alarm for alarm in self.alarms.latched() if alarm["code"] == news.code):
                self.recorder.event("alarm_cleared", {"id": earlier["id"]})
            self.alarms.trip(news)
            self.recorder.event("checkpoint", {"response": None})
            if self._deviator and self._deviator.frame:
                self._deviator.frame.forget()
            # The pressures that the controllers keep may no longer read as they were set.
            self.pumps.targets = {
                r: kpa for r, kpa in self.pumps.targets.items() if self.pumps.has_kept(r, kpa)
            }

    async def need_valve(self, name: str, is_open: bool, on_flow: OnFlow | None = None) -> None:
        """Has a valve turned, unless it stands so already or the rig has no line for it."""
        if self.recorder.history.valves.get(name) == is_open or not (
            self.pumps.drains or name in self.rig.valves
        ):
            return
        # A simulated rig's valves stand for the operator's hands, so it is rehearsed with its prompts.
        if self.bench.valves is None or self.rig.simulated:
            english, chinese = _VALVE_NAMES[name]
            label = next((text for valve, text in self.rig.valves.items() if valve == name), None)
            verbs = ("Open", "打开") if is_open else ("Close", "关闭")
            with self.turning({name: is_open}, on_flow):
                await self.ask_keeping_q(
                    f"{verbs[0]} {english}{f' ({label})' if label else ''}.",
                    f"请{verbs[1]}{chinese}{f'（{label}）' if label else ''}。",
                )
        elif self.keeps_q:
            await self.tick()
        await self.turn_valve(name, is_open)

    def turning(
        self, valves: Mapping[str, bool], on_flow: OnFlow | None = None
    ) -> AbstractContextManager[None]:
        """While the operator is asked to open or shut these."""
        return expecting_flow(self.recorder, self.pumps, on_flow) if valves.get("drain") else nullcontext()

    async def turn_valve(self, name: str, is_open: bool, who: str = "soilrig") -> None:
        raw = self.recorder.raw()
        if self.bench.valves:
            await self.bench.valves.set_valve(name, is_open)
        self.recorder.event("valve", {"name": name, "open": is_open, "raw": raw}, who)

    def check_zero(self, channel: str) -> None:
        """Refuses to zero what visibly carries a load or a pressure."""
        pressurised = max((self.pumps.level(role) for role in self.pumps.roles), default=0.0) > VENTED
        if (channel.endswith("_pressure") and pressurised) or (
            channel == "load" and self.recorder.history.docked
        ):
            raise Fault("zero_under_load", channel)

    def zero(self, channel: str, who: str = "soilrig") -> dict[str, float]:
        raw = self.recorder.raw(_ZERO_ROWS)
        offsets = {
            "old_offset": self.recorder.pipeline.state.offsets.get(channel, 0.0),
            "new_offset": self.recorder.sensors[channel].calibrated(raw[channel]),
        }
        self.recorder.event("zero", {"channel": channel, "raw": raw, **offsets}, who)
        self.pumps.targets.pop(channel.removesuffix("_pressure"), None)
        return offsets

    async def gather_rows(self, rows: int = _ZERO_ROWS) -> None:
        """Waits until so many fresh rows have come, for a mean that is of the present."""
        await (self.wait if self.keeps_q else asyncio.sleep)(rows / self.acquisition.rate)
        await self.recorder.next_frame()
