"""A run's setup: the header, then the amendments, then the `--set` overrides."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, get_args

from config.documents import validate
from config.errors import InputError
from config.model import suggestion
from daq.core.events import Amendment, Event
from daq.core.records import Header
from daq.results.believable import Ranges, unbelievable
from daq.results.family import results_of
from daq.results.setup import Setup
from messages import Message, term


def make_setup(
    header: Header, events: Iterable[Event] = (), settings: Mapping[str, Any] | None = None
) -> Setup:
    setup = results_of(header.family).setup_type.of(header)
    setup = _overridden(setup, header.notes.get("settings") or {})
    # Together, since one amendment may be sound only beside a later one.
    amended, ignored = amended_values(events, setup.ranges)
    for target, changes in amended.items():
        if target != "specimen" or setup.specimen_needs <= changes.keys():
            setup = setup.changed(target, changes, Message("the amended {}", term(target)))
    for name, value in (settings or {}).items():
        in_analysis = name.partition(".")[0] in type(setup.analysis).model_fields
        if problem := unbelievable(f"analysis.{name}" if in_analysis else name, value, setup.ranges):
            raise InputError("--set {}", problem)
    return replace(_overridden(setup, settings or {}), ignored=tuple(ignored))


def amended_values(events: Iterable[Event], ranges: Ranges) -> tuple[dict[str, dict[str, Any]], list[str]]:
    """The latest values by target and key; and what is wrong with those that an earlier release let in."""
    amended: dict[str, dict[str, Any]] = {}
    problems = {}
    for target, key, value in ((e.target, e.key, e.value) for e in events if isinstance(e, Amendment)):
        problems[target, key] = unbelievable(f"{target}.{key}", value, ranges)
        if not problems[target, key]:
            changes = amended.setdefault(target, {})
            changes.pop(key, None)
            changes[key] = value
    return amended, list(filter(None, problems.values()))


def _overridden(setup: Setup, settings: Mapping[str, Any]) -> Setup:
    targets: dict[str, dict[str, Any]] = {}
    thresholds, choices = {}, type(setup.analysis).model_fields
    quantities = get_args(setup.criterion_type.model_fields["on"].annotation)
    for key, value in settings.items():
        head, _, rest = key.partition(".")
        if head in setup.targets and rest:
            targets.setdefault(head, {})[rest] = value
        elif head in choices:
            targets.setdefault("analysis", {})[key] = value
        elif key in quantities:
            thresholds[key] = value
        elif head != "import":
            known = [*choices, *quantities, *(f"{name}.KEY" for name in (*setup.targets, "import"))]
            raise InputError("--set {}: no such setting; {}", key, suggestion(key, known))
    if not setup.specimen_needs <= targets.get("specimen", {}).keys():
        targets.pop("specimen", None)
    for target, changes in targets.items():
        setup = setup.changed(target, changes, f"--set {target}")
    added = [
        validate(setup.criterion_type, {"on": on, "at": at}, f"--set {on}") for on, at in thresholds.items()
    ]
    kept = [criterion for criterion in setup.analysis.criteria if criterion.on not in thresholds]
    analysis = setup.analysis.model_copy(update={"criteria": (*kept, *added)})
    everything = "criteria" in targets.get("analysis", {})
    return replace(
        setup, analysis=analysis, replaced=setup.replaced.union(quantities if everything else thresholds)
    )
