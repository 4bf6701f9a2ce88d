"""The alarms of a followed file. They can only tell: the rig belongs to other software."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from config.errors import InputError
from config.expression import Condition
from config.units import Unit
from daq.core.events import Event
from daq.playback.recording import Outputs, Recording
from daq.results import Frame, Mark, Update

WATCHING_ONLY = "Watching only: soilrig cannot stop this rig."


class _Row(NamedTuple):
    time: float
    values: dict[str, float]
    """In the units that are shown."""


def parse_limits(texts: Iterable[str], units: dict[str, Unit] | None) -> dict[str, Condition]:
    limits = {}
    for text in texts:
        try:
            limits[text] = Condition(text, units)
        except ValueError as error:
            raise InputError(f"--alarm {text}: {error}") from None
    return limits


class Watch:
    def __init__(
        self, run: Recording, outputs: Outputs, limits: dict[str, Condition], earlier: Iterable[Event]
    ) -> None:
        """`earlier` are the events that the run has, none of which is stored again."""
        self.run, self._outputs, self._limits = run, outputs, limits
        self._standing: dict[tuple[str, str], int] = {}
        self._unacknowledged: list[int] = []
        self._count = 0
        self._noted: set[object] = set()
        for event in earlier:
            self._hear(event)

    def _hear(self, event: Event) -> None:
        data = event.data
        if event.kind == "alarm":
            self._count = self._standing[data["code"], data["subject"]] = data["id"]
            self._unacknowledged.append(data["id"])
        elif event.kind in ("alarm_cleared", "alarm_acknowledged"):
            self._unacknowledged = [each for each in self._unacknowledged if each != data["id"]]
        elif event.kind in ("mark", "note"):
            self._noted.add(data.get("text") or (data.get("name"), data.get("time_s")))
        if event.kind == "alarm_cleared":
            self._standing = {key: each for key, each in self._standing.items() if each != data["id"]}

    def _store(
        self, kind: str, data: dict[str, Any], time: float | None = None, who: str = "soilrig"
    ) -> None:
        self._hear(self.run.event(kind, data, who, time))

    def alarm(
        self, code: str, message: str, chinese: str, subject: str = "", row: _Row | None = None
    ) -> None:
        """Raises an alarm, unless the same one still stands."""
        if (code, subject) not in self._standing:
            data = {
                "id": self._count + 1,
                "code": code,
                "subject": subject,
                "severity": "warning",
                "action": WATCHING_ONLY,
            }
            data |= {"message": message, "message_zh": chinese} | ({"values": row.values} if row else {})
            self._store("alarm", data, row.time if row else None)
            self._outputs.say(f"ALARM: {message}. {WATCHING_ONLY}")

    def stalled(self, name: str, seconds: float) -> None:
        self.alarm(
            "file_stalled",
            f"{name} has had no new reading for {seconds:.3g} s: the test has ended, or its software has stopped",
            f"{name} 已有 {seconds:.3g} 秒没有新读数：试验已结束，或其软件已停止",
        )

    def clear(self, code: str, subject: str = "") -> bool:
        if number := self._standing.get((code, subject)):
            self._store("alarm_cleared", {"id": number})
        return number is not None

    def acknowledge(self, who: str) -> None:
        for number in self._unacknowledged:
            self._store("alarm_acknowledged", {"id": number}, who=who)

    def remark(self, warning: str) -> None:
        """Makes a note, once."""
        if (text := f"Import: {warning}") not in self._noted:
            self._store("note", {"text": text})
            self._outputs.say(f"soilrig: warning: {warning}")

    def judge(self, update: Update) -> None:
        found: list[tuple[float, Callable[[], None]]] = [
            (mark.time, partial(self._mark, mark)) for mark in update.marks
        ]
        for text, limit in self._limits.items():
            if update.frame is not None and len(rows := np.flatnonzero(limit(update.frame.channels))):
                found.append(
                    (update.frame.time.item(rows[0]), partial(self._limit, text, update.frame, rows[0]))
                )
        for _, raise_alarm in sorted(found, key=lambda each: each[0]):
            raise_alarm()

    def _when(self, time: float) -> tuple[str, str]:
        if self.run.header.notes.get("timed", True):
            return f"{round(time, 3):.10g} s", f"{round(time, 3):.10g} 秒"
        return f"row {time:.0f}", f"第 {time:.0f} 行"

    def _mark(self, mark: Mark) -> None:
        if (mark.name, mark.time) not in self._noted:
            data = {
                "name": mark.name,
                "on": mark.on,
                "action": "mark",
                "time_s": mark.time,
                "stage": mark.stage,
            }
            self._store("mark", data | {"cycle": mark.cycle}, mark.time)
        value, unit = (mark.value, "") if mark.on == "ru" else (100 * mark.value, " %")
        (when, when_zh), shown = self._when(mark.time), f"{value:.4g}{unit}"
        english, chinese = (
            f"{mark.name} was reached at {when}: {shown}",
            f"{when_zh}时达到判据 {mark.name}：{shown}",
        )
        self.alarm("criterion", english, chinese, mark.name, _Row(mark.time, {mark.on: value}))

    def _limit(self, text: str, frame: Frame, row: int) -> None:
        units, time = self.run.pipeline.units, frame.time.item(row)
        values = {
            name: frame.channels[name].item(row) / units[name].scale
            for name in sorted(self._limits[text].names)
        }
        shown = ", ".join(
            f"{name} = {value:.5g} {units[name].shown}".strip() for name, value in values.items()
        )
        when, when_zh = self._when(time)
        english, chinese = (
            f"The readings met {text} at {when}: {shown}",
            f"{when_zh}时读数达到报警条件 {text}：{shown}",
        )
        self.alarm("limit", english, chinese, text, _Row(time, values))
