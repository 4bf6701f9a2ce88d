"""Fills what the names leave open: by a unit where that has one answer, and else by a question."""

from dataclasses import replace

import numpy as np

from daq.core.records import Floats
from daq.importers.column_map import MOST_COLUMNS, MappedColumn
from daq.importers.dates import is_moment
from daq.importers.layout import Heading
from daq.importers.likely_units import oddness
from daq.importers.matching import Doubts, Matcher
from daq.importers.questions import Question, quoted
from daq.importers.shapes import ENOUGH_ROWS, correlation, has_cycles, is_smooth, lead, paired, span
from daq.importers.units import inside_unit
from daq.importers.vocabulary import TIMES
from messages import Message, term

_BY_CELLS = Message("by its cells")


def _shape(is_stress: bool, column: Floats, cycled: bool) -> float:
    """How much the readings look like those of a stress, or of a strain."""
    if not span(column):
        return -4 if len(column) > 1 else 0
    steps, moved = np.diff(column), np.abs(column - column[0])
    score = float(abs(column[0]) < 0.25 * span(column)) - 3 * bool(np.all(steps == 1))
    if len(column) < ENOUGH_ROWS:
        return score
    score -= 2 * (not is_smooth(column)) + 2 * (cycled != has_cycles(column))
    straight = abs(correlation(column, np.arange(len(column), dtype=np.float64)))
    if cycled:  # The load has its full swing from the start.
        return score + is_stress * 2 * span(column[: len(column) // 3]) / span(column)
    if is_stress:  # It rises early, whereas the strain is driven steadily, but less so than a clock.
        return score + float(moved[len(moved) // 3] / moved.max()) - 2 * (straight > 0.999)
    one_way = max(np.mean(steps >= 0), np.mean(steps <= 0)).item()
    return score + straight + one_way - 0.5 * bool(np.all(steps == steps[0]))


def _or_none(question: Question) -> Question:
    answers = (*(question.answer(choice)[1] for choice in question.choices), f"{question.key}=")
    return replace(question, choices=(*question.choices, Message("leave it out")), answers=answers)


class Candidates:
    """The columns that no name has claimed."""

    def __init__(self, matcher: Matcher, doubts: Doubts) -> None:
        self._matcher, self._doubts, self._importing = matcher, doubts, matcher.importing
        self._mapping, self._sample = matcher.mapping, matcher.sample
        self._vocabulary, self._raw = matcher.vocabulary, matcher.vocabulary.raw

    def _spare(self) -> list[Heading]:
        """A column that lacks only its unit to be the time, the stress or the strain is offered for nothing else."""
        mapping, kept = self._mapping, {"time", *self._raw, *self._raw.values()}
        questions = (*mapping.questions, *self._doubts.values())
        asked = {each.header for each in questions if each.kind == "unit" and each.key in kept}
        numeric = (each for each in mapping.unused() if each.position in mapping.layout.numeric)
        return [each for each in numeric if mapping.reference(each) not in asked][:MOST_COLUMNS]

    def _ranked(self, quantity: str) -> list[tuple[Heading, str]]:
        """The columns that could be the quantity or its raw reading, and which of the two, the likeliest first."""
        kinds = {self._vocabulary.units[each]: each for each in (quantity, self._raw[quantity])}
        spare, is_stress, scored = self._spare(), "kPa" in kinds, []
        self._sample.columns(each.position for each in spare)
        columns = {each: column for each in spare if len(column := self._sample.column(each.position))}
        cycled = sum(has_cycles(column) and is_smooth(column) for column in columns.values()) >= 2
        for heading, column in columns.items():
            measures, named = heading.measures, self._vocabulary.quantity_of(heading)
            if measures is not None and measures not in kinds and heading.unit != "-":
                continue
            unit = heading.unit if measures in kinds else self._matcher.likely_units(quantity, heading)[0]
            score = _shape(is_stress, column, cycled) + 2 * (measures in kinds) - oddness(column, unit or "")
            if named in (*kinds.values(), *self._importing.alike):
                score += 3
            elif not self._vocabulary.says_nothing(heading):
                score -= 3 if named else 1
            if is_stress and measures is None:
                score -= 0.4 * oddness(column, "kPa") + 0.5 * (lead(column) < 0)
            # Of two that look alike, the travel is the larger: the other is a local gauge or a volume.
            score += 0.01 * np.log10(span(column) or 1) - 1e-6 * heading.position
            scored.append((score, heading, kinds.get(inside_unit(unit or ""), quantity)))
        return [(heading, key) for _, heading, key in sorted(scored, key=lambda each: -each[0])]

    def _by_unit(self, name: str) -> MappedColumn | None:
        """The only column in such a unit, if nothing in its name or its readings speaks against it."""
        spare, vocabulary = self._spare(), self._vocabulary
        alike = [each for each in spare if each.measures == vocabulary.units[name] and each.unit != "-"]
        if len(alike) != 1 or not (vocabulary.says_nothing(alike[0]) or name == "time"):
            return None
        if not is_smooth(column := self._sample.column(alike[0].position)):
            return None
        if name == "time":
            fits = float(np.mean(np.diff(column) >= 0)) > 0.95
        else:
            alone = all(each.measures is not None or vocabulary.meaning_of(each) for each in spare)
            fits = name in self._raw.values() or (alone and abs(column[0]) < 0.1 * span(column))
        taken = self._matcher.take(name, alike[0], alike[0].unit, Message("by its unit"))
        return taken if fits and isinstance(taken, MappedColumn) else None

    def _by_cells(self, known: set[str]) -> None:
        """Dates and times of day show what they are, under any name."""
        rows, taken = self._mapping.layout.rows, self._mapping.taken
        for heading in self._spare():
            cells = [row.cell(heading.position) for row in rows[:ENOUGH_ROWS]]
            name = "time" if ":" in cells[0] else "date"
            moves = name == "date" or cells[0] != rows[-1].cell(heading.position)
            if name not in {*known, *taken} and moves and all(map(is_moment, cells)):
                taken[name] = MappedColumn(name, heading, None, text=True, why=_BY_CELLS)

    def _steps_of_loops(self) -> None:
        """A number that goes up while the cycle's does not is the step that the cycles are counted in."""
        at = self._mapping.taken["cycle"].at
        unnamed = filter(self._vocabulary.says_nothing, self._spare())
        for heading in (each for each in unnamed if not each.unit):
            numbers = self._sample.columns([at, heading.position]).numbers
            steps, cycles = map(np.diff, paired(numbers[heading.position], numbers[at]))
            rises = steps[steps != 0]
            seldom = 0 < len(rises) <= len(steps) / ENOUGH_ROWS
            if seldom and (rises >= 1).all() and (cycles[steps > 0] <= 0).all():
                self._mapping.taken["stage"] = MappedColumn("stage", heading, None, why=_BY_CELLS)
                return

    def _fill(self, quantity: str) -> None:
        mapping, ranked, wanted = self._mapping, self._ranked(quantity), self._importing.wanted[quantity]
        if ranked and (taken := self._by_unit(ranked[0][1])) and taken.heading == ranked[0][0]:
            mapping.taken[taken.quantity] = taken
            mapping.warn('column "{}" was taken for {} by its unit alone', taken.header, term(taken.quantity))
        elif ranked:
            offers = (self._importing.offer(mapping, *each, self._sample) for each in ranked)
            (choices, answers), text = zip(*offers, strict=True), Message("which column holds {}?", wanted)
            mapping.questions.append(Question("column", ranked[0][1], text, choices, answers=answers))
        else:
            headers = quoted(each.header for each in mapping.layout.headings[:20])
            text = Message("no column can hold {}; the columns are {}", wanted, headers)
            mapping.questions.append(Question("column", quantity, text))

    def _ask_doubts(self, known: set[str]) -> None:
        """What the results rest on is asked. Any other column in doubt is left out, with a warning."""
        mapping = self._mapping
        needed, wished = self._importing.needs(mapping, known)
        needed |= {"stage", *self._raw, *(TIMES if "time" not in known else ["time"])}
        needed |= {raw for quantity, raw in self._raw.items() if quantity not in known}
        for quantity, doubt in self._doubts.items():
            if quantity in needed or (quantity in wished and not mapping.profiled):
                mapping.questions.append(doubt if quantity in needed else _or_none(doubt))
            elif quantity not in ("stage_time", *self._importing.dispensable):
                mapping.warn("{} was left out: {}", term(quantity), doubt)

    def settle(self) -> None:
        mapping = self._mapping
        self._ask_doubts(known := {*mapping.taken, *self._doubts, *mapping.told})
        if "events" in known:
            return
        if known.isdisjoint(TIMES) and (timer := self._by_unit("time")):
            mapping.taken["time"] = timer
        clock = mapping.taken.get("time")
        if "stage_time" not in known and (clock.text if clock else "time" not in known):
            self._by_cells(known)
        if "cycle" in mapping.taken and "stage" not in known:
            self._steps_of_loops()
        for quantity, optional in self._importing.lacking(known).items():
            # A record with no load has no column of forces, nor one that nothing names.
            unnamed = (each.measures == "N" or self._vocabulary.says_nothing(each) for each in self._spare())
            if not optional or any(unnamed):
                self._fill(quantity)
