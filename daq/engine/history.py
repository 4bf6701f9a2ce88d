"""What the engine knows of the run so far. It is built from events alone, so a restart knows the same."""

from typing import Any

from config.procedure import Procedure
from config.stages import BaseStage, stage_from
from daq.core import events


class History:
    def __init__(self, procedure: Procedure) -> None:
        self.stages: list[BaseStage] = list(procedure.stages)
        self.index = 1
        """The stage that is under way or comes next, counted from 1."""
        self.started: float | None = None
        self.datum_time = 0.0
        self.memory: dict[str, Any] = {}
        """Where the stage under way has got to."""
        self.valves: dict[str, bool] = {}
        self.targets: dict[str, float] = {}
        self.refilling: dict[str, float] = {}
        """The controllers that are isolated, with the pressure that is shut in behind their valves."""
        self.docked = False
        self.load_zeroed_at: events.Raw = {}
        """The raw readings when the load was last zeroed."""
        self.alarms: dict[int, dict[str, Any]] = {}
        self.alarm_count = 0
        self.prompt_count = 0
        self.prompt_is_open = False
        self.stopped = False
        self._family = procedure.family

    @property
    def stage(self) -> BaseStage | None:
        return None if self.stopped or self.index > len(self.stages) else self.stages[self.index - 1]

    def needs_datum(self, stage: BaseStage) -> bool:
        """Whether strains start anew with that stage."""
        return False

    def apply(self, event: events.Event) -> None:
        match event:
            case events.StageStarted():
                self.index, self.started = event.index, event.time
                self.datum_time = event.time if event.datum else self.datum_time
            case events.StageEnded():
                self.index, self.started, self.memory = event.index + 1, None, {}
                self.stopped = bool(event.ends_test)
            case events.StageAmended():
                self.stages[event.index - 1] = stage_from(event.stage, self._family)
            case events.StagesEdited():
                self.stages[event.first_index - 1 :] = [stage_from(t, self._family) for t in event.stages]
            case events.Checkpoint():
                self.memory |= event.memory or {}
        self._follow_rig(event)
        self._follow_operator(event)

    def _follow_rig(self, event: events.Event) -> None:
        match event:
            case events.ValveSet():
                self.valves[event.name] = event.open
            case events.Contact():
                self.docked = True
            case events.Actuation(action="set_pressure") if event.kpa is not None:
                self.targets[event.role] = event.kpa
            case events.Actuation(action="set_volume"):
                self.targets.pop(event.role, None)
            case events.Zeroed(channel="load"):
                self.load_zeroed_at = event.raw
            case events.Zeroed():
                self.targets.pop(event.channel.removesuffix("_pressure"), None)
            case events.Refill(phase="start"):
                self.refilling[event.pump] = event.kpa
            case events.Refill():
                del self.refilling[event.pump]

    def _follow_operator(self, event: events.Event) -> None:
        match event:
            case events.Alarm():
                self.alarms[event.id] = {**event.data, "acknowledged": False}
                self.alarm_count = event.id
            case events.AlarmAcknowledged():
                self.alarms[event.id]["acknowledged"] = True
            case events.AlarmCleared():
                del self.alarms[event.id]
            case events.Prompt():
                self.prompt_count, self.prompt_is_open = event.id, True
            case events.Answer():
                self.prompt_is_open = False
