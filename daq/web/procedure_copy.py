"""An earlier test's procedure as it was really run, with the parameters and repeats that it was typed with."""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from difflib import SequenceMatcher
from itertools import groupby

from config.documents import Document
from config.errors import InputError
from config.expand import Expansion
from config.procedure import Procedure
from config.stages import BaseStage
from daq.core.events import Amendment, Event, StageAmended, StageEnded, StagesEdited, StageStarted
from daq.engine.history import History
from daq.web.errors import Json

EVENTS = (Amendment, StageAmended, StagesEdited, StageStarted, StageEnded)
_LIKENESSES = (None, {"kind", "name"}, {"kind"})
"""The keys in which two stages agree; None is all of them."""
Check = Callable[[Document], Procedure]


def stages_as_run(procedure: Procedure, events: Sequence[Event]) -> list[BaseStage]:
    history = History(procedure)
    for event in events:
        if isinstance(event, StageAmended | StagesEdited):
            history.apply(event)
    return history.stages


def skipped(stages: Sequence[BaseStage], events: Sequence[Event]) -> list[Json]:
    began = {event.index: event.time for event in events if isinstance(event, StageStarted)}
    skipped = [each for each in events if isinstance(each, StageEnded) and each.how == "skipped"]
    after = [(each.index, each.time - began.get(each.index, each.time), each.reason) for each in skipped]
    return [{"index": i, "stage": stages[i - 1].stored(), "after_s": s, "reason": why} for i, s, why in after]


def _in_full(stage: BaseStage) -> Document:
    return {"kind": stage.kind} | stage.model_dump(mode="json", exclude_defaults=True)


def _retyped(typed: Document, meant: Document, real: Document) -> Document:
    """`typed` stands for `meant`. Only the keys that came out otherwise are typed anew."""
    kept = {key: value for key, value in typed.items() if meant.get(key) == real.get(key)}
    return kept | {key: value for key, value in real.items() if meant.get(key) != value}


def _written_out(typed: Document) -> list[tuple[int, Document]]:
    """Each stage with its `$names` left in, after the place in the file's list that it comes from."""
    parameters = typed.get("parameters", {})
    named = {name: value if isinstance(value, list) else f"${name}" for name, value in parameters.items()}
    expansion = Expansion(typed | {"parameters": named}, "")
    return [
        (int(expansion.place_in_file(["stages", index]).split(".")[1]) - 1, stage)
        for index, stage in enumerate(expansion.document["stages"])
    ]


def _matches(planned: Sequence[BaseStage], real: Sequence[BaseStage], level: int = 0) -> dict[int, int]:
    """For a stage that was run, the planned one that it is taken to be. The closest likeness counts first."""
    if level == len(_LIKENESSES):
        return {}
    marks = [
        [stage.model_dump_json(include=_LIKENESSES[level]) for stage in each] for each in (planned, real)
    ]
    found: dict[int, int] = {}
    for verdict, at, end, to, stop in SequenceMatcher(None, marks[0], marks[1]).get_opcodes():
        same = {n: n for n in range(end - at)}
        inner = same if verdict == "equal" else _matches(planned[at:end], real[to:stop], level + 1)
        found |= {to + one: at + other for one, other in inner.items()}
    return found


def _parameters(typed: Document, pairs: Sequence[tuple[Document, Document, Document]]) -> Document:
    """A parameter takes a new value if every stage that uses it was given that one."""
    parameters = dict(typed.get("parameters", {}))
    for name, old in parameters.items():
        uses = [
            old if meant.get(key) == real.get(key) else real.get(key)
            for stage, meant, real in pairs
            for key, value in stage.items()
            if value == f"${name}"
        ]
        if uses and uses[0] is not None and all(each == uses[0] for each in uses):
            parameters[name] = uses[0]
    return parameters


def _gathered(origin: Document, stages: list[Document], parameters: Document) -> list[Document]:
    """The stages of one `for_each` as one again, with a list for each key in which they differ."""
    first, lists = stages[0], origin.get("for_each")
    if not isinstance(lists, dict) or origin["kind"] == "repeat":
        return stages
    varying = [key for key in first if key in lists or any(each.get(key) != first[key] for each in stages)]
    if not varying or any(
        each.keys() != first.keys() or any(isinstance(each[key], list | dict) for key in varying)
        for each in stages
    ):
        return stages
    for_each: Document = {key: [each[key] for each in stages] for key in varying}
    for key, name in lists.items():
        if key in for_each and isinstance(name, str) and isinstance(parameters.get(name[1:]), list):
            parameters[name[1:]], for_each[key] = for_each[key], name
    return [{key: value for key, value in first.items() if key not in varying} | {"for_each": for_each}]


def _like(typed: Document, real: Procedure, check: Check) -> Document:
    planned, flat = check(typed), _written_out(typed)
    matches = _matches(planned.stages, real.stages)

    def pairs(meant: Procedure) -> dict[int, tuple[Document, Document, Document]]:
        return {
            to: (flat[at][1], meant.stages[at].stored(), real.stages[to].stored())
            for to, at in matches.items()
        }

    parameters = _parameters(typed, list(pairs(planned).values()))
    meant = check(typed | {"parameters": parameters})
    retyped = {to: _retyped(*pair) for to, pair in pairs(meant).items()}

    places = [flat[matches[to]][0] if to in matches else None for to in range(len(real.stages))]
    stages: list[Document] = []
    for place, indices in groupby(range(len(places)), places.__getitem__):
        run = list(indices)
        group = [retyped.get(to) or _in_full(real.stages[to]) for to in run]
        if place is None:
            stages += group
        elif group == [stage for origin, stage in flat if origin == place]:
            stages.append(typed["stages"][place])
        else:  # Of a list that another stage now splits, the first part keeps the parameter.
            stages += _gathered(
                typed["stages"][place], group, {} if place in places[: run[0]] else parameters
            )
    copy = _retyped(typed, meant.stored(), real.stored()) | {"stages": stages, "parameters": {}}
    text = json.dumps(copy)
    return copy | {"parameters": {name: value for name, value in parameters.items() if f'"${name}"' in text}}


def as_typed(real: Procedure, typed: Document | None, check: Check) -> Document:
    """In the shape of `typed` if that gives exactly the procedure that was run, and else stage by stage."""
    with suppress(InputError):
        if typed and check(copy := _like(typed, real, check)).stored() == real.stored():
            return copy
    return real.stored() | {"stages": [_in_full(stage) for stage in real.stages]}
