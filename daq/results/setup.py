"""What results are worked out with: the header, then the amendments, then the `--set` overrides."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar, get_args

import numpy as np
from numpy.typing import NDArray

from config.calibration import Calibration
from config.documents import set_value, validate
from config.errors import InputError
from config.families.triaxial.analysis import Corrections, CyclicCriterion, Picks, TriaxialAnalysis
from config.model import Model, suggestion
from config.specimen import Specimen
from daq.core.events import Event
from daq.core.records import Floats, Header
from daq.results.believable import unbelievable

if TYPE_CHECKING:
    from config.rig import Rig

M = TypeVar("M", bound=Model)
TARGETS = ("specimen", "calibration", "analysis", "corrections", "picks", "left_out")

_QUANTITIES = get_args(CyclicCriterion.model_fields["on"].annotation)
# For a record that comes with no procedure.
_USUAL_CRITERIA = (
    {"on": "single_amplitude", "at": "5 %", "name": "5% axial strain"},
    {"on": "double_amplitude", "at": "5 %", "name": "5% double amplitude"},
    {"on": "ru", "at": "0.95", "name": "ru 0.95"},
)


@dataclass(frozen=True)
class Setup:
    rig: "Rig | None"
    specimen: Specimen | None
    corrections: Corrections
    analysis: TriaxialAnalysis
    picks: Mapping[int, Picks] = field(default_factory=dict)
    left_out: Mapping[str, bool] = field(default_factory=dict)
    """By "run" or a stage's number."""
    ignored: tuple[str, ...] = ()
    """What is wrong with each stored amendment that is not used."""
    native: bool = True
    """Whether soilrig ran the test, so that its events give the datums and waveforms; true of its exports too."""
    replaced: frozenset[str] = frozenset()
    """The quantities on which `--set` has replaced the stages' own criteria."""

    @cached_property
    def polynomials(self) -> dict[str, tuple[float, ...]]:
        return {name: self.rig.polynomial(name) for name in self.rig.channels} if self.rig else {}

    def calibrated(self, name: str, raw: Any) -> Any:
        """A number or an array in the channel's unit, not yet zeroed."""
        coefficients = self.polynomials.get(name, (0.0, 1.0))
        if coefficients == (0.0, 1.0):
            return raw
        value = coefficients[-1]
        for coefficient in coefficients[-2::-1]:
            value = value * raw + coefficient
        return value

    @cached_property
    def _ranges(self) -> dict[str, tuple[float, float]]:
        spans = {name: self.rig.sound_range(name) for name in self.rig.channels} if self.rig else {}
        return {name: span for name, span in spans.items() if span}

    def clipped(
        self, channels: Mapping[str, Floats], rows: slice, offsets: Mapping[str, float]
    ) -> dict[str, NDArray[np.bool_]]:
        """The channels that leave their calibrated range in these rows, and where among them."""
        found = {}
        for name, span in self._ranges.items():
            values, low, high = channels[name][rows], *(limit - offsets.get(name, 0.0) for limit in span)
            if len(values) == 1:
                beyond = values.item() < low or values.item() > high
            else:
                beyond = np.fmin.reduce(values) < low or np.fmax.reduce(values) > high
            if beyond:
                found[name] = (values < low) | (values > high)
        return found

    def readings(self, raw: Mapping[str, float | None] | None) -> dict[str, float]:
        """An event's `raw`, calibrated, without the channels that had no reading."""
        known = {name: value for name, value in (raw or {}).items() if value is not None and value == value}
        return {name: float(self.calibrated(name, value)) for name, value in known.items()}

    def changed(self, target: str, changes: Mapping[str, Any], where: str) -> "Setup":
        """A setup with some keys of one target set, or an InputError that starts with `where`."""
        match target:
            case "specimen":
                return replace(self, specimen=_with(Specimen, self.specimen, changes, where))
            case "analysis":
                return replace(self, analysis=_with(TriaxialAnalysis, self.analysis, changes, where))
            case "corrections":
                return replace(self, corrections=_with(Corrections, self.corrections, changes, where))
            case "calibration":
                return replace(self, rig=self._recalibrated(changes, where))
            case "picks":
                return replace(self, picks=self._picked(changes, where))
            case "left_out":
                return replace(self, left_out={**self.left_out, **_left_out(changes, where)})
        raise InputError(f'{where}: "{target}" cannot be amended; {suggestion(target, TARGETS)}')

    def _recalibrated(self, changes: Mapping[str, Any], where: str) -> "Rig":
        if self.rig is None:
            raise InputError(f"{where}: an imported record has no calibrations")
        channels = dict(self.rig.channels)
        rig = self.rig.model_copy(update={"channels": channels})
        for key, value in changes.items():
            name, _, part = key.partition(".")
            if name not in channels:
                raise InputError(f'{where}: no channel "{name}"; {suggestion(name, channels)}')
            if part:
                calibration = _with(
                    Calibration, channels[name].calibration, {part: value}, f"{where}: {name}"
                )
            elif isinstance(value, dict):
                calibration = validate(Calibration, value, f"{where}: {name}")
            else:
                raise InputError(f"{where}: {name}: must be a calibration, with its unit and coefficients")
            channels[name] = channels[name].model_copy(update={"calibration": calibration})
            try:
                rig.polynomial(name)
            except ValueError as error:
                raise InputError(f"{where}: {name}: {error}") from None
        return rig

    def _picked(self, changes: Mapping[str, Any], where: str) -> dict[int, Picks]:
        picks = dict(self.picks)
        for key, value in changes.items():
            stage, _, line = key.partition(".")
            if not (stage.isdecimal() and line):
                raise InputError(f"{where}: {key}: expected STAGE.LINE, such as 3.taylor_line")
            picks[int(stage)] = _with(Picks, picks.get(int(stage)), {line: value}, where)
        return picks


