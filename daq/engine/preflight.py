"""Says before anything moves whether a rig can do a procedure, and about how long it will take."""

import datetime
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from analysis.specimen import Cylinder
from config.channels import channel_units
from config.errors import InputError
from config.expression import Condition, Expression
from config.families.triaxial import stages as kinds
from config.families.triaxial.stages import AnyStage
from config.family import derived_units
from config.model import suggestion
from config.procedure import Procedure
from config.rig import Rig
from config.specimen import Specimen
from config.stages import ZeroStage
from daq.engine.pumps import VENTED
from daq.families.triaxial.control.capacity import cycle_problems, has_servo, stroke_warnings
from daq.families.triaxial.control.plan import Step, plan

_DOCKING_GAP = 1.0


@dataclass(frozen=True)
class Review:
    stages: list[Step]
    problems: list[str] = field(default_factory=list)
    """Each of these refuses the run."""
    warnings: list[str] = field(default_factory=list)

    @property
    def duration_s(self) -> float:
        return sum(step.duration_s for step in self.stages)


def review(procedure: Procedure, rig: Rig, specimen: Specimen | None, first: int = 1) -> Review:
    """Stages before `first` are done already, and only set the scene."""
    if specimen is None and procedure.stages:
        return Review([], ["a procedure needs a specimen: give its file with --specimen"])
    result = Review(plan(procedure.stages, specimen))
    result.problems.extend(_channel_problems(procedure, rig))
    result.warnings.extend(overdue(rig))
    if specimen:
        result.warnings.extend(specimen_warnings(specimen))
        if any(stage.kind in ("saturate", "consolidate") for stage in procedure.stages[first - 1 :]):
            result.warnings.extend(stroke_warnings(rig, Cylinder(specimen.height, specimen.diameter)))
        for stage, step in zip(procedure.stages[first - 1 :], result.stages[first - 1 :], strict=True):
            check = _StageCheck(procedure, rig, specimen, stage, step)
            label = f"stage {step.index} ({stage.name or stage.kind})"
            result.problems.extend(f"{label}: {problem}" for problem in check.problems())
            result.warnings.extend(f"{label}: {warning}" for warning in check.warnings)
    return result


def checked(procedure: Procedure, rig: Rig, specimen: Specimen | None) -> Review:
    """The review of a procedure that the rig can do; any other is refused."""
    result = review(procedure, rig, specimen)
    if result.problems:
        raise InputError(
            "\n".join(f"{procedure.name} cannot run on {rig.name}: {each}" for each in result.problems)
        )
    return result


def unfinished(rig: Rig) -> Iterator[str]:
    """What a real rig's file must still be told."""
    for name, instrument in rig.instruments.items():
        for key, cause in instrument.unfinished().items():
            yield f"instruments.{name}.{key}: {cause}"


def overdue(rig: Rig) -> Iterator[str]:
    for name, channel in rig.channels.items():
        if (
            channel.calibration
            and channel.calibration.due
            and channel.calibration.due < datetime.date.today()
        ):
            yield f"the calibration of {name} was due on {channel.calibration.due}"
        if channel.calibration and (doubt := channel.calibration.doubt()):
            yield f"channels.{name}.calibration: {doubt}"


def specimen_warnings(specimen: Specimen) -> Iterator[str]:
    size = Cylinder(specimen.height, specimen.diameter)
    if not 1.8 <= specimen.height / specimen.diameter <= 2.6:
        yield f"the specimen is {specimen.height / specimen.diameter:.2f} diameters high; 2 to 2.5 is usual"
    if specimen.mass and not 0.9 <= specimen.mass / size.volume <= 2.7:
        yield f"the specimen's density would be {specimen.mass / size.volume:.2f} g/cm³: check its mass and size"


def _channel_problems(procedure: Procedure, rig: Rig) -> Iterator[str]:
    if not rig.channels:
        yield f"rig {rig.name} has no channel to record"
    known = {*rig.channels, *derived_units(rig.family)}
    for name, channel in procedure.channels.items():
        for unknown in sorted(Expression(channel.expression).names - known):
            yield f'channels.{name}: no channel "{unknown}"; {suggestion(unknown, known)}'
        if name in known:
            yield f"channels.{name}: the rig has a channel of that name"
        known.add(name)


