"""Which results are not valid, and why: what spoiled the specimen, and what a person has left out."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from daq.records import Event
from daq.results.ledger import LOADING
from daq.results.stages import Json

RUN = "run"
_ALARMS = {
    "membrane_leak": ("membrane_leak", "water passed the membrane or a fitting", True),
    "drain_not_shut": ("drain_wrong", "water flowed although the drain should have been shut", False),
    "drain_not_open": ("drain_wrong", "no water flowed although the drain should have been open", False),
}


class Spoilage(NamedTuple):
    stage: int
    flag: str
    reason: str
    onward: bool = True
    """Whether the later stages are spoiled too."""
    time: float = 0.0
    """When it became known."""

    def covers(self, stage: int) -> bool:
        return stage == self.stage or (self.onward and stage > self.stage)


def stored_spoilage(event: Event, stage: int) -> Spoilage | None:
    """What an event in that stage says. Runs of the first release have only their alarms."""
    data = event.data
    if event.kind == "invalid":
        return Spoilage(data["stage"], data["flag"], data["reason"], data.get("onward", True), event.time)
    if event.kind == "alarm" and data.get("severity") == "hold" and data.get("code") in _ALARMS:
        return Spoilage(stage, *_ALARMS[data["code"]], event.time)
    return None


def burst_at(stage: int, time: float) -> Spoilage:
    reason = "the pore pressure leapt to the cell pressure, as when the membrane bursts"
    return Spoilage(stage, "membrane_leak", reason, True, time)


def unkept_pressures(stage: Json) -> Spoilage | None:
    """A drained strength belongs to the effective stress at which the shear began."""
    if not (stage["kind"] == "shear" and stage.get("drained") and stage.get("first")):
        return None
    points = stage["first"], stage.get("failure") or stage.get("peak") or {}
    pressures: list[Any] = [each.get(f"{name}_pressure_kpa") for each in points for name in ("cell", "back")]
    if None in pressures:
        return None
    before, after = pressures[0] - pressures[1], pressures[2] - pressures[3]
    if abs(after - before) <= max(0.04 * before, 3.0):
        return None
    reason = f"the cell pressure was {after:.0f} kPa above the back pressure at the peak, and {before:.0f} kPa at the start"
    return Spoilage(stage["index"], "lost_control", reason, False, points[1]["time_s"])


class Validity:
    """Putting back what a person left out only undoes that. Putting back anything else overrules soilrig."""

    def __init__(self, left_out: Mapping[str, bool], amendments: Iterable[Event]) -> None:
        self._left_out = {key for key, out in left_out.items() if out}
        self._words = {e.data["key"]: e for e in amendments if e.data["target"] == "left_out"}

    def is_left_out(self, stage: int) -> bool:
        return str(stage) in self._left_out

    def judge_stage(self, stage: Json, spoilages: Sequence[Spoilage]) -> Json:
        keys = (RUN, str(stage["index"]))
        if out := next((key for key in keys if key in self._left_out), None):
            return _marked(stage, "left_out", self._why_left_out(out))
        notes = []
        for spoilage in (each for each in spoilages if each.covers(stage["index"])):
            word = next(filter(None, (self._overruling(key, spoilage) for key in keys)), None)
            if word is None:
                return _marked(stage, spoilage.flag, spoilage.reason)
            notes = [f"put back although {spoilage.reason}", f"put back by {word.who}: {word.data['reason']}"]
        return stage | {"valid": True, "flags": [*stage["flags"], *notes]}

    def judge_run(self, facts: Json, stages: Sequence[Json], marks: Sequence[Json]) -> Json:
        if RUN in self._left_out:
            return _marked(facts, "left_out", self._why_left_out(RUN))
        loaded = [each for each in stages if each["kind"] in LOADING]
        telling = loaded or [each for each in stages if each["kind"] in ("consolidate", "permeability")]
        headlines = {each["stage"] for each in (facts["peak"], facts["failure"], *marks) if each}
        # A test that did not fail rests on all of its loading, unless a person has chosen otherwise.
        used = [each for each in telling if not self.is_left_out(each["index"])] or telling
        for stage in (*used, *(each for each in stages if each["index"] in headlines)):
            if not stage["valid"]:
                return _marked(facts, stage["flags"][0], stage["reasons"]["valid"])
        return facts | {"valid": True}

    def judge_mark(self, mark: Json, stages: Sequence[Json]) -> Json:
        """Its count of cycles also rests on the cycling before its stage."""
        spoiled = (
            each["index"] == mark["stage"]
            or (
                each["index"] < mark["stage"] and each["kind"] == "cyclic" and "left_out" not in each["flags"]
            )
            for each in stages
            if not each["valid"]
        )
        return mark | {"valid": not any(spoiled)}

    def _why_left_out(self, key: str) -> str:
        word = self._words.get(key)
        return f"left out by {word.who}: {word.data['reason']}" if word and word.data["value"] else "left out"

    def _overruling(self, key: str, spoilage: Spoilage) -> Event | None:
        word = self._words.get(key)
        overrules = word and not (word.data["value"] or word.data.get("old")) and word.time >= spoilage.time
        return word if overrules else None


def _marked(results: Json, flag: str, reason: str) -> Json:
    """The word comes first among the flags."""
    reasons = {"valid": reason} | results["reasons"]
    return results | {"valid": False, "flags": [flag, *results["flags"]], "reasons": reasons}


def notes(results: Mapping[str, Any]) -> list[str]:
    """The flags that are sentences for a reader."""
    flags: list[str] = results.get("flags", [])
    return flags if results.get("valid", True) else flags[1:]


def warnings(summary: Mapping[str, Any]) -> list[str]:
    """A line for each reason why the run or some of its stages are not valid."""
    stages: dict[str, list[str]] = {}
    for stage in summary["stages"]:
        if not stage["valid"]:
            stages.setdefault(stage["reasons"]["valid"], []).append(str(stage["index"]))
    if not summary["valid"] and sum(map(len, stages.values())) in (0, len(summary["stages"])):
        return [f"the run is not valid: {summary['reasons']['valid']}"]
    return [f"not valid in stage {', '.join(where)}: {reason}" for reason, where in stages.items()]
