"""Where a worksheet stands, worked out from its log."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from hashlib import sha256
from typing import Any

from daq.importers.questions import first_few
from daq.weighing.log import Acceptance, Entry, Reading
from daq.weighing.steps import Objection, Row, Step, Worksheet, about
from messages import Message, worded


@dataclass(frozen=True, kw_only=True)
class Doubt(Objection):
    """An objection and the reason, if any, for accepting it. Its id changes when its masses do."""

    id: str
    accepted: str | None


class Progress:
    def __init__(self, sheet: Worksheet, entries: Sequence[Entry]) -> None:
        self.sheet = sheet
        readings = {each.step: each for each in entries if isinstance(each, Reading) and not each.refused}
        self.steps = {step.id: step for step in sheet.steps({key: r.grams for key, r in readings.items()})}
        self.readings = {key: reading for key, reading in readings.items() if key in self.steps}
        self.unlisted = [key for key in readings if key not in self.steps]
        """Steps that were weighed, and that the worksheet has lost since by being edited."""
        self.masses = {key: reading.grams for key, reading in self.readings.items()}
        self.simulated = any(each.simulated for each in readings.values())
        reasons = {each.doubt: each.reason for each in entries if isinstance(each, Acceptance)}
        self.doubts: list[Doubt] = []
        for objection in [*self._coarse(), *self._early(), *sheet.objections(self.masses)]:
            # The text holds the numbers objected to, so other numbers need a new reason.
            key = sha256(objection.text.encode()).hexdigest()[:12]
            self.doubts.append(Doubt(**vars(objection), id=key, accepted=reasons.get(key)))

    def _coarse(self) -> Iterator[Objection]:
        needed = self.sheet.resolution
        coarse: dict[tuple[str, float], list[str]] = {}
        for key, reading in self.readings.items():
            # An empty sieve is typed as plain 0.
            if reading.resolution > needed * 1.001 and (reading.grams or reading.source == "balance"):
                coarse.setdefault((reading.source, reading.resolution), []).append(key)
        for (source, digit), steps in coarse.items():
            text = Message("a mass is typed to {:g} g, and {:g} g is needed")
            if source == "balance":
                text = Message("the balance reads to {:g} g, and {:g} g is needed")
            yield Objection(tuple(steps), text.format(digit, needed))

    def _early(self) -> Iterator[Objection]:
        for key, reading in self.readings.items():
            step, due = self.steps[key], self.due(self.steps[key])
            # A typed mass may be copied from a notebook, so the time of typing says nothing.
            timed = {reading.source, self.readings.get(step.after or "", reading).source} == {"balance"}
            if due and timed and reading.utc < due:
                hours = (step.wait - (due - reading.utc).total_seconds()) / 3600, step.wait / 3600
                text = Message("weighed after {:.1f} h of the {:g} h of drying", *hours)
                yield Objection((key,), about(key, text))

    def due(self, step: Step) -> datetime | None:
        """When the oven has had its time. A simulation does not wait."""
        if step.after not in self.readings or not step.wait or self.simulated:
            return None
        return self.readings[step.after].utc + timedelta(seconds=step.wait)

    @property
    def next_step(self) -> Step | None:
        return next((step for key, step in self.steps.items() if key not in self.readings), None)

    @property
    def open_doubts(self) -> list[Doubt]:
        return [doubt for doubt in self.doubts if doubt.accepted is None]

    @property
    def complete(self) -> bool:
        return self.next_step is None and not self.open_doubts

    def sound_masses(self) -> dict[str, float]:
        doubted = {step for doubt in self.open_doubts for step in doubt.steps}
        return {key: grams for key, grams in self.masses.items() if key not in doubted}

    def results(self) -> list[Row]:
        """Of the samples that are fully weighed and in no doubt."""
        rows = self.sheet.results(self.sound_masses())
        return [
            {key: float(f"{c:.10g}") if isinstance(c, float) else c for key, c in row.items()} for row in rows
        ]

    def remarks(self) -> list[Message]:
        """What anyone who uses the results should know."""
        typed = [key for key, reading in self.readings.items() if reading.source == "typed"]
        remarks = [Message("Typed, not read from a balance: {}.", first_few(typed, 6))] if typed else []
        remarks += [Message('Accepted: {} ("{}").', d.text, d.accepted) for d in self.doubts if d.accepted]
        remarks += [Message("In doubt, and left out of the results: {}.", d.text) for d in self.open_doubts]
        if missing := [key for key in self.steps if key not in self.readings]:
            remarks.append(Message("Still to weigh: {}.", first_few(missing, 6)))
        if self.unlisted:
            remarks += [Message("Weighed, but no longer on the worksheet: {}.", first_few(self.unlisted, 6))]
        return remarks

    def to_json(self) -> dict[str, Any]:
        def described(step: Step) -> dict[str, Any]:
            reading, due = self.readings.get(step.id), self.due(step)
            return {
                "id": step.id,
                **_texts(step.text),
                "target_g": step.target,
                "due": due and due.isoformat(),
                "reading": reading
                and reading.model_dump(mode="json", exclude={"version", "entry", "step", "refused"}),
            }

        return {
            "version": 1,
            "kind": self.sheet.kind,
            "simulated": self.simulated,
            "complete": self.complete,
            "resolution_g": self.sheet.resolution,
            "next_step": self.next_step and self.next_step.id,
            "steps": [described(step) for step in self.steps.values()],
            "doubts": [
                {"id": d.id, "steps": d.steps, **_texts(d.text), "accepted": d.accepted} for d in self.doubts
            ],
            "results": self.results(),
            "remarks": self.remarks(),
        }


def _texts(text: str) -> dict[str, str]:
    return {"text": text, "text_zh": worded(text, "zh")}
