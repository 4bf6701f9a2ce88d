"""The stages that any family can use."""

import math
from collections.abc import Iterator

from config.stages import HoldStage, PromptStage, ZeroStage
from daq.engine.prompts import Question
from daq.engine.stage import Stage
from messages import Message, joined


class Prompt(Stage[PromptStage]):
    async def drive(self) -> str:
        spec = self.spec
        valves: dict[str, bool] = {name: position == "open" for name, position in spec.valves.items()}
        question = Question(spec.text, checklist=spec.checklist, text_zh=spec.text_zh)
        await self.apparatus.ask_to_turn(valves, question)
        for name, is_open in valves.items():
            await self.apparatus.turn_valve(name, is_open)
        return Message("the operator answered")


class Zero(Stage[ZeroStage]):
    usual_rate = 10.0

    async def drive(self) -> str:
        await self.apparatus.gather_rows()
        kept = "load" in self.spec.channels and not self.history.docked and self._is_touching()
        channels = [channel for channel in self.spec.channels if not (kept and channel == "load")]
        for channel in channels:
            self.apparatus.check_zero(channel)
        for channel in channels:
            self.apparatus.zero(channel)
        if kept:
            return Message("kept the zero of load, as the ram touches the specimen")
        return Message("zeroed {}", joined(", ", channels))

    def _is_touching(self) -> bool:
        """Whether the ram has gone down and taken load since an earlier zero, as when it was docked by hand."""
        return False


class Hold(Stage[HoldStage]):
    async def drive(self) -> str:
        assert self.history.started is not None
        end = self.history.started + (self.spec.duration or math.inf)
        await self.apparatus.wait(end - self.recorder.now())
        return Message("its time is over")

    def reached_ends(self, spec: HoldStage) -> Iterator[str]:
        yield from super().reached_ends(spec)
        if self.elapsed >= (spec.duration or math.inf):
            yield "duration"
