"""Changes to a running test: its present stage, its later stages, and late values."""

from typing import Any

from config.documents import validate
from config.errors import InputError
from config.families.triaxial.stages import AnyStage
from config.procedure import Procedure
from config.stages import stage_schemas
from daq.core.revisions import late_revision, refuse_if_changed, stage_revisions
from daq.engine import commands
from daq.engine.engine import Engine
from daq.engine.preflight import review
from daq.results.amendments import amendments

# Changing these would make the stage's rows so far mean something else.
_FIXED_ONCE_STARTED = {"kind", "drained", "direction", "new_datum", "k0"}
# Changing only these breaks off no cycle.
_NOT_STEERING = {"name", "until", "schedule", "pause_after", "criteria", "modulus_cycles", "damping_cycles"}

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
            refuse_if_changed("the present stage", command.revision, revisions["amend"])
            self._amend(command, stages[0], stages[1:], who)
        else:
            refuse_if_changed("the list of later stages", command.revision, revisions["edit_stages"])
            self._edit(command, stages[0], stages[1:], who)
        return None

    def _enter(self, command: commands.LateValue, who: str) -> None:
        earlier = self._recorder.events_for_amending
        refuse_if_changed(command.target, command.revision, late_revision(earlier, command.target))
        for data in amendments(self._engine.header, earlier, command.values(), command.reason):
            self._recorder.event("amendment", data, who)
        self._engine.apparatus.take_up_corrections()

    def _edit(self, command: commands.EditStages, present: Table, later: list[Table], who: str) -> None:
        stages = [stage.stored() for stage in self._reviewed([present, *command.stages])[1:]]
        edit = {"first_index": self._history.index + 1, "stages": stages, "old": later}
        self._recorder.event("stages_edited", edit | {"reason": command.reason}, who)

    def _amend(self, command: commands.Amend, present: Table, later: list[Table], who: str) -> None:
        history, rivals = self._history, stage_schemas(None)[present["kind"]].rivals
        changes = command.changes
        if any(_is_given(changes.get(key)) for key in rivals):
            changes = {key: None for key in rivals if _is_given(present.get(key))} | changes
        changed = {key for key, value in changes.items() if present.get(key) != value}
        if fixed := changed & (_FIXED_ONCE_STARTED if history.started is not None else {"kind"}):
            raise InputError(f"{min(fixed)} cannot be changed in this stage: skip it and add another")
        amended = {key: value for key, value in (present | changes).items() if value is not None}
        stage = self._reviewed([amended, *later])[0]
        self._sequencer.check_amended(stage)
        edit = {"index": history.index, "stage": stage.stored(), "old": present}
        self._recorder.event("stage_amended", edit | {"reason": command.reason}, who)
        if changed - _NOT_STEERING:
            self._sequencer.restart_stage()

    def _reviewed(self, tables: list[Table]) -> list[AnyStage]:
        """The present and later stages, if the whole procedure is still sound with them."""
        header, done = self._engine.header, self._history.index - 1
        setup = self._recorder.corrections.setup
        assert header.procedure and setup.rig
        earlier = [stage.stored() for stage in self._history.stages[:done]]
        procedure = validate(Procedure, header.procedure.stored() | {"stages": earlier + tables}, "")
        if problems := review(procedure, setup.rig, setup.specimen, first=done + 1).problems:
            raise InputError("\n".join(problems))
        return list(procedure.stages[done:])
