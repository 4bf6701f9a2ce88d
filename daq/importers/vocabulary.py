"""What a column stands for, judged by the parts of its name and by its unit. A family adds its own rules."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache, lru_cache
from typing import Any

from config.family import family_names, loaded
from daq.core.family import family
from daq.core.quantity import PERCENT, RATIO, TIME, Quantity
from daq.importers.headings import Heading
from daq.importers.lexicon import is_part, parts
from daq.importers.units import inside_unit, is_unit

Meaning = tuple[str, int]
"""A quantity, and its name's rank: the lower, the surer."""
Rules = Mapping[str | None, tuple[str, Callable[[set[str]], Meaning | None]]]
"""For each inside unit: the parts that point to it where a name has no unit, and what such a column can be."""
VAGUE, UNSURE = 2, 4
"""What a name's rank gains for saying only "stress" or "force", and for holding a word that is not known."""
TIMES = ("time", "stage_time", "date")


def _time(words: set[str]) -> Meaning | None:
    if "date" in words:
        return ("time", VAGUE) if "time" in words else ("date", 0)
    if not words & {"time", "t"} or "cycle" in words:
        return None
    return "stage_time" if words & {"stage", "step"} else "time", VAGUE * ("clock" in words)


def _label(words: set[str]) -> Meaning | None:
    if words & {"stage", "step"}:
        return "stage_kind" if "kind" in words else "stage", 0 if "stage" in words else VAGUE
    if "cycle" in words or words == {"n"}:
        return "cycle", 0 if "cycle" in words else VAGUE
    if words & {"specimen", "test"}:
        return "specimen", 0 if "specimen" in words else VAGUE
    return None


TIME_RULE = ("time date", _time)
LABEL_RULE = ("stage step cycle n specimen test", _label)
_PLAIN_RULES: Rules = {"s": TIME_RULE, None: LABEL_RULE}


class Vocabulary:
    """This plain one knows times, labels, and channels under their own names."""

    rules = _PLAIN_RULES
    loose_names: Collection[str] = ()
    """Channels whose own names are judged by the rules, like any other."""
    helpers: Mapping[str, str] = {}
    """What is no channel and is read only for what follows from it, with its inside unit."""
    raw: Mapping[str, str] = {}
    """The stress and the strain that a record needs, and the readings that do as well with the specimen's size."""
    siblings: Mapping[str, str] = {}
    """Whoever names a column for one of such a pair means the other, if its unit says so."""
    stage_kinds: Sequence[str] = ()
    stage_words: Mapping[str, str] = {}
    """For a kind of stage, a pattern of what labels call it."""

    def __init__(self, channels: Sequence[Quantity]) -> None:
        inside = {each.key: "" if each.unit == PERCENT else each.unit.shown for each in (TIME, *channels)}
        labels = dict.fromkeys(("date", "stage", "stage_kind", "cycle", "specimen", "events"))
        self.units: dict[str, str | None] = {**inside, **self.helpers, **labels}
        """Each quantity that a column can be taken for, with its inside unit; None where a unit makes no sense."""
        self.ratios = {each.key for each in channels if each.unit == RATIO}
        self._own_names = {each.key for each in channels} - set(self.loose_names)
        self.meaning_of = lru_cache(maxsize=4096)(self._meaning_of)

    def words(self, name: str) -> set[str]:
        """The parts of a name as the rules take them; none if it cannot be a reading."""
        return set() if "other" in (words := set(parts(name))) else words

    def likely_unit(self, words: set[str], otherwise: str | None = None) -> str | None:
        units = (unit for unit, (signs, _) in self.rules.items() if words & set(signs.split()))
        return next(units, otherwise)

    def size_named(self, key: str) -> tuple[str, bool] | None:
        """The size of specimen that a key above a table names, and whether a word says so or only a symbol."""
        return None

    def recognise(self, name: str, unit: str | None = None) -> Meaning | None:
        """The unit settles which rule applies."""
        measures, key = inside_unit(unit) if unit else None, re.sub(r"\W+", "_", name.lower())
        if key in self._own_names and measures in (None, self.units[key]):
            return key, 0
        if key == "soilrig_events":
            return "events", 0
        words = self.words(name)
        if measures == "kPa" and "ratio" in words:
            return None
        likely = self.likely_unit(words)
        if measures is None or (measures == "" and likely is None and unit != "%"):
            measures = likely
        if measures not in self.rules or not (meaning := self.rules[measures][1](words)):
            return None
        strange = any(len(w) > 2 and not w.isdigit() and not is_part(w) for w in words - {"symbol"})
        return meaning[0], meaning[1] + UNSURE * strange + VAGUE * ("local" in words) - ("corrected" in words)

    def _meaning_of(self, heading: Heading) -> Meaning | None:
        """By all its rows of names together, or less surely by one of them."""
        # What stands in brackets may be part of the name, and what follows "=" only spells it out.
        remark = "" if not heading.unit or is_unit(heading.unit) else f" {heading.unit}"
        names = [name.partition("=")[0] + remark for name in heading.spellings or [heading.name]]
        found = [self.recognise(name, heading.unit) for name in names]
        if whole := found[0]:
            return min(each for each in found if each and each[0] == whole[0])
        best = min((each for each in found if each), key=lambda each: each[1], default=None)
        return best and (best[0], best[1] + UNSURE)

    def quantity_of(self, heading: Heading) -> str:
        return (self.meaning_of(heading) or ("",))[0]

    def says_nothing(self, heading: Heading) -> bool:
        """A name such as "ch3", which leaves the column to its unit."""
        said = {part for name in heading.spellings for part in parts(name) if is_part(part)}
        return not self.meaning_of(heading) and said <= {"number", "test", "specimen"}

    def stage_kind(self, label: str) -> str:
        """The kind of stage that a label such as "Consolidation" or "剪切" names."""
        named = (kind for kind, words in self.stage_words.items() if re.search(words, label.lower()))
        return label if label in self.stage_kinds else next(named, "unknown")


@cache
def _installed() -> list[Vocabulary]:
    """A table is laid out before its family is known, so every family has a say in that."""
    own: list[Any] = [loaded(family(key).importing, None) for key in family_names()]
    return [part.vocabulary for part in own if part]


def any_meanings(name: str, unit: str | None = None) -> frozenset[Meaning]:
    return frozenset(filter(None, (each.recognise(name, unit) for each in _installed())))


def sure_quantities(name: str, unit: str | None) -> set[str]:
    """What any family takes a column for, where it knows every word of the name."""
    return {quantity for quantity, rank in any_meanings(name, unit) if rank < UNSURE}


def names_size(name: str) -> bool:
    return any(each.size_named(name) for each in _installed())
