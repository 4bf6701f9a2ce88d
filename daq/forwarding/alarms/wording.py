"""A message as a person reads it on a phone: which rig, what is wrong, what was done, what to do."""

from config.station import Language
from daq.engine.causes import ACTIONS
from daq.forwarding.alarms.schedule import Concern, Notice
from daq.words import in_chinese

_MOST_LISTED = 8
_WORDS: dict[str, tuple[str, str]] = {
    "hold": ("rig held", "试验已保持"),
    "warning": ("warning", "警告"),
    "prompt": ("waiting for you", "等待操作"),
    "dead": ("rig process ended", "试验进程已中断"),
    "simulated": ("[simulated] ", "[模拟] "),
    "go": ("go to the rig now", "请立即到现场"),
    "after hold": ("Go to the rig.", "请到现场检查仪器。"),
    "after warning": ("This does not hold the rig.", "此警告不会使试验保持。"),
    "after prompt": ("The pressures are kept until you answer.", "应答之前压力保持不变。"),
    "after dead": ("Go to the rig, then resume the run.", "请到现场检查仪器，然后恢复试验。"),
    "watching": ("Watching only: soilrig cannot stop this rig.", "仅监视：soilrig 无法停止此仪器。"),
    "passed": (" (it has passed)", "（已消除）"),
    "times": (" ({} times)", "（{} 次）"),
    "more": ("and {} more", "另有 {} 条"),
    "unanswered": ("Nobody has answered for {} min.", "已有 {} 分钟无人响应。"),
    "acknowledge": (
        "This is repeated until it is acknowledged on the dashboard.",
        "在界面上确认之前将重复发送。",
    ),
    "run": ("Run: {}", "试验：{}"),
}


class Wording:
    def __init__(self, language: Language, where: str, run: str, *, simulated: bool, watching: bool) -> None:
        self._chinese, self._run, self._watching = language == "zh", run, watching
        self._where = " ".join(((self._word("simulated") if simulated else "") + where).split())

    def _word(self, key: str, *values: object) -> str:
        return _WORDS[key][self._chinese].format(*values)

    def _line(self, concern: Concern) -> str:
        data, key = concern.event.data, "text" if concern.level == "prompt" else "message"
        text = str((self._chinese and data.get(f"{key}_zh")) or data.get(key) or data.get("code"))
        clock = f"{concern.event.utc.astimezone():%m-%d %H:%M} " if concern.event.utc else ""
        times = self._word("times", concern.times) if concern.times > 1 else ""
        return clock + text[:400] + times + (self._word("passed") if concern.passed else "")

    def write(self, message: Notice, now: float) -> tuple[str, str]:
        """The title and the text."""
        concerns, levels = message.concerns, {concern.level for concern in message.concerns}
        worst = next(level for level in ("dead", "hold", "prompt", "warning") if level in levels)
        lines = [self._line(concern) for concern in concerns[:_MOST_LISTED]]
        if len(concerns) > _MOST_LISTED:
            lines.append(self._word("more", len(concerns) - _MOST_LISTED))
        said = [action for action in ACTIONS if any(c.event.data.get("action") == action for c in concerns)]
        if said and worst == "hold":
            lines.append(in_chinese(said[-1]) if self._chinese else said[-1])
        else:
            lines.append(self._word("watching" if self._watching else f"after {worst}"))
        if message.to_second:
            lines.append(self._word("unanswered", round((now - min(c.since for c in concerns)) / 60)))
        if worst in ("hold", "warning") and not all(concern.passed for concern in concerns):
            lines.append(self._word("acknowledge"))
        heading = "warning" if self._watching and worst == "hold" else worst
        title = self._word("go" if ACTIONS[-1] in said else heading)
        return f"{self._where}: {title}", "\n".join([*lines, self._word("run", self._run)])