class _StageCheck:
    def __init__(
        self, procedure: Procedure, rig: Rig, specimen: Specimen, stage: AnyStage, step: Step
    ) -> None:
        self.procedure, self.rig, self.specimen, self.stage, self.step = procedure, rig, specimen, stage, step
        self.earlier = procedure.stages[: step.index - 1]
        self.warnings: list[str] = []

    def problems(self) -> list[str]:
        if missing := [f"it needs {what}, which rig {self.rig.name} lacks" for what in self._missing()]:
            return missing
        checks = [self._names(), self._pressures(), self._order()]
        if self._uses_ram():
            checks += [self._loads(), self._motion()]
        if isinstance(self.stage, kinds.CyclicStage):
            checks.append(self._cycles(self.stage))
        return [problem for check in checks for problem in check]

    def _uses_ram(self) -> bool:
        if isinstance(self.stage, kinds.ConsolidateStage):
            return self.stage.k0 or self.step.q_range_kpa is not None
        return isinstance(self.stage, kinds.LoadingStage | kinds.DockStage)

    def _missing(self) -> Iterator[str]:
        stage, roles = self.stage, self.rig.roles
        on_water = isinstance(stage, kinds.SaturateStage | kinds.ConsolidateStage | kinds.PermeabilityStage)
        sets = stage.stored() if isinstance(stage, kinds.PressureStage) else {}
        criteria = (
            (*stage.criteria, *self.procedure.analysis.criteria)
            if isinstance(stage, kinds.CyclicStage)
            else ()
        )
        needs = {
            "a ram": (self._uses_ram(), roles.ram),
            "a cell pressure controller": (on_water or "cell" in sets or stage.kind == "path", roles.cell),
            "a back pressure controller": (on_water or "back" in sets, roles.back),
            "a base pressure controller": (stage.kind == "permeability", roles.base),
            "a pore pressure channel": (
                stage.kind == "saturate"
                or getattr(stage, "dissipation", None)
                or any(c.on == "ru" for c in criteria),
                "pore_pressure" in self.rig.channels,
            ),
        }
        return (what for what, (needed, present) in needs.items() if needed and not present)

    def _names(self) -> Iterator[str]:
        present = {*self.rig.channels, *derived_units(self.rig.family), *self.procedure.channels}
        units = {
            name: unit for name, unit in channel_units(self.rig, self.procedure).items() if name in present
        }
        try:
            if self.stage.until:
                Condition(self.stage.until, units)
            if self.stage.schedule and self.stage.schedule.kind == "on_change":
                Condition(f"{self.stage.schedule.channel} > {self.stage.schedule.change}", units)
        except ValueError as error:
            yield str(error)
        for name in self.stage.channels if isinstance(self.stage, ZeroStage) else ():
            if name not in self.rig.channels:
                yield f'no channel "{name}" to zero; {suggestion(name, self.rig.channels)}'

    def _pressures(self) -> Iterator[str]:
        stage, step, limits = self.stage, self.step, self.rig.limits
        cell, inner = step.cell_kpa, step.back_kpa + getattr(stage, "head", 0.0)
        highest, sets_pressure = (
            limits.pressure or math.inf,
            stage.kind in ("pressure", "consolidate", "path", "permeability"),
        )
        if isinstance(stage, kinds.SaturateStage):
            cell, inner = (
                stage.max_back_pressure + stage.effective_stress + stage.step,
                stage.max_back_pressure,
            )
            cell_at_least, margin = cell, stage.effective_stress
        elif sets_pressure:
            cell_at_least, margin = (
                cell - step.back_kpa * (step.back_is_guessed and stage.kind != "pressure"),
                cell - inner,
            )
        else:
            return
        if cell_at_least > highest:
            yield f"a cell pressure of {cell_at_least:g} kPa is past the rig's limit of {highest:g} kPa"
        elif cell > highest:
            self.warnings.append(
                f"with the back pressure, the cell may need more than the rig's {highest:g} kPa"
            )
        if min(cell, inner) < limits.vacuum:
            yield f"{min(cell, inner):g} kPa is below the rig's vacuum limit of {limits.vacuum:g} kPa"
        unsure = isinstance(stage, kinds.PressureStage) and step.back_is_guessed
        if inner > VENTED and margin < limits.effective_stress and not unsure:
            yield f"the cell pressure must stay {limits.effective_stress:g} kPa above the water pressure inside, not {margin:g} kPa"
        rate = getattr(stage, "ramp_rate", getattr(stage, "rate", 0.0))
        if rate > limits.pressure_rate:
            yield f"{rate * 60:g} kPa/min is past the rig's limit of {limits.pressure_rate * 60:g} kPa/min"

    def _order(self) -> Iterator[str]:
        stage, before = self.stage, {each.kind for each in self.earlier}
        if isinstance(stage, kinds.ShearStage) and stage.rate_from:
            last = next(
                (each for each in reversed(self.earlier) if isinstance(each, kinds.ConsolidateStage)), None
            )
            if last is None or last.k0:
                yield "rate_from needs an earlier consolidation in one step of load"
        if isinstance(stage, kinds.CyclicStage) and stage.csr and not self.step.cell_kpa:
            yield "a CSR needs an earlier stage that applies an effective stress"
        if self._uses_ram() and stage.kind != "dock" and "dock" not in before:
            if stage.kind == "consolidate":
                yield "it loads the ram, so a dock stage must come before it"
            elif stage.kind != "tension" and not any(
                isinstance(each, kinds.LoadingStage) for each in self.earlier
            ):
                self.warnings.append("no dock stage comes before it, so the ram must be on the cap already")

    def _loads(self) -> Iterator[str]:
        step, rig = self.step, self.rig
        assert rig.limits.load and rig.frame
        low, high = step.q_range_kpa or (0.0, 0.0)
        per_kpa = Cylinder(self.specimen.height, self.specimen.diameter).area / 1000
        least, most = rig.limits.load
        if step.q_range_kpa and not least <= low * per_kpa <= high * per_kpa <= most:
            load = per_kpa * (high if high * per_kpa > most else low)
            yield f"a load of {load:.0f} N is outside the rig's limits, {least:g} to {most:g} N"
        two_way = (
            getattr(self.stage, "strain_amplitude", None) and getattr(self.stage, "shape", "") != "haversine"
        )
        if (low < 0 or step.strain < 0 or two_way) and not (rig.frame.locked_cap and rig.limits.load[0] < 0):
            yield "it pulls on the cap, which needs frame.locked_cap and a load limit below 0"
        effective = step.cell_kpa - step.back_kpa
        if low < 0 and effective + low <= 0 and rig.roles.cell:
            yield f"q of {low:g} kPa against an effective stress of {effective:g} kPa would pull the specimen apart"

    def _motion(self) -> Iterator[str]:
        step, rig = self.step, self.rig
        assert rig.limits.travel and rig.roles.ram
        travel, needed = rig.limits.travel[1] - rig.limits.travel[0], abs(step.strain) * self.specimen.height
        if needed + _DOCKING_GAP > travel:
            yield f"it needs {needed:.1f} mm of travel and room to dock, and the rig has {travel:g} mm in all"
        slowest, fastest = rig.instruments[rig.roles.ram].speed_range() or (0.0, math.inf)
        fastest = min(fastest, rig.limits.speed)
        if step.speed_mm_s and not (self.stage.kind == "cyclic" and has_servo(rig)):
            if step.speed_mm_s > fastest:
                yield f"{step.speed_mm_s * 60:.3g} mm/min is faster than the ram's {fastest * 60:.3g} mm/min"
            elif step.speed_mm_s < slowest * (1 - 1e-9):
                yield f"{step.speed_mm_s * 60:.3g} mm/min is slower than the ram's {slowest * 60:.3g} mm/min"

    def _cycles(self, stage: kinds.CyclicStage) -> Iterator[str]:
        size = Cylinder(self.specimen.height, self.specimen.diameter)
        amplitude = stage.amplitude or 2 * (stage.csr or 0.0) * (self.step.cell_kpa - self.step.back_kpa)
        yield from cycle_problems(self.rig, size, stage, amplitude, self.warnings)
        for chosen in (stage.modulus_cycles, stage.damping_cycles):
            if chosen and chosen[1] > stage.cycles:
                self.warnings.append(
                    f"cycles {chosen[0]} to {chosen[1]} are chosen, and it has only {stage.cycles}"
                )
