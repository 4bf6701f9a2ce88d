"""Late values. Each is a new event, and results are worked out again from the raw readings."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from config.errors import InputError
from daq.core.events import Amendment, Event, StageStarted
from daq.core.records import Header
from daq.results.believable import unbelievable
from daq.results.settings import amended_values, make_setup
from daq.results.setup import Setup

if TYPE_CHECKING:
    from daq.runfile import RunReader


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
