"""Whether a rig is quick, fine and large enough for a stage, as far as that is known without the soil."""

import math
from collections.abc import Iterator

from analysis.specimen import Cylinder
from config.families.triaxial.stages import CyclicStage
from config.instruments.labjack import DITHERING_RATE
from config.rig import Rig
from daq.engine.acquisition import IDLE_RATE
from daq.families.triaxial.stages.cyclic.waveform import steepest, usual_rate

_LEAST_ROWS_PER_CYCLE, _AMPLE_ROWS_PER_CYCLE = 20, 40
_FASTEST_FRAME_CYCLE = 0.02
# An amplitude in steps of the set point: the least that dither can draw, and the least and enough without it.
_LEAST_DITHERED, _LEAST_STEPS, _AMPLE_STEPS = 0.25, 1.0, 5.0
# What saturating or consolidating an ordinary soil moves, as a share of its volume.
_USUAL_FLOW = 0.03


def has_servo(rig: Rig) -> bool:
    return "waveform_actuator" in rig.instruments[rig.roles.ram or ""].roles()


def cycle_problems(
    rig: Rig, size: Cylinder, stage: CyclicStage, amplitude: float, warnings: list[str]
) -> Iterator[str]:
    """`amplitude` is that of q, where the stage controls it."""
    primary, servo = rig.primary(), has_servo(rig)
    actuator = rig.instruments[rig.roles.ram or ""].actuator()
    if stage.strain_amplitude:
        wave, step, unit = stage.strain_amplitude * size.height, actuator.position_step, "mm"
    else:
        wave, step, unit = amplitude * size.area / 1000, actuator.load_step, "N"
    steps = wave / step if servo and wave > 0 and step else math.inf
    highest = rig.instruments[primary].highest_rate(len(rig.sources()[primary]))
    rate = min(stage.sample_rate or usual_rate(stage, servo, steps), highest)
    rows = rate * (stage.pulse or 1 / stage.frequency)
    if not servo and (stage.frequency > _FASTEST_FRAME_CYCLE or stage.pulse):
        yield f"a load frame cycles at {_FASTEST_FRAME_CYCLE} Hz at most, without pulses; this needs a servo"
    elif rows < _LEAST_ROWS_PER_CYCLE:
        yield f"{rate:g} readings a second give {rows:.0f} a cycle, and a loop needs {_LEAST_ROWS_PER_CYCLE}"
    elif servo and rate < 5 * IDLE_RATE:
        yield f"a servo needs at least {5 * IDLE_RATE:g} readings a second, one for each set point"
    elif rows < _AMPLE_ROWS_PER_CYCLE:
        warnings.append(f"only {rows:.0f} readings a cycle: damping will come out low")
    if steps < (_LEAST_DITHERED if rate >= DITHERING_RATE else _LEAST_STEPS):
        yield f"an amplitude of {wave:.2g} {unit} is too small for the servo's steps of {step:.2g} {unit}"
    elif steps < _AMPLE_STEPS and rate < DITHERING_RATE:
        warnings.append(
            f"the servo moves in steps below {DITHERING_RATE:g} readings a second: damping will be off"
        )
    if stage.strain_amplitude and servo and (speed := steepest(stage) * wave) > actuator.speed:
        yield f"the cycles need {speed:.0f} mm/s, and the actuator makes {actuator.speed:g} mm/s"
    if stage.table and rows < len(stage.table):
        warnings.append(f"{rows:.0f} set points a cycle are fewer than the table's {len(stage.table)} values")


def stroke_warnings(rig: Rig, size: Cylinder) -> Iterator[str]:
    stroke = rig.instruments[rig.roles.back].stroke() if rig.roles.back else None
    if stroke and _USUAL_FLOW * size.volume > (half := (stroke[1] - stroke[0]) / 2):
        yield (
            f"half the back controller's stroke is only {100 * half / size.volume:.1f} % of the specimen's "
            "volume: the rig may hold for a refill"
        )
