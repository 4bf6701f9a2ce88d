"""Fills what the names leave open: by a unit where that has one answer, and else by a question."""

from dataclasses import replace

import numpy as np

from daq.core.records import Floats
from daq.families.triaxial.importing.believable import likely_units, oddness
from daq.families.triaxial.importing.stresses import gives_q
from daq.families.triaxial.importing.vocabulary import RAW, UNITS, meaning_of, suggests_pore_pressure
from daq.importers.column_map import ColumnMap, MappedColumn
from daq.importers.dates import is_moment
from daq.importers.layout import Heading
from daq.importers.lexicon import is_part, parts
from daq.importers.matching import Doubts, Mapper, unit_choices
from daq.importers.questions import Question
from daq.importers.sample import ENOUGH_ROWS, Sample, correlation, is_cyclic, is_smooth, lead, paired, span
from daq.importers.units import inside_unit

PORE = ("pore_pressure", "excess_pore_pressure", "ru")
_WORDS = {"q": "the deviator stress q, or the load", "axial_strain": "the axial strain, or the displacement"}
_KEPT = {"time", *RAW, *RAW.values()}
"""A column that lacks only its unit to be one of these is offered for nothing else."""
_MOST_COLUMNS = 80
"""The shapes of more are not looked at."""


def _measures(heading: Heading) -> str | None:
    return inside_unit(heading.unit) if heading.unit else None


def _says_nothing(heading: Heading) -> bool:
    """A name such as "ch3", which leaves the column to its unit."""
    return not meaning_of(heading) and not any(
        is_part(part) and part not in ("number", "test", "specimen")
        for name in heading.spellings
        for part in parts(name)
    )


def _spare(mapping: ColumnMap, doubts: Doubts) -> list[Heading]:
    asked = {
        each.header
        for each in (*mapping.questions, *doubts.values())
        if each.kind == "unit" and each.key in _KEPT
    }
    return [
        each
        for each in mapping.unused()
        if each.position in mapping.layout.numeric and mapping.reference(each) not in asked
    ][:_MOST_COLUMNS]


