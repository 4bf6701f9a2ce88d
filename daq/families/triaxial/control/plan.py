"""What a procedure will ask of a rig, stage by stage, as far as that is known before it starts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from config.families.triaxial import stages as kinds
from config.families.triaxial.stages import AnyStage
from config.specimen import Specimen
from config.stages import HoldStage, PromptStage, ZeroStage
from daq.families.triaxial.stages.cyclic.waveform import extremes

# Only the soil knows these. They are guesses for the estimate of time and decide nothing.
_GUESSED_CONSOLIDATION = 4 * 3600.0
_GUESSED_B_CHECKS, _GUESSED_B_CHECK = 5, 900.0
_GUESSED_SHEAR = 12 * 3600.0
_GUESSED_BACK_PRESSURE = 300.0


@dataclass(frozen=True)
class Step:
    index: int = 0
    kind: str = ""
    name: str = ""
    text: str = ""
    duration_s: float = 0.0
    cell_kpa: float = 0.0
    back_kpa: float = 0.0
    q_kpa: float | None = 0.0
    """The deviator stress at the end; None where the soil decides it."""
    q_range_kpa: tuple[float, float] | None = None
    load_n: float | None = None
    """The load that is furthest from 0, where it is known."""
    speed_mm_s: float | None = None
    strain: float = 0.0
    """The furthest that the ram is sent, as a signed strain."""
    back_is_guessed: bool = False


def plan(stages: Sequence[AnyStage], specimen: Specimen | None) -> list[Step]:
    area = math.pi * specimen.diameter**2 / 4 if specimen else math.nan
    steps, last = [], Step()
    for index, stage in enumerate(stages, 1):
        start = Step(index, stage.kind, stage.name, "", 0.0, last.cell_kpa, last.back_kpa, last.q_kpa)
        start = replace(start, back_is_guessed=last.back_is_guessed)
        if isinstance(stage, kinds.LoadingStage):
            last = _loading(stage, start, specimen.height if specimen else math.nan)
        else:
            last = _preparing(stage, start)
        if last.q_range_kpa and specimen:
            last = replace(last, load_n=max(last.q_range_kpa, key=abs) * area / 1000)
        steps.append(replace(last, duration_s=min(last.duration_s, stage.time_limit)))
    return steps


def _preparing(stage: AnyStage, at: Step) -> Step:
    match stage:
        case PromptStage():
            return replace(at, text=f"Ask: {stage.text}")
        case ZeroStage():
            return replace(at, text=f"Zero {', '.join(stage.channels)}", duration_s=5)
        case kinds.DockStage():
            text = f"Dock the ram at up to {stage.speed * 60:g} mm/min"
            return replace(at, text=text, duration_s=0.5 / stage.speed, speed_mm_s=stage.speed)
        case HoldStage():
            text = f"Hold until {stage.until}" if stage.until else f"Hold for {duration(stage.duration or 0)}"
            return replace(at, text=text, duration_s=stage.duration or 0.0)
        case kinds.PressureStage():
            cell = at.cell_kpa if stage.cell is None else stage.cell
            back = at.back_kpa if stage.back is None else stage.back
            seconds = max(abs(cell - at.cell_kpa), abs(back - at.back_kpa)) / stage.rate
            text = f"Ramp to a cell pressure of {cell:g} kPa and a back pressure of {back:g} kPa"
            guessed = at.back_is_guessed and stage.back is None
            return replace(
                at, text=text, duration_s=seconds, cell_kpa=cell, back_kpa=back, back_is_guessed=guessed
            )
        case kinds.SaturateStage():
            back = max(min(_GUESSED_BACK_PRESSURE, stage.max_back_pressure), at.back_kpa)
            seconds = _GUESSED_B_CHECKS * _GUESSED_B_CHECK + (stage.ramp_to / stage.ramp_rate) * (
                stage.method == "ramp"
            )
            text = f"Saturate by {stage.method} until B is {stage.target_b:g}"
            cell = back + stage.effective_stress
            return replace(
                at, text=text, duration_s=seconds, cell_kpa=cell, back_kpa=back, back_is_guessed=True
            )
        case kinds.ConsolidateStage():
            return _consolidating(stage, at)
        case kinds.PermeabilityStage():
            text = f"Drive water through under {stage.head:g} kPa until the flow is steady"
            return replace(at, text=text, duration_s=5 * stage.interval)
    assert isinstance(stage, kinds.UnloadStage)
    at = replace(at, text="Unload the ram", q_kpa=0.0, duration_s=120)
    if stage.pressures:
        seconds = at.duration_s + (at.cell_kpa + at.back_kpa) / stage.rate
        text = "Unload the ram, then the back pressure, then the cell"
        return replace(at, text=text, duration_s=seconds, cell_kpa=0.0, back_kpa=0.0, back_is_guessed=False)
    return at


def _consolidating(stage: kinds.ConsolidateStage, at: Step) -> Step:
    q = stage.deviator if stage.kc is None else (stage.kc - 1) * stage.effective_stress
    how = "under K0" if stage.k0 else "isotropically" if q is None else f"with a deviator stress of {q:g} kPa"
    ramp = (stage.effective_stress if stage.k0 else abs(q or 0.0)) / stage.rate
    return replace(
        at,
        text=f"Consolidate {how} at an effective stress of {stage.effective_stress:g} kPa",
        duration_s=max(stage.duration or _GUESSED_CONSOLIDATION, ramp),
        cell_kpa=at.back_kpa + stage.effective_stress,
        q_kpa=None if stage.k0 else at.q_kpa if q is None else q,
        q_range_kpa=None if q is None else (q, q),
    )


def _loading(stage: AnyStage, at: Step, height: float) -> Step:
    assert isinstance(stage, kinds.LoadingStage)
    drainage = "drained" if stage.drained else "undrained"
    match stage:
        case kinds.ShearStage():
            speed = stage.speed or (stage.strain_rate and stage.strain_rate * height)
            seconds = stage.max_strain * height / speed if speed else _GUESSED_SHEAR
            text = f"Shear {drainage} in {stage.direction} to at most {stage.max_strain * 100:g} % strain"
            strain = stage.max_strain * (1 if stage.direction == "compression" else -1)
            return replace(at, text=text, duration_s=seconds, q_kpa=None, speed_mm_s=speed, strain=strain)
        case kinds.TensionStage():
            at = replace(at, text=f"Pull at {stage.speed * 60:g} mm/min until it breaks", q_kpa=None)
            return replace(
                at, duration_s=0.01 * height / stage.speed, speed_mm_s=stage.speed, strain=-stage.max_strain
            )
        case kinds.PathStage():
            q = at.q_kpa or 0.0
            length = math.hypot(stage.p_eff - (at.cell_kpa - at.back_kpa + q / 3), stage.q - q)
            at = replace(
                at, text=f"Follow a line, {drainage}, to p' {stage.p_eff:g} kPa and q {stage.q:g} kPa"
            )
            at = replace(at, duration_s=length / stage.rate, cell_kpa=at.back_kpa + stage.p_eff - stage.q / 3)
            return replace(at, q_kpa=stage.q, q_range_kpa=(min(q, stage.q), max(q, stage.q)))
        case kinds.CreepStage():
            held = at.q_kpa if stage.q is None else stage.q
            at = replace(
                at, text=f"Creep {drainage} for {duration(stage.duration)}", duration_s=stage.duration
            )
            return replace(at, q_kpa=held, q_range_kpa=None if held is None else (held, held))
    assert isinstance(stage, kinds.CyclicStage)
    return _cycling(stage, at, height, drainage)


def _cycling(stage: kinds.CyclicStage, at: Step, height: float, drainage: str) -> Step:
    low, high = extremes(stage)
    at = replace(at, duration_s=stage.cycles / stage.frequency)
    what = f"{stage.cycles} {stage.shape} cycles, {drainage}, at {stage.frequency:g} Hz"
    if stage.strain_amplitude:
        speed = 2 * math.pi * stage.frequency * stage.strain_amplitude * height
        at = replace(at, text=f"{what} and {stage.strain_amplitude * 100:g} % strain", q_kpa=None)
        return replace(at, speed_mm_s=speed, strain=stage.strain_amplitude * high)
    amplitude = stage.amplitude or 2 * (stage.csr or 0.0) * (at.cell_kpa - at.back_kpa)
    mean = at.q_kpa if stage.mean is None else stage.mean
    span = None if mean is None else (mean + low * amplitude, mean + high * amplitude)
    return replace(at, text=f"{what} and {amplitude:g} kPa", q_kpa=mean, q_range_kpa=span)


def duration(seconds: float) -> str:
    for length, unit, least in ((86_400, "days", 2), (3600, "h", 1.5), (60, "min", 1.5)):
        if seconds >= least * length:
            return (
                f"{seconds / length:.2g} {unit}"
                if seconds < 10 * length
                else f"{seconds / length:.0f} {unit}"
            )
    return f"{seconds:.0f} s"
