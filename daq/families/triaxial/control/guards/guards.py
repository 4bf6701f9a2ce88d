"""The guards that a triaxial rig adds."""

from collections.abc import Iterator
from contextlib import suppress

from daq.engine.faults import Fault
from daq.engine.guards.guards import Check, Guards, Spawn
from daq.engine.pumps import SLACK, VENTED
from daq.engine.sequencer import Sequencer
from daq.families.triaxial.control.apparatus import TriaxialApparatus
from daq.families.triaxial.control.guards.easing import Easing
from daq.families.triaxial.control.guards.frozen import TriaxialFrozen
from daq.families.triaxial.control.guards.leaks import Leaks
from daq.families.triaxial.control.guards.membrane import Membrane
from drivers.roles import InstrumentError


class TriaxialGuards(Guards):
    frozen_type, pressures, surging = TriaxialFrozen, ("pore_pressure",), ("back_pressure",)

    def __init__(self, apparatus: TriaxialApparatus, sequencer: Sequencer, spawn: Spawn) -> None:
        super().__init__(apparatus, sequencer, spawn)
        self._membrane: Membrane | None = None
        is_read = {"cell_pressure", "pore_pressure"} <= apparatus.recorder.sensors.keys()
        if is_read and apparatus.has_ram and apparatus.recorder.header.specimen:
            self._membrane = Membrane(apparatus, lambda: sequencer.state == "running")
            sequencer.before_stage.append(self._membrane.look_before)
            sequencer.after_stage.append(self._membrane.look_after)

    def _checks(self) -> Iterator[Check]:
        apparatus = self._apparatus
        yield from super()._checks()
        if apparatus.has_ram:
            yield Easing(apparatus, self._sequencer, self._spawn).check
        if "cell" in apparatus.pumps.roles and "cell_pressure" in apparatus.recorder.sensors:
            yield from (self._check_margin, Leaks(apparatus).check)
        if self._membrane:
            apparatus.recorder.on_update.append(self._membrane.observe)
            yield self._membrane.check

    def _check_margin(self, now: float) -> None:
        """If the cell pressure falls, the back pressure is lowered under it, or the membrane would balloon."""
        apparatus, pumps = self._apparatus, self._apparatus.pumps
        sensor, margin = apparatus.recorder.sensors["cell_pressure"], apparatus.rig.limits.effective_stress
        if sensor.is_doubtful(now) or apparatus.recorder.history.refilling:
            return
        cell = pumps.measured("cell")
        for role in pumps.drains:
            # Its target and not its reading, so that a broken transducer vents nothing.
            stored = apparatus.recorder.history.targets.get(role, 0.0)
            inner = pumps.targets.get(role, min(stored, pumps.measured(role)))
            # Once the cell has begun to fall, the whole margin is kept.
            is_falling = any(fault.key == ("effective_stress", role) for fault in apparatus.alarms.holding)
            if inner > VENTED and cell - inner < margin - (SLACK / 4 if is_falling else 2 * SLACK):
                apparatus.alarms.trip(Fault("effective_stress", role, cell=cell, value=inner, limit=margin))
                self._spawn(self._relieve(role, cell + min(sensor.latest - sensor.value, 0.0) - margin))

    async def _relieve(self, role: str, kpa: float) -> None:
        with suppress(InstrumentError):
            await self._apparatus.pumps.relieve(role, kpa)