def _shape(quantity: str, column: Floats, cyclic: bool) -> float:
    """How much the readings look like those of a stress, or of a strain."""
    if not span(column):
        return -4 if len(column) > 1 else 0
    steps, moved = np.diff(column), np.abs(column - column[0])
    score = float(abs(column[0]) < 0.25 * span(column)) - 3 * bool(np.all(steps == 1))
    if len(column) < ENOUGH_ROWS:
        return score
    score -= 2 * (not is_smooth(column)) + 2 * (cyclic != is_cyclic(column))
    straight = abs(correlation(column, np.arange(len(column), dtype=np.float64)))
    if cyclic:  # The load has its full swing from the start.
        return score + (quantity == "q") * 2 * span(column[: len(column) // 3]) / span(column)
    if quantity == "q":  # It rises early, whereas the strain is driven steadily, but less so than a clock.
        return score + float(moved[len(moved) // 3] / moved.max()) - 2 * (straight > 0.999)
    return (
        score
        + straight
        + max(np.mean(steps >= 0), np.mean(steps <= 0)).item()
        - 0.5 * bool(np.all(steps == steps[0]))
    )


def _ranked(quantity: str, spare: list[Heading], sample: Sample) -> list[tuple[Heading, str]]:
    """The columns that could be the quantity or its raw reading, and which of the two, the likeliest first."""
    kinds = {UNITS[quantity]: quantity, UNITS[RAW[quantity]]: RAW[quantity]}
    sample.columns(each.position for each in spare)
    columns = {each: sample.column(each.position) for each in spare}
    cyclic = sum(is_cyclic(column) and is_smooth(column) for column in columns.values() if len(column)) >= 2
    scored = []
    for heading, column in columns.items():
        measures, named = _measures(heading), meaning_of(heading)
        if not len(column) or (measures is not None and measures not in kinds and heading.unit != "-"):
            continue
        unit = heading.unit if measures in kinds else likely_units(column, unit_choices(quantity, heading))[0]
        score = _shape(quantity, column, cyclic) + 2 * (measures in kinds) - oddness(column, unit or "")
        if named and named[0] in (*kinds.values(), "axial_stress"):
            score += 3
        elif not _says_nothing(heading):
            score -= 3 if named else 1
        if quantity == "q" and measures is None:
            score -= 0.4 * oddness(column, "kPa") + 0.5 * (lead(column) < 0)
        # Of two that look alike, the travel is the larger: the other is a local gauge or a volume.
        score += 0.01 * np.log10(span(column) or 1) - 1e-6 * heading.position
        scored.append((score, heading, kinds.get(inside_unit(unit or ""), quantity)))
    return [(heading, key) for _, heading, key in sorted(scored, key=lambda each: -each[0])]


def _by_unit(name: str, spare: list[Heading], mapper: Mapper, sample: Sample) -> MappedColumn | None:
    """The only column in such a unit, if nothing in its name or its readings speaks against it."""
    alike = [each for each in spare if _measures(each) == UNITS[name] and each.unit != "-"]
    if len(alike) != 1 or not (_says_nothing(alike[0]) or name == "time"):
        return None
    column = sample.column(alike[0].position)
    if len(column) < ENOUGH_ROWS or not is_smooth(column):
        return None
    if name == "time":
        fits = float(np.mean(np.diff(column) >= 0)) > 0.95
    else:
        alone = all(_measures(each) is not None or meaning_of(each) for each in spare)
        fits = name in RAW.values() or (alone and abs(column[0]) < 0.1 * span(column))
    taken = mapper.take(name, alike[0], alike[0].unit, "by its unit")
    return taken if fits and isinstance(taken, MappedColumn) else None


def _by_cells(mapping: ColumnMap, spare: list[Heading], known: set[str]) -> None:
    """Dates and times of day show what they are, under any name."""
    for heading in spare:
        cells = [row.cell(heading.position) for row in mapping.layout.rows[:ENOUGH_ROWS]]
        name = "time" if ":" in cells[0] else "date"
        moves = name == "date" or cells[0] != mapping.layout.rows[-1].cell(heading.position)
        if name not in {*known, *mapping.taken} and moves and all(map(is_moment, cells)):
            mapping.taken[name] = MappedColumn(name, heading, None, text=True, why="by its cells")


def _steps_of_loops(mapping: ColumnMap, spare: list[Heading], sample: Sample) -> None:
    """A number that goes up while the cycle's does not is the step that the cycles are counted in."""
    at = mapping.taken["cycle"].heading.position
    for heading in (each for each in spare if not each.unit and _says_nothing(each)):
        numbers = sample.columns([at, heading.position]).numbers
        steps, cycles = map(np.diff, paired(numbers[heading.position], numbers[at]))
        rises = steps[steps != 0]
        if (
            0 < len(rises) <= len(steps) / ENOUGH_ROWS
            and (rises >= 1).all()
            and (cycles[steps > 0] <= 0).all()
        ):
            mapping.taken["stage"] = MappedColumn("stage", heading, None, why="by its cells")
            return


def _choice(mapping: ColumnMap, heading: Heading, quantity: str, sample: Sample) -> tuple[str, str]:
    """What is offered, and its argument. The shear stress is half of q, and σ1 starts at the cell pressure."""
    column, cell = mapping.reference(heading), mapping.taken.get("cell_pressure")
    if quantity == "q" and cell and heading.unit == cell.heading.unit:
        own, level = sample.column(heading.position), sample.column(cell.heading.position)
        if len(level) and abs(own[0] - level[0]) < 0.05 * level[0]:
            return f"{column} − σ3", f"axial_stress={column}"
    if _measures(heading) == "kPa" and "shear" in parts(heading.name):
        return f"2 × {column}", f"{quantity}={column}:2*{heading.unit}"
    return column, f"{quantity}={column}"


def _fill(quantity: str, mapping: ColumnMap, mapper: Mapper, sample: Sample, doubts: Doubts) -> None:
    spare = _spare(mapping, doubts)
    ranked = _ranked(quantity, spare, sample)
    if ranked and (taken := _by_unit(ranked[0][1], spare, mapper, sample)) and taken.heading == ranked[0][0]:
        mapping.taken[taken.quantity] = taken
        mapping.warnings.append(
            f'column "{taken.heading.header}" was taken for {taken.quantity} by its unit alone'
        )
    elif ranked:
        choices, answers = zip(
            *(_choice(mapping, heading, key, sample) for heading, key in ranked), strict=True
        )
        text = f"which column holds {_WORDS[quantity]}?"
        mapping.questions.append(Question("column", ranked[0][1], text, choices, answers=answers))
    else:
        headers = ", ".join(f'"{each.header}"' for each in mapping.layout.headings[:20])
        text = f"no column can hold {_WORDS[quantity]}; the columns are {headers}"
        mapping.questions.append(Question("column", quantity, text))


def _or_none(question: Question) -> Question:
    answers = (*(question.answer(choice)[1] for choice in question.choices), f"{question.key}=")
    return replace(question, choices=(*question.choices, "leave it out"), answers=answers)


def settle_doubts(mapping: ColumnMap, mapper: Mapper, sample: Sample, doubts: Doubts) -> None:
    """What the results rest on is asked. Any other column in doubt is left out, with a warning."""
    known = {*mapping.taken, *doubts, *mapping.told}
    needed = {"time", "q", "axial_strain", "stage"}
    if "time" not in known:
        needed |= {"stage_time", "date"}
    needed |= {raw for quantity, raw in RAW.items() if quantity not in known}
    if not known & {"q", "load"}:
        needed |= {"axial_stress", "cell_pressure", "axial_stress_eff", "radial_stress_eff"}
    wished = set() if mapping.profiled or not known & set(PORE) else {"cell_pressure", "radial_stress_eff"}
    wished |= {"mean_stress", "p_eff"} if wished and not known & wished else set()
    wished |= set() if mapping.profiled or mapping.has("pore_pressure") else set(PORE)
    for quantity, doubt in doubts.items():
        if quantity in needed | wished:
            mapping.questions.append(doubt if quantity in needed else _or_none(doubt))
        elif quantity not in ("mean_stress", "stage_time"):
            mapping.warnings.append(f"{quantity} was left out: {doubt}")
    if "events" in known:
        return
    if not known & {"time", "stage_time", "date"} and (
        timer := _by_unit("time", _spare(mapping, doubts), mapper, sample)
    ):
        mapping.taken["time"] = timer
    clock = mapping.taken.get("time")
    if "stage_time" not in known and (clock.text if clock else "time" not in known):
        _by_cells(mapping, _spare(mapping, doubts), known)
    if "cycle" in mapping.taken and "stage" not in known:
        _steps_of_loops(mapping, _spare(mapping, doubts), sample)
    lacking = [
        quantity
        for quantity, raw in RAW.items()
        if not known & {quantity, raw}
        and not (quantity == "q" and ("axial_stress" in known or gives_q(known)))
    ]
    flow_only = "q" in lacking and known & {"back_volume", "volume_change"}
    for quantity in lacking:
        # A consolidation has no q, but nor has it a column of forces that nothing names.
        if not flow_only or any(
            _measures(each) == "N" or _says_nothing(each) for each in _spare(mapping, doubts)
        ):
            _fill(quantity, mapping, mapper, sample, doubts)


def mention_pore_pressures(mapping: ColumnMap, sample: Sample) -> None:
    """Without a pore pressure there is no r_u and no effective stress, so what may be one is named."""
    if mapping.has("pore_pressure", "excess_pore_pressure") or set(PORE) & set(mapping.told):
        return
    for heading in mapping.unused()[:_MOST_COLUMNS]:
        if heading.position not in mapping.layout.numeric or any(
            heading.header in each for each in mapping.warnings
        ):
            continue
        said = set(filter(is_part, parts(heading.name)))
        unnamed = _measures(heading) == "kPa" and (_says_nothing(heading) or said <= {"pressure", "water"})
        if suggests_pore_pressure(heading) or (unnamed and span(sample.column(heading.position)) > 0):
            unit = "" if _measures(heading) == "kPa" else ":kPa"
            mapping.warnings.append(
                f'column "{heading.header}" may be a pore pressure, and is not used; if it is one, add --column "pore_pressure={mapping.reference(heading)}{unit}"'
            )
