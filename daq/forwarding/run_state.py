"""How a run stands, as far as its events tell."""

from typing import Any

from daq.core.events import Event

_MOST_ALARMS = 50


class RunState:
    def __init__(self) -> None:
        self.state, self.reason = "running", ""
        self.stage: dict[str, Any] | None = None
        self._prompt: dict[str, Any] | None = None
        self._alarms: dict[object, dict[str, Any]] = {}

    def hear(self, event: Event) -> None:
        data = event.data
        match event.kind:
            case "state":
                self.state, self.reason = data.get("state", self.state), data.get("reason") or ""
            case "run_ended":
                self.state = "interrupted" if data.get("outcome") == "interrupted" else "finished"
                self.reason, self._prompt = data.get("reason") or "", None
            case "stage_started":
                stage = data.get("stage") or {}
                self.stage = {
                    "index": data["index"],
                    "kind": stage.get("kind", ""),
                    "name": stage.get("name"),
                }
            case "prompt":
                self._prompt = {key: data.get(key) for key in ("id", "text", "text_zh")}
            case "answer" | "resumed":
                self._prompt = None
            case "alarm":
                keys = ("id", "code", "severity", "message", "message_zh", "action")
                self._alarms[data.get("id")] = {key: data[key] for key in keys if data.get(key) is not None}
            case "alarm_acknowledged" if data.get("id") in self._alarms:
                self._alarms[data["id"]]["acknowledged"] = True
            case "alarm_cleared":
                self._alarms.pop(data.get("id"), None)

    def to_json(self) -> dict[str, Any]:
        return {
            "state": "waiting" if self._prompt and self.state == "running" else self.state,
            "reason": self.reason,
            "stage": self.stage,
            "prompt": self._prompt,
            "alarms": [{"acknowledged": False} | alarm for alarm in self._alarms.values()][-_MOST_ALARMS:],
        }