def _left_out(changes: Mapping[str, Any], where: str) -> Mapping[str, bool]:
    for key, value in changes.items():
        if not re.fullmatch(r"run|[1-9][0-9]{0,5}", key):
            raise InputError(f'{where}.{key}: expected "run" or the number of a stage')
        if not isinstance(value, bool):
            raise InputError(f"{where}.{key}: must be true to leave out, or false to put back")
    return changes


def _with(model: type[M], table: M | None, changes: Mapping[str, Any], where: str) -> M:
    document = table.stored() if table else {}
    for key, value in changes.items():
        set_value(document, key, value)
    return validate(model, document, where)


def make_setup(
    header: Header, events: Iterable[Event] = (), settings: Mapping[str, Any] | None = None
) -> Setup:
    procedure = header.procedure
    setup = Setup(
        header.rig,
        header.specimen,
        procedure.corrections if procedure else Corrections(),
        procedure.analysis if procedure else TriaxialAnalysis.model_validate({"criteria": _USUAL_CRITERIA}),
        native=bool(header.rig or (header.notes.get("exported") and procedure)),
    )
    setup = _overridden(setup, header.notes.get("settings") or {})
    # Together, since one amendment may be sound only beside a later one.
    amended, ignored = amended_values(events)
    for target, changes in amended.items():
        if target != "specimen" or setup.specimen or {"diameter", "height"} <= changes.keys():
            setup = setup.changed(target, changes, f"the amended {target}")
    for name, value in (settings or {}).items():
        head = name.partition(".")[0]
        if problem := unbelievable(
            f"analysis.{name}" if head in TriaxialAnalysis.model_fields else name, value
        ):
            raise InputError(f"--set {problem}")
    return replace(_overridden(setup, settings or {}), ignored=tuple(ignored))


def amended_values(events: Iterable[Event]) -> tuple[dict[str, dict[str, Any]], list[str]]:
    """The latest values by target and key; and what is wrong with those that an earlier release let in."""
    amended: dict[str, dict[str, Any]] = {}
    problems = {}
    for data in (event.data for event in events if event.kind == "amendment"):
        target, key, value = data["target"], data["key"], data.get("value")
        problems[target, key] = unbelievable(f"{target}.{key}", value)
        if not problems[target, key]:
            changes = amended.setdefault(target, {})
            changes.pop(key, None)
            changes[key] = value
    return amended, list(filter(None, problems.values()))


def _overridden(setup: Setup, settings: Mapping[str, Any]) -> Setup:
    targets: dict[str, dict[str, Any]] = {}
    thresholds = {}
    for key, value in settings.items():
        head, _, rest = key.partition(".")
        if head in TARGETS and rest:
            targets.setdefault(head, {})[rest] = value
        elif head in TriaxialAnalysis.model_fields:
            targets.setdefault("analysis", {})[key] = value
        elif key in _QUANTITIES:
            thresholds[key] = value
        elif head != "import":
            known = [
                *TriaxialAnalysis.model_fields,
                *_QUANTITIES,
                *(f"{name}.KEY" for name in (*TARGETS, "import")),
            ]
            raise InputError(f"--set {key}: no such setting; {suggestion(key, known)}")
    if setup.specimen is None and not {"diameter", "height"} <= targets.get("specimen", {}).keys():
        targets.pop("specimen", None)
    for target, changes in targets.items():
        setup = setup.changed(target, changes, f"--set {target}")
    added = [validate(CyclicCriterion, {"on": on, "at": at}, f"--set {on}") for on, at in thresholds.items()]
    kept = [criterion for criterion in setup.analysis.criteria if criterion.on not in thresholds]
    analysis = setup.analysis.model_copy(update={"criteria": (*kept, *added)})
    everything = "criteria" in targets.get("analysis", {})
    return replace(
        setup, analysis=analysis, replaced=setup.replaced.union(_QUANTITIES if everything else thresholds)
    )
