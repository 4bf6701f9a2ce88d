"""The plan of cycles, and whether a rig is quick and fine enough for them as far as is known without the soil."""

import math

from analysis.forecast import Span
from config.families.triaxial.stages import CyclicStage
from config.instruments.labjack import DITHERING_RATE
from config.procedure import Procedure
from config.rig import Rig
from daq.engine.acquisition import IDLE_RATE
from daq.engine.plan import Running
from daq.families.triaxial.control.plan import LoadingPlan
from daq.families.triaxial.stages.cyclic.waveform import extremes, steepest, usual_rate
from messages import Message, term

_LEAST_ROWS_PER_CYCLE, _AMPLE_ROWS_PER_CYCLE = 20, 40
_FASTEST_FRAME_CYCLE = 0.02
# An amplitude in steps of the set point: the least that dither can draw, and the least and enough without it.
_LEAST_DITHERED, _LEAST_STEPS, _AMPLE_STEPS = 0.25, 1.0, 5.0


def _has_servo(rig: Rig) -> bool:
    return "waveform_actuator" in rig.instruments[rig.roles.ram or ""].roles()


class CyclicPlan(LoadingPlan[CyclicStage]):
    def estimate(self) -> None:
        spec, (low, high) = self.spec, extremes(self.spec)
        self.duration_s = spec.cycles / spec.frequency
        self.may_end_early |= any(each.action != "mark" for each in spec.criteria)
        what = spec.cycles, term(spec.shape), self.drainage, spec.frequency
        if strain := spec.strain_amplitude:
            self.text = Message("{} {} cycles, {}, at {:g} Hz and {:g} % strain", *what, strain * 100)
            self.speed_mm_s = 2 * math.pi * spec.frequency * strain * self.size.height
            self.q_kpa, self.strain = None, strain * high
        else:
            self.text = Message("{} {} cycles, {}, at {:g} Hz and {:g} kPa", *what, self._amplitude)
            mean = self.q_kpa = self.q_kpa if spec.mean is None else spec.mean
            if mean is not None:
                self.q_range_kpa = (mean + low * self._amplitude, mean + high * self._amplitude)

    @property
    def _amplitude(self) -> float:
        """That of q, where the stage controls it."""
        return self.spec.amplitude or 2 * (self.spec.csr or 0.0) * self.effective_stress

    def review(self, rig: Rig, procedure: Procedure) -> None:
        if any(each.on == "ru" for each in (*self.spec.criteria, *procedure.analysis.criteria)):
            self.needs += ("pore_pressure",)
        super().review(rig, procedure)

    def pulls(self) -> bool:
        return super().pulls() or (self.spec.control == "strain" and self.spec.shape != "haversine")

    def frame_speed(self) -> float | None:
        return None if _has_servo(self.rig) else self.speed_mm_s

    def check(self) -> None:
        spec = self.spec
        if spec.csr and not self.cell_kpa:
            self.refuse("a CSR needs an earlier stage that applies an effective stress")
        super().check()
        self._check_wave()
        for chosen in (spec.modulus_cycles, spec.damping_cycles):
            if chosen and chosen[1] > spec.cycles:
                self.warn("cycles {} to {} are chosen, and it has only {}", *chosen, spec.cycles)

    def _check_wave(self) -> None:
        spec, rig, primary, servo = self.spec, self.rig, self.rig.primary(), _has_servo(self.rig)
        actuator = rig.instruments[rig.roles.ram or ""].actuator()
        if spec.strain_amplitude:
            wave, step, unit = spec.strain_amplitude * self.size.height, actuator.position_step, "mm"
        else:
            wave, step, unit = self._amplitude * self.size.area / 1000, actuator.load_step, "N"
        steps = wave / step if servo and wave > 0 and step else math.inf
        highest = rig.instruments[primary].highest_rate(len(rig.sources()[primary]))
        rate = min(spec.sample_rate or usual_rate(spec, servo, steps), highest)
        rows = rate * (spec.pulse or 1 / spec.frequency)
        if not servo and (spec.frequency > _FASTEST_FRAME_CYCLE or spec.pulse):
            text = Message("a load frame cycles at {} Hz at most, without pulses; this needs a servo")
            self.refuse(text, _FASTEST_FRAME_CYCLE)
        elif rows < _LEAST_ROWS_PER_CYCLE:
            text = Message("{:g} readings a second give {:.0f} a cycle, and a loop needs {}")
            self.refuse(text, rate, rows, _LEAST_ROWS_PER_CYCLE)
        elif servo and rate < (least := 5 * IDLE_RATE):
            self.refuse("a servo needs at least {:g} readings a second, one for each set point", least)
        elif rows < _AMPLE_ROWS_PER_CYCLE:
            self.warn("only {:.0f} readings a cycle: damping will come out low", rows)
        if steps < (_LEAST_DITHERED if rate >= DITHERING_RATE else _LEAST_STEPS):
            text = Message("an amplitude of {:.2g} {} is too small for the servo's steps of {:.2g} {}")
            self.refuse(text, wave, unit, step, unit)
        elif steps < _AMPLE_STEPS and rate < DITHERING_RATE:
            self.warn(
                "the servo moves in steps below {:g} readings a second: damping will be off", DITHERING_RATE
            )
        if spec.strain_amplitude and servo and (speed := steepest(spec) * wave) > actuator.speed:
            self.refuse(
                "the cycles need {:.0f} mm/s, and the actuator makes {:g} mm/s", speed, actuator.speed
            )
        if spec.table and rows < (values := len(spec.table)):
            self.warn("{:.0f} set points a cycle are fewer than the table's {} values", rows, values)

    def left(self, run: Running, elapsed: float) -> Span | None:
        cycles = max(self.spec.cycles - run.progress.get("cycle", 0), 0)
        return Span(cycles, cycles + 1, cycles + 2).times(Span.about(1 / self.spec.frequency))
