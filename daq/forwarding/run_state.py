"""How a run stands, as far as its events tell."""

from typing import Any

from daq.core import events

_MOST_ALARMS = 50


class RunState:
    def __init__(self) -> None:
        self.state, self.reason = "running", ""
        self.stage: dict[str, Any] | None = None
        self._prompt: dict[str, Any] | None = None
        self._alarms: dict[int, dict[str, Any]] = {}

    def hear(self, event: events.Event) -> None:
        match event:
            case events.StateChanged():
                self.state, self.reason = event.state, event.reason
            case events.RunEnded():
                self.state = "interrupted" if event.outcome == "interrupted" else "finished"
                self.reason, self._prompt = event.reason, None
            case events.StageStarted(stage=stage):
                self.stage = {"index": event.index, "kind": stage.get("kind", ""), "name": stage.get("name")}
            case events.Prompt():
                self._prompt = {"id": event.id, "text": event.text, "text_zh": event.text_zh}
            case events.Answer() | events.Resumed():
                self._prompt = None
            case events.Alarm():
                keys = ("id", "code", "severity", "message", "message_zh", "action")
                self._alarms[event.id] = {key: event.data[key] for key in keys if key in event.data}
            case events.AlarmAcknowledged() if event.id in self._alarms:
                self._alarms[event.id]["acknowledged"] = True
            case events.AlarmCleared():
                self._alarms.pop(event.id, None)

    def to_json(self) -> dict[str, Any]:
        return {
            "state": "waiting" if self._prompt and self.state == "running" else self.state,
            "reason": self.reason,
            "stage": self.stage,
            "prompt": self._prompt,
            "alarms": [{"acknowledged": False} | alarm for alarm in self._alarms.values()][-_MOST_ALARMS:],
        }
