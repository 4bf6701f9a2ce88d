"""Which results are not valid, and why: what spoiled the specimen, and what a person has left out."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from daq.core.events import Amendment
from daq.results.stages import Json
from messages import Message, joined

RUN = "run"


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


class Validity:
    """Putting back what a person left out only undoes that. Putting back anything else overrules soilrig."""

    def __init__(self, left_out: Mapping[str, bool], amendments: Iterable[Amendment]) -> None:
        self._left_out = {key for key, out in left_out.items() if out}
        self._decisions = {e.key: e for e in amendments if e.target == "left_out"}

    def is_left_out(self, stage: int) -> bool:
        return str(stage) in self._left_out

    def judge_stage(self, stage: Json, spoilages: Sequence[Spoilage]) -> Json:
        keys = (RUN, str(stage["index"]))
        if out := next((key for key in keys if key in self._left_out), None):
            return _marked(stage, "left_out", self._why_left_out(out))
        notes = []
        for spoilage in (each for each in spoilages if each.covers(stage["index"])):
            decision = next(filter(None, (self._overruling(key, spoilage) for key in keys)), None)
            if decision is None:
                return _marked(stage, spoilage.flag, spoilage.reason)
            notes = [
                Message("put back although {}", spoilage.reason),
                Message("put back by {}: {}", decision.who, decision.reason),
            ]
        return stage | {"valid": True, "flags": [*stage["flags"], *notes]}

    def judge_run(self, facts: Json, stages: list[Json], telling: list[Json], chief: Iterable[Any]) -> Json:
        """Of the `chief` results, those that name a stage are only as valid as it is."""
        if RUN in self._left_out:
            return _marked(facts, "left_out", self._why_left_out(RUN))
        headlines = {each.get("stage") for each in chief if isinstance(each, dict)}
        # A test that did not fail rests on all of its loading, unless a person has chosen otherwise.
        used = [each for each in telling if not self.is_left_out(each["index"])] or telling
        for stage in (*used, *(each for each in stages if each["index"] in headlines)):
            if not stage["valid"]:
                return _marked(facts, stage["flags"][0], stage["reasons"]["valid"])
        return facts | {"valid": True}

    def judge_mark(self, mark: Json, stages: Sequence[Json]) -> Json:
        """Its count of cycles also rests on the cycling before its stage."""
        for stage in (each for each in stages if not each["valid"]):
            counted = (
                stage["index"] < mark["stage"] and "cycles" in stage and "left_out" not in stage["flags"]
            )
            if counted or stage["index"] == mark["stage"]:
                return mark | {"valid": False}
        return mark | {"valid": True}

    def _why_left_out(self, key: str) -> str:
        decision = self._decisions.get(key)
        if decision and decision.value:
            return Message("left out by {}: {}", decision.who, decision.reason)
        return Message("left out")

    def _overruling(self, key: str, spoilage: Spoilage) -> Amendment | None:
        decision = self._decisions.get(key)
        overrules = decision and not (decision.value or decision.old) and decision.time >= spoilage.time
        return decision if overrules else None


def _marked(results: Json, flag: str, reason: str) -> Json:
    """The flag comes first among the flags."""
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
        return [Message("the run is not valid: {}", summary["reasons"]["valid"])]
    return [
        Message("not valid in stage {}: {}", joined(", ", where), reason) for reason, where in stages.items()
    ]
