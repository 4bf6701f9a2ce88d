"""A run's events in words, for the page's audit trail and the report."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import Any

from daq.core import events
from daq.core.family import Family
from daq.core.quantity import DASH, number, quantity_of
from daq.core.records import Header
from daq.reports.part import report_of
from daq.reports.shown import Json, clock, duration, kind_name, listed, value_text
from messages import Message, term

Change = tuple[str, str, str]
"""What, before and after."""
Said = Sequence[str | None]
_TITLES = {"rate": Message("Sample rate"), "zero": Message("Zeroing"), "invalid": Message("Not valid")}
_COMMANDS = {
    "skip": Message("Skip stage"),
    "stop": Message("Stop test"),
    "release": Message("Release the rig"),
    "amend": Message("Amend stage"),
    "edit_stages": Message("Later stages"),
    "set_pressure": Message("Ramp"),
    "set_volume": Message("Fill or empty"),
    "test_alarm": Message("Send a test alarm"),
}
# The event that each of these makes tells its arguments.
_TOLD_BY_THEIR_EVENT = ("amend", "edit_stages", "late_value", "note", "valve", "refill", "answer")
_UNSAID = ("raw", "before", "after", "id")


def told(event: events.Event, header: Header, language: str) -> tuple[str, str]:
    """A title and a text. `language` chooses among what was stored in both; messages are still to be worded."""
    family = header.family
    said = (
        _of_people(event, family, language)
        or _of_the_test(event, family, language)
        or _of_the_rig(event, header)
    )
    return _TITLES.get(event.kind) or _spelt(event.kind), listed(said or [_values(family, event.data)], " · ")


def _spelt(word: str) -> str:
    return term(word.replace("_", " ").capitalize())


def channel_name(family: Family, key: str) -> str:
    return family.all_quantities[key].name if key in family.all_quantities else key


def stored_text(table: Json, key: str, language: str) -> str:
    """A person may give a prompt in both languages, and older runs hold their alarms so."""
    text: str = table.get(f"{key}_{language}") or table.get(key, "")
    return text


def settings_text(family: Family, spec: Json, language: str) -> str:
    return stored_text(spec, "text", language) if "text" in spec else report_of(family).settings(spec)


def _stage_text(family: Family, spec: Json | None, language: str) -> str:
    if not spec:
        return DASH
    name = spec.get("name") or kind_name(family, spec.get("kind", "unknown"))
    return listed([name, settings_text(family, spec, language)], ": ")


def _of_people(event: events.Event, family: Family, language: str) -> Said:
    match event:
        case events.Note():
            return [event.text]
        case events.Alarm():
            return [f"#{event.id} " + stored_text(event.data, "message", language)]
        case events.AlarmAcknowledged() | events.AlarmCleared():
            return [f"#{event.id}"]
        case events.Prompt():
            return [stored_text(event.data, "text", language)]
        case events.Answer():
            return [_spelt(event.choice)]
        case events.Amendment(target="left_out"):
            return [
                _left_out(event),
                Message("Left out") if event.value else Message("Put back"),
                event.reason,
            ]
        case events.Amendment() | events.StageAmended() | events.StagesEdited():
            return [*(_changed(*each) for each in changes(event, family, language)), event.reason]
        case events.Signed():
            return [event.statement]
        case events.Command():
            given = {} if event.name in _TOLD_BY_THEIR_EVENT and not event.refused else event.arguments
            refused = event.refused and Message("refused: {}", event.refused)
            return [_COMMANDS.get(event.name) or _spelt(event.name), _values(family, given), refused]
    return ()


def _of_the_test(event: events.Event, family: Family, language: str) -> Said:
    match event:
        case events.StateChanged():
            return [_spelt(event.state), event.reason]
        case events.RunEnded():
            return [_spelt(event.outcome), event.reason]
        case events.StageStarted():
            return [Message("Stage {}", event.index), _stage_text(family, event.stage, language)]
        case events.StageEnded():
            return [Message("Stage {}", event.index), event.reason]
        case events.Invalidated():
            text = Message("Not valid from stage {} on") if event.onward else Message("Stage {} is not valid")
            return [text.format(event.stage), event.reason]
        case events.Marked():
            cycle = Message("cycle {}", event.cycle) if event.cycle else None
            return [event.name, Message("Stage {}", event.stage), cycle]
    return ()


def _of_the_rig(event: events.Event, header: Header) -> Said:
    family = header.family
    match event:
        case events.Resumed():
            return [
                _moved(family, e["channel"], e["stored"], e["found"], e.get("unit"))
                for e in event.differences
            ]
        case events.Zeroed():
            unit = (
                family.all_quantities[event.channel].unit_text
                if event.channel in family.all_quantities
                else ""
            )
            return [_moved(family, event.channel, event.old_offset, event.new_offset, unit)]
        case events.ValveSet():
            label = (
                next((v for k, v in header.rig.valves.items() if k == event.name), "") if header.rig else ""
            )
            return [
                term(label) if label else _spelt(event.name),
                Message("Is open") if event.open else Message("Is shut"),
            ]
        case events.Refill():
            phase = Message("Start a refill") if event.phase == "start" else Message("Finish the refill")
            return [channel_name(family, f"{event.pump}_volume"), phase, f"{number(event.kpa, 1)} kPa"]
        case events.VolumeLost():
            return [channel_name(family, f"{event.pump}_volume")]
        case events.Gap():
            span = Message("from {}, {}", clock(event.start), duration(event.end - event.start))
            return [event.source, span, event.reason]
        case events.RateChanged():
            return [f"{name} {rate:.4g} Hz" for name, rate in event.hertz.items()]
        case events.Waveform():
            size = (
                f"{event.amplitude:.4g} kPa"
                if event.control == "stress"
                else f"{100 * event.amplitude:.4g} %"
            )
            return [_spelt(event.shape), size, f"{event.frequency:.4g} Hz"]
    return ()


def _values(family: Family, table: Json) -> str:
    def said(key: str, value: Any) -> str:
        if key in ("pump", "channel"):
            return channel_name(family, f"{value}_pressure" if key == "pump" else value)
        known = quantity_of(key, family.all_quantities.values())
        if isinstance(known.name, Message) and isinstance(value, float):
            return Message("{} {}", known.short, known.with_unit(value))
        return Message("{} {}", _spelt(key), value_text(value))

    return listed(
        said(key, value) for key, value in table.items() if key not in _UNSAID and value not in (None, "")
    )


def _changed(what: str, old: str, new: str) -> str:
    return Message("{}: {} → {}", what, old, new)


def _moved(family: Family, channel: str, old: float, new: float, unit: str | None) -> str:
    return _changed(
        channel_name(family, channel), number(old, digits=5), f"{number(new, digits=5)} {unit or ''}".strip()
    )


def _left_out(event: events.Amendment) -> str:
    return Message("Run") if event.key == "run" else Message("Stage {}", event.key)


def changes(event: events.Event, family: Family, language: str) -> Iterator[Change]:
    """What an amendment or an edit of the stages did."""
    match event:
        case events.Amendment(target="left_out"):
            was, now = (Message("yes") if each else Message("no") for each in (event.old, event.value))
            yield Message("{}: {}", _left_out(event), Message("Left out")), was, now
        case events.Amendment():
            name = channel_name(family, event.key) if event.target == "calibration" else _spelt(event.key)
            yield from _differences(Message("{}: {}", _spelt(event.target), name), event.old, event.value)
        case events.StageAmended():
            yield from _differences(Message("Stage {}", event.index), event.old, event.stage)
        case events.StagesEdited():
            old, new = list(event.old), list(event.stages)
            # Those that follow an added or removed stage have only moved.
            while old and new and old[-1] == new[-1]:
                del old[-1], new[-1]
            for index, (before, after) in enumerate(zip_longest(old, new), event.first_index):
                if before and after and before["kind"] == after["kind"]:
                    yield from _differences(Message("Stage {}", index), before, after)
                else:
                    yield (
                        Message("Stage {}", index),
                        _stage_text(family, before, language),
                        _stage_text(family, after, language),
                    )


def _differences(what: str, old: Any, new: Any) -> Iterator[Change]:
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        for key in (key for key in {**old, **new} if old.get(key) != new.get(key)):
            yield from _differences(Message("{}: {}", what, _spelt(key)), old.get(key), new.get(key))
    else:
        yield what, value_text(old), value_text(new)
