"""What the engine knows of the run so far. It is built from events alone, so a restart knows the same."""

from typing import Any

from config.families.triaxial.stages import AnyStage, ConsolidateStage, LoadingStage
from config.procedure import Procedure
from config.stages import stage_from
from daq.core.events import Event


def _stage(table: dict[str, Any]) -> AnyStage:
    return stage_from(table, None)


class History:
    def __init__(self, procedure: Procedure) -> None:
        self.stages = list(procedure.stages)
        self.index = 1
        """The stage that is under way or comes next, counted from 1."""
        self.started: float | None = None
        self.datum_time = 0.0
        self.memory: dict[str, Any] = {}
        """Where the stage under way has got to."""
        self.static_q: float | None = None
        """The deviator stress that the ram keeps while pressures change; None keeps its position."""
        self.response: dict[str, Any] | None = None
        """How servo and specimen have answered the cycles so far."""
        self.mean_strain: float | None = None
        """About which the last stage of strain cycles went."""
        self.valves: dict[str, bool] = {}
        self.targets: dict[str, float] = {}
        self.refilling: dict[str, float] = {}
        """The controllers that are isolated, with the pressure that is shut in behind their valves."""
        self.docked = False
        self.load_zeroed_at: dict[str, float] = {}
        """The raw readings when the load was last zeroed."""
        self.alarms: dict[int, dict[str, Any]] = {}
        self.alarm_count = 0
        self.prompt_count = 0
        self.prompt_is_open = False
        self.stopped = False
        self._loaded_since_consolidation = False

    @property
    def stage(self) -> AnyStage | None:
        return None if self.stopped or self.index > len(self.stages) else self.stages[self.index - 1]

    def needs_datum(self, stage: AnyStage) -> bool:
        if isinstance(stage, LoadingStage):
            return not self._loaded_since_consolidation if stage.new_datum is None else stage.new_datum
        return isinstance(stage, ConsolidateStage)

    def apply(self, event: Event) -> None:
        self._follow_stages(event)
        self._follow_rig(event)
        self._follow_operator(event)

    def _follow_stages(self, event: Event) -> None:
        data = event.data
        match event.kind:
            case "stage_started":
                self.index, self.started = data["index"], event.time
                self.datum_time = event.time if data["datum"] else self.datum_time
                if isinstance(self.stage, LoadingStage | ConsolidateStage):
                    self._loaded_since_consolidation = isinstance(self.stage, LoadingStage)
            case "stage_ended":
                self.index, self.started, self.memory = data["index"] + 1, None, {}
                self.stopped = data.get("ends_test", False)
            case "stage_amended":
                self.stages[data["index"] - 1] = _stage(data["stage"])
            case "stages_edited":
                self.stages[data["first_index"] - 1 :] = [_stage(table) for table in data["stages"]]
            case "checkpoint":
                self.memory |= data.get("memory", {})
                self.static_q = data.get("static_q", self.static_q)
                self.response = data.get("response", self.response)
                self.mean_strain = data.get("memory", {}).get("mean_strain", self.mean_strain)

    def _follow_rig(self, event: Event) -> None:
        data = event.data
        match event.kind:
            case "valve":
                self.valves[data["name"]] = data["open"]
            case "contact":
                self.docked = True
            case "actuation" if data["action"] == "set_pressure":
                self.targets[data["role"]] = data["kpa"]
            case "actuation" if data["action"] == "set_volume":
                self.targets.pop(data["role"], None)
            case "zero" if data["channel"] == "load":
                self.load_zeroed_at = data["raw"]
            case "zero":
                self.targets.pop(data["channel"].removesuffix("_pressure"), None)
            case "refill" if data["phase"] == "start":
                self.refilling[data["pump"]] = data["kpa"]
            case "refill":
                del self.refilling[data["pump"]]

    def _follow_operator(self, event: Event) -> None:
        data = event.data
        match event.kind:
            case "alarm":
                self.alarms[data["id"]] = {**data, "acknowledged": False}
                self.alarm_count = data["id"]
            case "alarm_acknowledged":
                self.alarms[data["id"]]["acknowledged"] = True
            case "alarm_cleared":
                del self.alarms[data["id"]]
            case "prompt":
                self.prompt_count, self.prompt_is_open = data["id"], True
            case "answer":
                self.prompt_is_open = False
