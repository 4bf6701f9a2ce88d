"""Changes to a running test: its present stage, its later stages, and late values."""

from dataclasses import replace
from typing import Any

from config.documents import validate
from config.errors import InputError
from config.procedure import Procedure
from config.stages import BaseStage
from daq.core.events import StageAmended, StagesEdited
from daq.core.revisions import late_revision, refuse_if_changed, stage_revisions
from daq.engine import commands
from daq.engine.engine import Engine
from daq.engine.preflight import review
from daq.engine.stage import stage_type
from daq.results.settings import checked_amendments
from messages import Message, joined

Table = dict[str, Any]


def enter_late_values(engine: Engine, command: commands.LateValue, who: str) -> None:
    earlier = engine.recorder.events_for_amending
    refuse_if_changed(command.target, command.revision, late_revision(earlier, command.target))
    for each in checked_amendments(engine.header, earlier, command.values(), command.reason):
        engine.recorder.event(replace(each, who=who))
    engine.apparatus.take_up_corrections()


def change_stages(engine: Engine, command: commands.Amend | commands.EditStages, who: str) -> None:
    index = engine.history.index
    if engine.history.stage is None:
        raise InputError("the procedure has ended")
    present, *later = (stage.stored() for stage in engine.history.stages[index - 1 :])
    revisions = stage_revisions([present, *later])
    if isinstance(command, commands.Amend):
        refuse_if_changed(Message("the present stage"), command.revision, revisions["amend"])
        _amend(engine, command, present, later, who)
    else:
        refuse_if_changed(Message("the list of later stages"), command.revision, revisions["edit_stages"])
        stages = [stage.stored() for stage in _reviewed(engine, [present, *command.stages])[1:]]
        engine.recorder.event(StagesEdited(index + 1, stages, later, command.reason, who=who))


def _is_given(value: Any) -> bool:
    return value is not None and value is not False


def _amend(engine: Engine, command: commands.Amend, present: Table, later: list[Table], who: str) -> None:
    history, changes = engine.history, command.changes
    rivals, drive = (
        history.stages[history.index - 1].rivals,
        stage_type(engine.header.family, present["kind"]),
    )
    if any(_is_given(changes.get(key)) for key in rivals):
        changes = {key: None for key in rivals if _is_given(present.get(key))} | changes
    changed = {key for key, value in changes.items() if present.get(key) != value}
    if fixed := changed & (drive.fixed_keys if history.started is not None else {"kind"}):
        raise InputError("{} cannot be changed in this stage: skip it and add another", min(fixed))
    amended = {key: value for key, value in (present | changes).items() if value is not None}
    stage = _reviewed(engine, [amended, *later])[0]
    if engine.sequencer.stage and history.started is not None:
        engine.sequencer.stage.check_amended(stage)
    engine.recorder.event(StageAmended(history.index, stage.stored(), present, command.reason, who=who))
    if changed - drive.passive_keys:
        engine.sequencer.restart_stage()


def _reviewed(engine: Engine, tables: list[Table]) -> list[BaseStage]:
    """The present and later stages, if the whole procedure is still sound with them."""
    header, done, setup = engine.header, engine.history.index - 1, engine.recorder.setup
    assert header.procedure and setup.rig
    earlier = [stage.stored() for stage in engine.history.stages[:done]]
    procedure = validate(Procedure, header.procedure.stored() | {"stages": earlier + tables}, "")
    if problems := review(procedure, setup.rig, setup.specimen, first=done + 1).problems:
        raise InputError(joined("\n", problems))
    return list(procedure.stages[done:])
