"""Leads through a worksheet at a terminal. Prompts go to stderr."""

import sys
from dataclasses import dataclass, field
from typing import Protocol

from config.errors import SoilrigError
from daq.weighing.progress import Doubt, Progress
from daq.weighing.session import Weighing
from daq.weighing.steps import Step
from drivers.roles import Weight
from messages import Message, worded

_KEYS = Message("Enter weighs, or type a mass in g.  t tare   b back   s skip   q stop and keep everything")
_TYPED_KEYS = Message("Type each mass in g.  b back   s skip   q stop and keep everything")
_DOUBT_KEYS = Message(
    "A number weighs that step again, Enter the latest.  k REASON keeps the masses   s skip   q stop"
)


class Scales(Protocol):
    def weigh(self, step: Step, resolution: float) -> tuple[Weight, str]:
        """A stable weight, and the balance's identity. Only a simulation can act on the arguments."""

    def tare(self) -> None: ...


class _StopError(Exception):
    """The operator has had enough for now."""


@dataclass
class Guide:
    weighing: Weighing
    scales: Scales | None
    who: str
    simulated: bool = False
    language: str = "en"
    skipped: set[str] = field(default_factory=set)

    def _tell(self, text: str) -> None:
        print(worded(text, self.language), file=sys.stderr)

    def _ask(self) -> str:
        print("> ", end="", file=sys.stderr, flush=True)
        line = sys.stdin.readline()
        if not line or line.strip().lower() == "q":
            raise _StopError
        return line.strip()

    def _announce(self, step: Step, progress: Progress) -> None:
        target = "" if step.target is None else Message(" (target {:g} g)", step.target)
        count = f"[{list(progress.steps).index(step.id) + 1}/{len(progress.steps)}]"
        self._tell(f"{count} " + step.text + target)
        if step.id in progress.readings:
            self._tell(Message("  It was {}; s keeps that.", progress.readings[step.id].shown))
        if (due := progress.due(step)) and due > self.weighing.now():
            until = f"{due.astimezone():%Y-%m-%d %H:%M}"
            self._tell(Message("It should dry until {}. q stops; the same command goes on.", until))

    def _record(self, step: Step, typed: str = "") -> None:
        needed = self.weighing.progress().sheet.resolution
        weight, balance = (typed, "") if typed or not self.scales else self.scales.weigh(step, needed)
        progress = self.weighing.record(step.id, weight, self.who, balance=balance, simulated=self.simulated)
        self._tell(f"  {progress.readings[step.id].shown}" + (Message(", typed") if typed else ""))

    def weigh(self, step: Step) -> None:
        """Asks until the step is weighed or skipped."""
        while True:
            progress = self.weighing.progress()
            self._announce(step, progress)
            answer = self._ask()
            try:
                if answer.lower() == "s":
                    self.skipped.add(step.id)
                    return
                if answer.lower() == "b":
                    order = list(progress.steps.values())
                    self.weigh(order[max(list(progress.steps).index(step.id) - 1, 0)])
                    step = self.weighing.progress().steps[step.id]
                elif answer.lower() == "t" and self.scales:
                    self.scales.tare()
                    self._tell("  0 g")
                else:
                    self._record(step, answer)
                    return
            except SoilrigError as error:
                self._tell("  " + str(error))

    def _settle(self, doubt: Doubt, progress: Progress) -> None:
        steps = [key for key in dict.fromkeys(doubt.steps) if key in progress.readings]
        self._tell("! " + doubt.text)
        for number, key in enumerate(steps, 1):
            self._tell(f"  {number}  {key}  {progress.readings[key].shown}")
        self._tell(_DOUBT_KEYS)
        word, _, reason = self._ask().partition(" ")
        if word.lower() == "s":
            self.skipped.add(doubt.id)
        elif word.lower() == "k":
            try:
                self.weighing.accept(doubt.id, reason, self.who)
            except SoilrigError as error:
                self._tell("  " + str(error))
        elif not word:
            self.weigh(progress.steps[max(reversed(steps), key=lambda key: progress.readings[key].utc)])
        elif word in map(str, range(1, len(steps) + 1)):
            self.weigh(progress.steps[steps[int(word) - 1]])

    def run(self, again: list[Step]) -> None:
        """Weighs these steps again, then goes on until nothing is left or the operator stops."""
        if again or not self.weighing.progress().complete:
            self._tell(_KEYS if self.scales else _TYPED_KEYS)
        try:
            for step in again:
                self.weigh(step)
            while True:
                progress = self.weighing.progress()
                doubts = [doubt for doubt in progress.open_doubts if doubt.id not in self.skipped]
                done = {*progress.readings, *self.skipped}
                steps = [step for key, step in progress.steps.items() if key not in done]
                if doubts:
                    self._settle(doubts[0], progress)
                elif steps:
                    self.weigh(steps[0])
                else:
                    return
        except (_StopError, KeyboardInterrupt):
            self._tell("")

    def run_unattended(self) -> None:
        """Only a simulation can load the pan by itself."""
        while step := (progress := self.weighing.progress()).next_step:
            self._announce(step, progress)
            self._record(step)
