"""What every stage has. A stage may be interrupted at any wait, and is then started again.

So `drive` always works from the rig's present state toward the stage's goal. What it must know of
its own past is either `remember`ed as an event or gathered by `observe`, which sees the stored rows
again after a restart.
"""

import math
from collections.abc import Iterator
from typing import Any, ClassVar, Generic, TypeVar

from config.families.triaxial.stages import KeepingStage, LoadingStage
from config.stages import BaseStage
from daq.engine.acquisition import IDLE_RATE
from daq.engine.apparatus import Apparatus
from daq.engine.faults import Fault
from daq.families.triaxial.control.drain import OnFlow
from daq.results import Frame

S = TypeVar("S", bound=BaseStage)
L = TypeVar("L", bound=LoadingStage)
K = TypeVar("K", bound=KeepingStage)

# In kPa: a pore pressure this near to the back pressure drives no flow worth easing.
_EVEN = 0.3


class StopTest(Exception):
    """Ends the stage and the test with it."""


class Stage(Generic[S]):
    usual_rate: ClassVar[float] = IDLE_RATE

    def __init__(self, spec: S, apparatus: Apparatus) -> None:
        self.spec = spec
        self.apparatus = apparatus
        self.recorder = apparatus.recorder
        self.history = apparatus.recorder.history
        self.pumps = apparatus.pumps
        self.value = apparatus.recorder.value

    def sample_rate(self) -> float:
        return self.spec.sample_rate or self.usual_rate

    @property
    def keeps_q(self) -> bool:
        """Whether a docked ram follows the specimen throughout."""
        return False

    def drained(self) -> bool | None:
        """How the drain must stand before the stage starts; None leaves it to `drive`."""
        return None

    async def prepare(self) -> None:
        if self.apparatus.has_ram and (frame := self.apparatus.deviator.frame):
            frame.usual_rate = self.sample_rate()
        if self.apparatus.keeps_q:
            # The specimen may still be settling from the stage before, and the next reading is a while off.
            await self.apparatus.deviator.step(0.0)
        await self.apparatus.acquisition.set_rate(self.sample_rate())
        if self.spec.kind not in ("permeability", "prompt"):
            await self.end_through_flow()
        if drained := self.drained():
            await self.open_drain()
        elif drained is not None:
            await self.apparatus.need_valve("drain", False)

    async def open_drain(self, on_open: OnFlow | None = None) -> None:
        """A specimen can settle faster than a frame can follow, and a locked cap then pulls on it.

        So there the valve opens on even pressures, which then part as fast as the ram allows.
        """
        apparatus = self.apparatus
        if self.history.valves.get("drain") and not self.memory.get("eased_from"):
            return
        self.keep_static_q()
        if apparatus.keeps_q and apparatus.deviator.frame and not self.history.valves.get("drain"):
            await self._even_out()
        await apparatus.need_valve("drain", True, on_open)
        if on_open:
            on_open(self.recorder.now())
        if levels := self.memory.get("eased_from"):
            await apparatus.ramp(
                {r: kpa for r, kpa in levels.items() if r not in self.goals()},
                apparatus.rig.limits.pressure_rate,
            )
            self.remember(eased_from=None)
        if not self.keeps_q:
            await apparatus.stop_ram()
            await apparatus.acquisition.set_rate(self.sample_rate())

    def goals(self) -> dict[str, float]:
        """The pressures that the stage itself goes on to, from wherever they are."""
        return {}

    async def _even_out(self) -> None:
        apparatus, pumps, limits = self.apparatus, self.pumps, self.apparatus.rig.limits
        pore = self.value("pore_pressure")
        if not ({"cell", "back"} <= set(pumps.roles) and abs(pore - pumps.level("back")) > _EVEN):
            return
        if not self.memory.get("eased_from"):
            self.remember(eased_from={role: round(pumps.level(role), 2) for role in ("cell", "back")})
        # A controller is not made to pull: more cell pressure takes a suction away, where B is high enough.
        before = -math.inf
        while before * 0.6 < (pore := self.value("pore_pressure")) < -_EVEN:
            await apparatus.ramp({"cell": pumps.level("cell") - pore}, apparatus.step_rate)
            await apparatus.gather_rows(5)
            before = pore
        allowed = max(getattr(self.spec, "max_back_pressure", math.inf), pumps.level("back"))
        highest = min(pumps.level("cell") - limits.effective_stress, allowed)
        back = max(min(self.value("pore_pressure"), highest), 0.0)
        # A cell pressure that was only found, and is not kept, may sink under the back pressure.
        kept = {"cell": pumps.level("cell")} if back > 0 else {}
        await apparatus.ramp(kept | {"back": back}, apparatus.step_rate)
        await apparatus.gather_rows(5)

    async def end_through_flow(self) -> None:
        """A permeability stage that was cut short has left its head on."""
        if "base" in self.pumps.roles and self.history.valves.get("base"):
            await self.apparatus.ramp({"base": self.pumps.level("back")}, self.apparatus.step_rate)
            await self.apparatus.need_valve("base", False)

    async def drive(self) -> str:
        """Does the stage's work, and says why it is over."""
        raise NotImplementedError

    def observe(self, frame: Frame) -> None:
        """Sees each of the stage's rows once, whether it is running or held."""

    def guard(self) -> None:
        """Raises a Fault if the ram must not go on keeping q."""

    def interrupted(self) -> None:
        """Called when `drive` has ended, for whatever reason."""

    def results(self) -> dict[str, Any]:
        """What is known so far, for the live page and for later stages."""
        return {}

    def passed(self, spec: S) -> Iterator[str]:
        """The keys of `spec` whose end the stage has reached by now."""
        yield from ()

    @property
    def elapsed(self) -> float:
        assert self.history.started is not None
        return self.recorder.now() - self.history.started

    @property
    def memory(self) -> dict[str, Any]:
        return self.history.memory

    def remember(self, **facts: Any) -> None:
        self.recorder.event("checkpoint", {"memory": facts})

    def recall(self, key: str, first_value: float) -> float:
        """What was remembered under `key`, which the first time is `first_value`."""
        if key not in self.memory:
            self.remember(**{key: first_value})
        return float(self.memory[key])

    def spoiled(self, fault: Fault) -> Fault:
        """Stores that the stage's results are not valid, as the rig could not do what was asked."""
        facts = {"stage": self.history.index, "flag": "lost_control", "reason": str(fault), "onward": False}
        self.recorder.event("invalid", facts)
        return fault

    def set_static_q(self, q: float | None) -> None:
        if q != self.history.static_q:
            self.recorder.event("checkpoint", {"static_q": q})

    def keep_static_q(self) -> None:
        """Lets a docked ram follow the specimen as pressures change its height."""
        if self.history.static_q is not None:
            self.apparatus.deviator.aim(self.history.static_q)


class Keeping(Stage[K]):
    @property
    def keeps_q(self) -> bool:
        return True

    def max_strain(self, spec: K) -> float:
        return spec.max_strain or (0.2 if getattr(spec, "k0", False) else 0.1)

    def _strain(self) -> float:
        strain = self.value("total_strain")
        return abs(strain - self.recall("strain", strain)) if math.isfinite(strain) else 0.0

    def guard(self) -> None:
        if (strain := self._strain()) >= self.max_strain(self.spec):
            raise Fault("strain_limit", strain=100 * strain)

    def passed(self, spec: K) -> Iterator[str]:
        if self._strain() >= self.max_strain(spec):
            yield "max_strain"


class Loading(Stage[L]):
    def passed(self, spec: L) -> Iterator[str]:
        if self._strain() >= getattr(spec, "max_strain", math.inf):
            yield "max_strain"

    def _strain(self) -> float:
        return abs(self.value("axial_strain"))

    def drained(self) -> bool:
        return self.spec.drained

    async def prepare(self) -> None:
        await super().prepare()
        if not self.history.docked:
            self.recorder.event("contact", {"raw": self.recorder.raw()})

    @property
    def height(self) -> float:
        return self.recorder.pipeline.geometry.height
