"""Settles a record's plan from its first rows, a sample of the others and the user's answers."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from config.errors import InputError
from config.model import suggestion
from config.units import parse
from daq.families.triaxial.importing import gdslab
from daq.families.triaxial.importing.believable import example_size
from daq.families.triaxial.importing.judgement import ask_if_creep, drop_false_columns, judge
from daq.families.triaxial.importing.stresses import gives_q
from daq.families.triaxial.importing.vocabulary import STAGE_KINDS, meaning_of, recognise
from daq.importers import events_column, metadata
from daq.importers.candidates import mention_pore_pressures, settle_doubts
from daq.importers.column_map import ColumnMap
from daq.importers.dates import Clock, OrderUnclear
from daq.importers.first_rows import judge_first_rows
from daq.importers.follow_ups import whole_round
from daq.importers.grid import Chunk, Grid, Wanted
from daq.importers.matching import Mapper
from daq.importers.opening import open_grid
from daq.importers.plan import Plan
from daq.importers.questions import NeedsAnswers, Question
from daq.importers.sample import SCANNED_BYTES, Sample, Values, filled, known, part, values_of
from daq.importers.settings import Answers
from daq.importers.specimens import Picker, pick_specimen
from daq.importers.timeline import usual_step
from daq.importers.units import split_header

__all__ = ["Plan", "make_plan", "open_table"]

_UNIX_TIMES = (1e9, 4e9)


def _head_cells(plan: Plan, *quantities: str) -> list[str]:
    positions = [
        plan.mapping.taken[name].heading.position for name in quantities if name in plan.mapping.taken
    ]
    rows = (row.cells for row in plan.grid.layout.rows if len(row.cells) > max(positions))
    return [" ".join(cells[at] for at in positions) for cells in rows]


def _plan_time(plan: Plan, values: Values) -> None:
    taken, settings = plan.mapping.taken, plan.answers.settings
    if settings.interval is None:
        plan.timer = next((taken[name] for name in ("time", "stage_time", "date") if name in taken), None)
    dated = (
        plan.timer
        and plan.timer.text
        and plan.timer.quantity == "time"
        and "date" in taken
        and taken["date"].text
    )
    if dated and re.search(
        r"\d[-/.年]\w+[-/.月]\d", _head_cells(plan, "time")[0].partition(":")[0]
    ):  # It has its own date.
        dated = False
    for name in ("time", "stage_time", "date"):
        if name in taken and taken[name] is not plan.timer and not (name == "date" and dated):
            del taken[name]
    if plan.timer is None:
        plan.step = settings.interval or 1.0
        if settings.interval is None:
            plan.mapping.warnings.append(
                'no column gives the time, so rows are counted; add --set "import.interval=0.1 s" or --column time=HEADER'
            )
        return
    times = known(values.get(plan.timer.quantity, np.zeros(1)))[: len(plan.grid.layout.rows)]
    if plan.timer.text:
        cells = _head_cells(plan, *dict.fromkeys(("date", plan.timer.quantity)))
        clock = Clock(settings.dates)
        try:
            times = clock.read(cells)
        except OrderUnclear as unclear:
            plan.mapping.questions.append(unclear.question)
            return
        except ValueError as error:
            raise InputError(f'{plan.grid.name}: column "{plan.timer.heading.header}": {error}') from None
        times, plan.started = times[~np.isnan(times)], clock.started
    elif plan.timer.quantity == "date":
        plan.zero = float(times[0])
    elif _UNIX_TIMES[0] < times[0] < _UNIX_TIMES[1]:
        plan.zero, plan.started = float(times[0]), datetime.fromtimestamp(times[0], UTC)
    if len(times) > 2 and np.mean(np.diff(times) < 0) > 0.25:
        raise InputError(
            f'{plan.grid.name}: the times in column "{plan.timer.heading.header}" do not rise; sort the rows by time, oldest first, or name another column with --column time=HEADER'
        )
    plan.step, plan.coarse = usual_step(times)


def _exported(grid: Grid, answers: Answers) -> events_column.Carried:
    """What the first row of a soilrig export says. Its events give the stages and cycles as they were."""
    cells = grid.layout.rows[0].cells
    for heading in grid.layout.headings[: len(cells)]:
        if (
            heading.header == events_column.HEADER
            and cells[heading.position]
            and "events" not in answers.columns
        ):
            try:
                return events_column.read_cell(cells[heading.position])
            except ValueError as error:
                raise InputError(f"{grid.name}: {error}") from None
    return events_column.Carried()


def _time_restarts(plan: Plan, values: Values) -> bool:
    if plan.timer is None or plan.timer.text:
        return False
    times = known(values.get(plan.timer.quantity, np.zeros(0)))
    if len(times) > len(plan.grid.layout.rows) and not plan.pick and plan.path.stat().st_size < SCANNED_BYTES:
        at = plan.timer.heading.position
        times = np.concatenate([chunk.numbers[at] for chunk in plan.grid.chunks(Wanted((at,), (), True))])
        times = times[~np.isnan(times)] * plan.timer.scale
    return bool((np.diff(times) < -2 * plan.step).any())


def _stated_pressures(pairs: dict[str, str]) -> dict[str, float]:
    """Such as "Cell pressure = 100 kPa" above the table or beside it."""
    stated = {}
    for key, text in pairs.items():
        name, unit = split_header(key)
        meaning = recognise(name, unit or "kPa")
        if meaning and meaning[0] in ("cell_pressure", "radial_stress_eff") and meaning[1] <= 0:
            with suppress(ValueError):
                stated[meaning[0]] = parse(f"{text} {unit or ''}".replace(",", "."), "kPa")
    return {name: level for name, level in sorted(stated.items(), reverse=True) if level > 0}


def _plan_specimen(plan: Plan, values: Values) -> None:
    layout, mapping = plan.grid.layout, plan.mapping
    found = plan.exported.get("specimen") or metadata.specimen_fields(plan.pairs, gdslab.is_gdslab(layout))
    stresses = mapping.taken.keys() - {"p_eff"} | (
        {"cell_pressure"} if plan.answers.settings.cell_pressure else set()
    )
    has_q = "q" in stresses or (
        gives_q(stresses)
        and not any(each.vague for each in mapping.taken.values() if each.quantity == "axial_stress")
    )
    from_raw = (mapping.has("load") and not has_q) or (
        mapping.has("displacement") and not mapping.has("axial_strain")
    )
    lacking = [key for key in ("diameter", "height") if key not in found | plan.answers.specimen]
    if lacking and (from_raw or plan.answers.specimen):
        examples = example_size(values)
        mapping.questions += [
            Question(
                "setting",
                f"specimen.{key}",
                f"stress and strain need the specimen's {key}",
                example=examples[key],
            )
            for key in lacking
        ]
    else:
        found = {"name": plan.answers.settings.sheet or plan.path.stem, **found}
        found |= {"name": plan.pick.label[:60]} if plan.pick and not plan.pick.fall else {}
        plan.specimen = metadata.build_specimen(
            found, plan.answers.specimen, plan.grid.name, mapping.warnings
        )


def _readings(plan: Plan, sample: Sample) -> Chunk:
    """The sample of the rows that will be used."""
    mapping = plan.mapping
    if plan.exported:
        return sample.taken(mapping)
    drop_false_columns(mapping, values_of(mapping, sample.taken(mapping)))
    plan.pick = pick_specimen(mapping, sample, plan.answers.settings.specimen)
    chunk = sample.taken(mapping)
    if plan.pick:
        chunk = part(chunk, Picker(plan.pick).rows(chunk))
    else:
        mapping.taken.pop("specimen", None)
    chunk = filled(chunk)
    if not gdslab.is_gdslab(mapping.layout):
        plan.first_rows = judge_first_rows(mapping, chunk)
    return plan.first_rows.apply(chunk)


def _draft(path: Path, grid: Grid, answers: Answers, sample: Sample) -> Plan:
    """As far as the first step that has to ask something."""
    export, mapping = _exported(grid, answers), ColumnMap(grid.layout, answers.columns, answers.profiled)
    plan = Plan(path, grid, answers, mapping, exported=dict(export.run))
    mapper = Mapper(mapping, sample, grid.name)
    mapper.follow_the_user()
    doubts = mapper.follow_the_names(export.run.get("columns"))
    if not export.run:
        mapping.taken.pop("events", None)
    settle_doubts(mapping, mapper, sample, doubts)
    if answers.settings.interval:
        mapping.questions = [each for each in mapping.questions if each.key not in ("time", "stage_time")]
    if mapping.questions:
        return plan
    plan.amendments = [event for event in export.events if event.kind == "amendment"]
    plan.pairs = metadata.pairs_of(grid.layout.preamble) | metadata.sidecar(path)
    chunk = _readings(plan, sample)
    if not mapping.questions:
        _plan_specimen(plan, values_of(mapping, chunk))
    if not export.run:  # A soilrig export is in our own signs and units.
        judge(mapping, chunk, answers.settings, plan.specimen, _stated_pressures(plan.pairs))
    if mapping.questions:
        return plan
    values = values_of(mapping, chunk)
    _plan_time(plan, values)
    named = mapping.has("stage", "stage_kind") or answers.settings.stages
    plan.staged = not export.run and bool(named or _time_restarts(plan, values))
    plan.started = export.started or plan.started or metadata.start_of(plan.pairs)
    if export.run.get("thinned"):
        mapping.warnings.append("this export was thinned, so its results may differ from the run's")
    if plan.timer and not (export.run or plan.staged or answers.profiled):
        ask_if_creep(mapping, values)
    if not export.run:
        mention_pore_pressures(mapping, sample)
    return plan


def make_plan(path: Path, grid: Grid, answers: Answers) -> Plan:
    """The plan is complete only if `mapping.questions` is empty; else they are all that will be asked."""
    for kind in answers.settings.stages:
        if kind not in STAGE_KINDS:
            raise InputError(
                f'--set import.stages: "{kind}" is not a kind of stage; {suggestion(kind, STAGE_KINDS)}'
            )
    sample = Sample(path, grid)
    plan = _draft(path, grid, answers, sample)
    plan.mapping.questions = whole_round(
        answers, plan.mapping.questions, lambda further: _draft(path, grid, further, sample).mapping.questions
    )
    return plan


def _is_record(grid: Grid) -> bool:
    """Whether a sheet has the columns of a triaxial record, with or without their units."""
    names = {meaning[0] for meaning in map(meaning_of, grid.layout.headings) if meaning}
    stress = names & {"q", "load"} or gives_q(names)
    return "events" in names or bool(stress and names & {"axial_strain", "displacement"})


def open_table(path: Path, answers: Answers) -> Grid:
    """If even the sheet or the decimal mark is in question, what would be asked next is asked with it."""

    def attempt(further: Answers) -> list[Question]:
        try:
            grid = open_grid(path, further.settings, _is_record)
        except NeedsAnswers as error:
            return list(error.questions)
        return _draft(path, grid, further, Sample(path, grid)).mapping.questions

    try:
        return open_grid(path, answers.settings, _is_record)
    except NeedsAnswers as error:
        raise NeedsAnswers(error.name, whole_round(answers, error.questions, attempt)) from None
