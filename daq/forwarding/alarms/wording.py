"""A notice as a person reads it on a phone: which rig, what is wrong, what was done, what to do."""

from daq.core.events import HOLD_ACTIONS, WATCHING_ONLY, Alarm
from daq.forwarding.alarms.schedule import Concern, Notice
from messages import Message, worded

_MOST_LISTED = 8
# The title and what to do, from the worst on.
_LEVELS = {
    "dead": (Message("rig process ended"), Message("Go to the rig, then resume the run.")),
    "hold": (Message("rig held"), Message("Go to the rig.")),
    "prompt": (Message("waiting for you"), Message("The pressures are kept until you answer.")),
    "warning": (Message("warning"), Message("This does not hold the rig.")),
}


class Wording:
    def __init__(self, language: str, where: str, run: str, *, simulated: bool, watching: bool) -> None:
        self._language, self._run, self._watching = language, run, watching
        where = " ".join(where.split())
        self._where = Message("[simulated] {}", where) if simulated else where

    def _line(self, concern: Concern) -> str:
        event = concern.event
        if isinstance(event, Alarm):
            text, stored_zh = event.message or event.code, event.message_zh
        else:
            text, stored_zh = event.text, event.text_zh
        line: str = (stored_zh if self._language == "zh" and stored_zh else worded(text, self._language))[
            :400
        ]
        if concern.times > 1:
            line = Message("{} ({} times)", line, concern.times)
        if concern.passed:
            line = Message("{} (it has passed)", line)
        return f"{event.utc.astimezone():%m-%d %H:%M} " + line if event.utc else line

    def write(self, notice: Notice, now: float) -> tuple[str, str]:
        """The title and the text."""
        concerns = notice.concerns
        worst = next(level for level in _LEVELS if any(each.level == level for each in concerns))
        title, advice = _LEVELS[worst]
        if self._watching:
            title, advice = _LEVELS["warning"][0] if worst == "hold" else title, WATCHING_ONLY
        done = {each.event.action for each in concerns if isinstance(each.event, Alarm)}
        if worst == "hold":
            advice = next((action for action in HOLD_ACTIONS[::-1] if action in done), advice)
        if HOLD_ACTIONS[-1] in done:
            title = Message("go to the rig now")
        lines = [self._line(concern) for concern in concerns[:_MOST_LISTED]]
        if len(concerns) > _MOST_LISTED:
            lines.append(Message("and {} more", len(concerns) - _MOST_LISTED))
        lines.append(advice)
        if notice.to_second:
            minutes = round((now - min(each.since for each in concerns)) / 60)
            lines.append(Message("Nobody has answered for {} min.", minutes))
        if worst in ("hold", "warning") and not all(concern.passed for concern in concerns):
            lines.append(Message("This is repeated until it is acknowledged on the dashboard."))
        where, title, *lines = worded(
            [self._where, title, *lines, Message("Run: {}", self._run)], self._language
        )
        return f"{where}: {title}", "\n".join(lines)
