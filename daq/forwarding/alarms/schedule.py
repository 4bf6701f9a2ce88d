"""Decides whom to tell what, and when. It has no clock and sends nothing."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from config.station import Alarms
from daq.core import events

Level = Literal["hold", "warning", "prompt", "dead"]


@dataclass
class Concern:
    """Something that needs a person."""

    level: Level
    event: events.Alarm | events.Prompt
    since: float
    told: float | None = None
    escalated: bool = False
    passed: bool = False
    """It went away by itself, and is mentioned once."""
    times: int = 1

    @property
    def urgent(self) -> bool:
        return self.level in ("hold", "dead")

    @property
    def name(self) -> str:
        return f"{self.event.kind}/{self.event.id}"

    @property
    def cause(self) -> tuple[object, ...]:
        event = self.event
        return (self.level, event.code, event.subject) if isinstance(event, events.Alarm) else (self.level,)


class Notice(NamedTuple):
    concerns: list[Concern]
    to_second: bool


class Schedule:
    def __init__(self, settings: Alarms) -> None:
        self._settings = settings
        self._concerns: dict[tuple[str, object], Concern] = {}
        self._last_told: dict[tuple[object, ...], float] = {}
        self._last_message = self._last_urgent = float("-inf")

    def hear(self, event: events.Event, now: float, *, news: bool = True) -> None:
        """An event that is no `news` was stored before this process began, and matters only if it still stands."""
        match event:
            case events.Alarm():
                concern = Concern("hold" if event.severity == "hold" else "warning", event, now)
                for key, earlier in list(self._concerns.items()):
                    if earlier.passed and earlier.cause == concern.cause:
                        concern.times += self._concerns.pop(key).times
                self._concerns["alarm", event.id] = concern
            case events.AlarmCleared() if found := self._concerns.get(("alarm", event.id)):
                found.passed = True
                if found.told is not None or found.urgent or event.who != found.event.who or not news:
                    del self._concerns["alarm", event.id]
            case events.AlarmAcknowledged():
                self._concerns.pop(("alarm", event.id), None)
            case events.Prompt():
                self._concerns["prompt", event.id] = Concern("prompt", event, now)
            case events.Answer():
                self._concerns.pop(("prompt", event.id), None)
            case events.Resumed() | events.RunEnded():
                self._concerns = {key: each for key, each in self._concerns.items() if key[0] != "prompt"}

    @property
    def has_untold(self) -> bool:
        """Whether an alarm still waits for its first message."""
        return any(each.told is None and each.level != "prompt" for each in self._concerns.values())

    def rig_died(self, event: events.Alarm, now: float) -> Notice:
        """The message about it, which waits for nothing."""
        concern = self._concerns["dead", None] = Concern("dead", event, now)
        return self._tell([concern], now)

    def _first_due(self, concern: Concern) -> float:
        if concern.level == "prompt":
            return concern.since + self._settings.prompt_after
        if concern.level == "warning" and concern.cause[1] != "test":
            # A warning that comes and goes is told no more often than one that stays.
            return max(
                concern.since, self._last_told.get(concern.cause, float("-inf")) + self._settings.repeat
            )
        return concern.since

    def _is_overdue(self, concern: Concern, now: float) -> bool:
        start = self._first_due(concern) if concern.level == "prompt" else concern.since
        return not concern.passed and now >= start + self._settings.escalate_after

    def due(self, now: float, *, last: bool = False) -> Notice | None:
        """The message to send now, if any. The `last` call gives what was never told, without waiting."""
        concerns = list(self._concerns.values())
        if last:
            fresh = [concern for concern in concerns if concern.told is None and concern.level != "prompt"]
            return self._tell(fresh, now) if fresh else None
        fresh = [concern for concern in concerns if concern.told is None and now >= self._first_due(concern)]
        told = [concern for concern in concerns if concern.told is not None]
        again = any(now >= (concern.told or 0) + self._settings.repeat for concern in told)
        escalating = any(self._is_overdue(concern, now) and not concern.escalated for concern in told)
        # A hold does not wait behind a mere warning.
        previous = self._last_urgent if any(concern.urgent for concern in fresh) else self._last_message
        if (fresh or again or escalating) and now >= previous + self._settings.quiet:
            return self._tell(fresh + told, now)
        return None

    def _tell(self, concerns: list[Concern], now: float) -> Notice:
        for concern in concerns:
            concern.told = self._last_told[concern.cause] = now
            concern.escalated = self._is_overdue(concern, now)
        self._concerns = {key: c for key, c in self._concerns.items() if not c.passed or c.told is None}
        self._last_message = now
        if any(concern.urgent for concern in concerns):
            self._last_urgent = now
        ranked = sorted(concerns, key=lambda concern: not concern.urgent)
        return Notice(ranked, any(concern.escalated for concern in concerns))
