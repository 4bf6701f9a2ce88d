"""Late values. Each is a new event, and results are worked out again from the raw readings."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from config.errors import InputError
from config.families.triaxial.analysis import TriaxialAnalysis
from daq.core.events import Event, load_event
from daq.core.records import Header
from daq.results.believable import unbelievable
from daq.results.setup import TARGETS, Setup, amended_values, make_setup

if TYPE_CHECKING:
    from daq.runfile import RunReader


def amendments(
    header: Header, events: Iterable[Event], values: Sequence[tuple[str, str, Any]], reason: str = ""
) -> list[dict[str, Any]]:
    """The data of an `amendment` event for each target, key and value, or an InputError.

    They are judged together, since a wet and a dry mass may be sound only as a pair. Replacing a value needs
    a reason; entering a missing one does not.
    """
    events, reason = list(events), reason.strip()
    before = after = make_setup(header, events)
    for target in dict.fromkeys(target for target, *_ in values):
        changes = {key: value for each, key, value in values if each == target}
        if problem := unbelievable(target, changes):
            raise InputError(problem)
        sizes = [changes[key] for key in ("diameter", "height") if key in changes]
        if target == "specimen" and before.specimen is None and sizes:
            # A record without a specimen gets one as soon as both sizes are in.
            earlier = amended_values(events)[0].get(target, {})
            changes = {"diameter": sizes[0], "height": sizes[0]} | earlier | changes
        after = after.changed(target, changes, target)
    stages = {e.data["index"]: e.data["stage"].get("kind") for e in events if e.kind == "stage_started"}
    made = []
    for target, key, _ in values:
        name, old, new = f"{target}.{key}", _stored(before, target, key), _stored(after, target, key)
        if target == "picks" and stages.get(int(key.partition(".")[0])) not in ("consolidate", "unknown"):
            raise InputError(f"{name}: that is not the number of a consolidation stage")
        # An imported record has more stages than events: some are found in its readings.
        if target == "left_out" and key != "run" and before.native and int(key) not in stages:
            raise InputError(f"{name}: the run has no such stage")
        if target == "left_out" and not reason:
            raise InputError(f"{name}: give the reason for leaving it out or putting it back")
        if target in ("specimen", "calibration") and old not in (None, "", [], new) and not reason:
            raise InputError(f"{name} has a value already: give the reason for changing it")
        made.append({"target": target, "key": key, "value": new, "old": old, "reason": reason})
    return made


def typed_amendments(reader: "RunReader", changes: Mapping[str, Any], reason: str, who: str) -> list[Event]:
    """Events for `TARGET.KEY=VALUE` arguments, all checked before any is stored.

    The specimen's and the analysis's keys need no target, and a calibration may be the name of its file.
    """
    from config.load import load_calibration

    values = []
    for name, value in changes.items():
        target, _, key = name.partition(".")
        if target not in TARGETS or not key:
            target, key = "analysis" if target in TriaxialAnalysis.model_fields else "specimen", name
        if target == "calibration" and "." not in key and isinstance(value, str):
            value = load_calibration(value).stored()
        values.append((target, key, value))
    made = amendments(reader.header, reader.events(), values, reason)
    return [load_event(reader.end_time, "amendment", data, who) for data in made]


def _stored(setup: Setup, target: str, key: str) -> Any:
    channels = setup.rig.channels if setup.rig else {}
    node: Any = {
        "specimen": setup.specimen.stored() if setup.specimen else {},
        "analysis": setup.analysis.stored(),
        "corrections": setup.corrections.stored(),
        "calibration": {
            name: each.calibration and each.calibration.stored() for name, each in channels.items()
        },
        "picks": {str(stage): picks.stored() for stage, picks in setup.picks.items()},
        "left_out": setup.left_out,
    }[target]
    for part in key.split("."):
        if isinstance(node, list):
            named = [item for item in node if isinstance(item, dict) and item.get("name") == part]
            node = node[int(part) - 1] if part.isdecimal() else named[0]
        elif node is not None:
            node = node.get(part)
    return node
