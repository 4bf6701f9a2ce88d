"""Changes to a running test: its present stage, its later stages, and late values."""

from dataclasses import replace
from typing import Any

from config.documents import validate
from config.errors import InputError
from config.procedure import Procedure
from config.stages import BaseStage
from daq.core import events
from daq.core.revisions import late_revision, refuse_if_changed, stage_revisions
from daq.engine import commands
from daq.engine.engine import Engine
from daq.engine.preflight import review
from daq.engine.stage import stage_type
from daq.results.settings import checked_amendments
from messages import Message, joined

Change = commands.Amend | commands.EditStages | commands.LateValue
Table = dict[str, Any]


def _is_given(value: Any) -> bool:
    return value is not None and value is not False


class Changes:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._sequencer = engine.sequencer
        self._recorder = engine.recorder
        self._history = engine.history

    def make(self, command: Change, who: str) -> dict[str, Any] | None:
        if isinstance(command, commands.LateValue):
            self._enter(command, who)
            return None
        if self._history.stage is None:
            raise InputError("the procedure has ended")
        stages = [stage.stored() for stage in self._history.stages[self._history.index - 1 :]]
        revisions = stage_revisions(stages)
        if isinstance(command, commands.Amend):
            refuse_if_changed(Message("the present stage"), command.revision, revisions["amend"])
            self._amend(command, stages[0], stages[1:], who)
        else:
            refuse_if_changed(Message("the list of later stages"), command.revision, revisions["edit_stages"])
            self._edit(command, stages[0], stages[1:], who)
        return None

    def _enter(self, command: commands.LateValue, who: str) -> None:
        earlier = self._recorder.events_for_amending
        refuse_if_changed(command.target, command.revision, late_revision(earlier, command.target))
        for each in checked_amendments(self._engine.header, earlier, command.values(), command.reason):
            self._recorder.event(replace(each, who=who))
        self._engine.apparatus.take_up_corrections()

    def _edit(self, command: commands.EditStages, present: Table, later: list[Table], who: str) -> None:
        stages = [stage.stored() for stage in self._reviewed([present, *command.stages])[1:]]
        self._recorder.event(
            events.StagesEdited(self._history.index + 1, stages, later, command.reason, who=who)
        )

    def _amend(self, command: commands.Amend, present: Table, later: list[Table], who: str) -> None:
        history, changes = self._history, command.changes
        rivals = history.stages[history.index - 1].rivals
        drive = stage_type(self._engine.header.family, present["kind"])
        if any(_is_given(changes.get(key)) for key in rivals):
            changes = {key: None for key in rivals if _is_given(present.get(key))} | changes
        changed = {key for key, value in changes.items() if present.get(key) != value}
        if fixed := changed & (drive.fixed_keys if history.started is not None else {"kind"}):
            raise InputError("{} cannot be changed in this stage: skip it and add another", min(fixed))
        amended = {key: value for key, value in (present | changes).items() if value is not None}
        stage = self._reviewed([amended, *later])[0]
        if self._sequencer.stage and history.started is not None:
            self._sequencer.stage.check_amended(stage)
        self._recorder.event(
            events.StageAmended(history.index, stage.stored(), present, command.reason, who=who)
        )
        if changed - drive.passive_keys:
            self._sequencer.restart_stage()

    def _reviewed(self, tables: list[Table]) -> list[BaseStage]:
        """The present and later stages, if the whole procedure is still sound with them."""
        header, done = self._engine.header, self._history.index - 1
        setup = self._recorder.setup
        assert header.procedure and setup.rig
        earlier = [stage.stored() for stage in self._history.stages[:done]]
        procedure = validate(Procedure, header.procedure.stored() | {"stages": earlier + tables}, "")
        if problems := review(procedure, setup.rig, setup.specimen, first=done + 1).problems:
            raise InputError(joined("\n", problems))
        return list(procedure.stages[done:])
