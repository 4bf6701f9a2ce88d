"""A run's setup: the header, then the late values, each a new event, then the `--set` overrides."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, get_args

from config.documents import validate
from config.errors import InputError
from config.model import suggestion
from daq.core.events import Amendment, Event, StageStarted
from daq.core.records import Header
from daq.results.family import results_of
from daq.results.setup import Ranges, Setup, unbelievable
from messages import Message, term

if TYPE_CHECKING:
    from daq.runfile import RunReader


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


def checked_amendments(
    header: Header, events: Iterable[Event], values: Sequence[tuple[str, str, Any]], reason: str = ""
) -> list[Amendment]:
    """An event, yet to be given its time, for each target, key and value, or an InputError.

    They are judged together, since a wet and a dry mass may be sound only as a pair. Replacing a value needs
    a reason; entering a missing one does not.
    """
    events, reason = list(events), reason.strip()
    before = after = make_setup(header, events)
    for target in dict.fromkeys(target for target, *_ in values):
        changes = {key: value for each, key, value in values if each == target}
        if problem := unbelievable(target, changes, before.ranges):
            raise InputError(problem)
        needed = sorted(before.specimen_needs)
        if target == "specimen" and (sizes := [changes[key] for key in needed if key in changes]):
            # A record without a specimen gets one as soon as all its sizes are in.
            earlier = amended_values(events, before.ranges)[0].get(target, {})
            changes = dict.fromkeys(needed, sizes[0]) | earlier | changes
        after = after.changed(target, changes, target)
    kinds = {e.index: e.stage.get("kind", "") for e in events if isinstance(e, StageStarted)}
    made = []
    for target, key, _ in values:
        name, old, new = f"{target}.{key}", _stored(before, target, key), _stored(after, target, key)
        before.check_stage(target, key, kinds)
        if target == "left_out" and not reason:
            raise InputError("{}: give the reason for leaving it out or putting it back", name)
        if target in ("specimen", "calibration") and old not in (None, "", [], new) and not reason:
            raise InputError("{} has a value already: give the reason for changing it", name)
        made.append(Amendment(target, key, new, old, reason))
    return made


def typed_amendments(
    reader: "RunReader", changes: Mapping[str, Any], reason: str, who: str
) -> list[Amendment]:
    """Events for `TARGET.KEY=VALUE` arguments, all checked before any is stored.

    The specimen's and the analysis's keys need no target, and a calibration may be the name of its file.
    """
    from config.load import load_calibration

    values, setup = [], make_setup(reader.header)
    for name, value in changes.items():
        target, _, key = name.partition(".")
        if target not in setup.targets or not key:
            target, key = "analysis" if target in type(setup.analysis).model_fields else "specimen", name
        if target == "calibration" and "." not in key and isinstance(value, str):
            value = load_calibration(value).stored()
        values.append((target, key, value))
    made = checked_amendments(reader.header, reader.events(), values, reason)
    return [replace(each, time=reader.end_time, who=who) for each in made]


def _stored(setup: Setup, target: str, key: str) -> Any:
    node = setup.stored()[target]
    for part in key.split("."):
        if isinstance(node, list):
            named = [item for item in node if isinstance(item, dict) and item.get("name") == part]
            node = node[int(part) - 1] if part.isdecimal() else named[0]
        elif node is not None:
            node = node.get(part)
    return node
