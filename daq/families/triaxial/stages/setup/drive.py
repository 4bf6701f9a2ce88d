"""The stages around a test: prompts, zeroing, docking, holding, pressures and unloading."""

import math
from collections.abc import Iterator

from config.families.triaxial.stages import DockStage, PressureStage, UnloadStage
from config.stages import HoldStage, PromptStage, ZeroStage
from daq.engine.faults import Fault
from daq.engine.stages.base import Keeping, Stage
from daq.families.triaxial.control import docking

# In kPa and mm.
_TOUCHING, _ADVANCED = 0.5, 0.01


class Prompt(Stage[PromptStage]):
    async def drive(self) -> str:
        valves: dict[str, bool] = {name: position == "open" for name, position in self.spec.valves.items()}
        if valves.get("drain"):
            self.keep_static_q()
        with self.apparatus.turning(valves):
            await self.apparatus.ask_keeping_q(self.spec.text, self.spec.text_zh, self.spec.checklist)
        for name, is_open in valves.items():
            await self.apparatus.turn_valve(name, is_open)
        return "the operator answered"


class Zero(Stage[ZeroStage]):
    usual_rate = 10.0

    async def drive(self) -> str:
        await self.apparatus.gather_rows()
        kept = "load" in self.spec.channels and not self.history.docked and self._is_touching()
        channels = [channel for channel in self.spec.channels if not (kept and channel == "load")]
        for channel in channels:
            self.apparatus.check_zero(channel)
        for channel in channels:
            self.apparatus.zero(channel)
        return (
            "kept the zero of load, as the ram touches the specimen"
            if kept
            else f"zeroed {', '.join(channels)}"
        )

    def _is_touching(self) -> bool:
        """Whether the ram has gone down and taken load since an earlier zero, as when it was docked by hand."""
        raw = self.history.load_zeroed_at.get("displacement")
        if raw is None or not self.apparatus.has_ram:
            return False
        ram = self.apparatus.ram
        least = max(_TOUCHING * self.value("area") / 1000, 5 * ram.load.noise())
        return (
            ram.position.value - ram.position.calibrated(raw) > _ADVANCED and self.value("net_load") > least
        )


class Dock(Stage[DockStage]):
    usual_rate = docking.RATE

    async def drive(self) -> str:
        if self.history.static_q is not None:
            return "the ram is on the cap already"
        position = self.apparatus.ram.position
        try:
            await docking.dock(self.apparatus, self.spec, self.recall("start", position.value))
        except Fault:
            self.remember(start=position.value)
            raise
        self.recorder.event("contact", {"raw": self.recorder.raw()})
        self.set_static_q(self.apparatus.seating_stress)
        return "the ram touches the cap"


class Hold(Stage[HoldStage]):
    @property
    def keeps_q(self) -> bool:
        """A ram that only touches goes on touching: standing still, it would pull on a specimen that settles."""
        return self.history.static_q == self.apparatus.seating_stress

    def drained(self) -> bool | None:
        return self.spec.drained

    async def drive(self) -> str:
        assert self.history.started is not None
        await self.apparatus.wait(
            self.history.started + (self.spec.duration or math.inf) - self.recorder.now()
        )
        return "its time is over"

    def passed(self, spec: HoldStage) -> Iterator[str]:
        if self.elapsed >= (spec.duration or math.inf):
            yield "duration"


class Pressure(Keeping[PressureStage]):
    def drained(self) -> bool | None:
        return self.spec.drained

    def goals(self) -> dict[str, float]:
        goals = {"cell": self.spec.cell, "back": self.spec.back}
        return {role: kpa for role, kpa in goals.items() if kpa is not None}

    async def drive(self) -> str:
        await self.apparatus.ramp(self.goals(), self.spec.rate)
        await self.apparatus.gather_rows(5)
        return "the pressures are reached"


class Unload(Stage[UnloadStage]):
    usual_rate = 2.0

    async def drive(self) -> str:
        apparatus = self.apparatus
        if self.history.docked and not self.memory.get("unloaded"):
            self.set_static_q(None)
            await apparatus.unload_ram(self.spec.speed)
            self.set_static_q(apparatus.seating_stress)
            self.remember(unloaded=True)
        if self.spec.pressures:
            await apparatus.need_valve("drain", False)
            await apparatus.stop_ram()
            await apparatus.depressurise(self.spec.rate)
        return "unloaded"
