"""Scores the forecasts of one simulated specimen, or of one real record."""

import asyncio
import random
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from analysis.forecast import Consolidation, Span
from daq import open_run
from daq.core.clock import set_speed
from daq.engine.status import status
from daq.families.triaxial.stages.consolidate.drive import FLOW_WINDOW, EndRule
from daq.families.triaxial.stages.consolidate.plan import consolidation_end
from tests.support.virtual_run import Rehearsal, rehearse, shipped

_SOILS = ("clay", "sandy-clay", "treated-clay", "subgrade", "cemented")


@dataclass
class Score:
    """Forecasts of a stage's length, each counted from the stage's start."""

    length: float = 0.0
    forecasts: list[Span | None] = field(default_factory=list)

    def given(self) -> list[Span]:
        return [each for each in self.forecasts if each]

    def held(self) -> list[bool]:
        return [bool(each and each.least <= self.length <= each.most) for each in self.forecasts]

    def errors(self) -> list[float]:
        """Of the range's middle."""
        return [abs((each.least + each.most) / 2 / self.length - 1) for each in self.given()]


def simulated(seed: int, folder: Path) -> tuple[Score, Score] | None:
    """A drawn specimen's saturation, and its consolidation from the moment when 60% of its water has left.

    None for one that gives up more water than a controller's stroke: it waits for a refill, and has no end.
    """
    draw = random.Random(seed)
    diameter = draw.choice((38, 50, 70, 100))
    settings = [
        f"effective_stress={draw.choice((50, 100, 200, 400))} kPa",
        f"specimen.diameter={diameter} mm",
        f"specimen.height={2 * diameter} mm",
        f"specimen.simulation.cv={diameter**2 * 10 ** draw.uniform(-1.3, -0.7):.1f} m2/year",
        f"specimen.simulation.saturation={100 if seed % 5 else draw.choice((93, 96))} %",
    ]
    test = shipped("cu-triaxial", draw.choice(("gds-triaxial", "cyclic")), settings, draw.choice(_SOILS))
    looks: dict[str, list[tuple[float, float, Span | None]]] = {"saturate": [], "consolidate": []}

    async def watch(rehearsal: Rehearsal) -> None:
        engine = rehearsal.engine
        while engine.history.index < 5 and engine.sequencer.state == "running":
            set_speed(1.0)  # Flat out, no time of day can be given.
            report = status(engine)
            set_speed(None)
            if report["outlook"] and report["stage"]["kind"] in looks:
                end, elapsed = report["outlook"]["stage_end"], report["stage"]["elapsed"]
                span = end and Span(end["earliest_s"], end["likely_s"], end["latest_s"]).plus(
                    Span.about(elapsed)
                )
                looks[report["stage"]["kind"]].append((elapsed, engine.recorder.value("volume_change"), span))
            await asyncio.sleep(max(20.0, report["stage"]["elapsed"] / 20))

    events = rehearse(test, folder / f"{seed}.soilrig", watch, seed=seed, attended=True).events
    starts, ends = ([e.time for e in events if e.kind == kind] for kind in ("stage_started", "stage_ended"))
    if len(ends) < 4:
        needs_refill = any(e.kind == "alarm" and e.data["code"] == "out_of_stroke" for e in events)
        return None if needs_refill else (Score(), Score())
    final = looks["consolidate"][-1][1]
    late = [span for elapsed, change, span in looks["consolidate"] if elapsed > 20 and change / final >= 0.6]
    return Score(ends[2] - starts[2], [span for *_, span in looks["saturate"] if span]), Score(
        ends[3] - starts[3], late
    )


def recorded(path: Path, stage: int, volume: float) -> Score:
    """A real consolidation, which ends when it first meets 95% dissipation and 0.05% of its volume an hour."""
    rows = open_run(path).channels(stage=stage)
    time, change = rows["time"] - rows["time"][0], rows["volume_change"] - rows["volume_change"][0]
    excess = rows["pore_pressure"] - rows["back_pressure"]
    rule = EndRule(None, 0.95, 0.0005 / 3600 * volume, None)
    first = float(excess[:5].max())
    # Its volume comes in steps, so the flow is taken over half an hour.
    flow = np.abs(np.interp(time + 900, time, change) - np.interp(time - 900, time, change)) / 1800
    end = int(
        np.argmax((flow <= rule.volume_rate) & (np.abs(excess) <= max(0.05 * first, 1.0)) & (time > 900))
    )
    start = int(np.argmax(change / change[end] >= 0.6))
    looks = np.unique(np.geomspace(max(start, 1), max(end, 1), 30).astype(int)) + 1
    forecasts = [
        consolidation_end(rule, Consolidation(time[:at], change[:at], excess[:at]), {}, first, excess[at - 1])
        for at in looks
    ]
    return Score(time[end] + 1.5 * FLOW_WINDOW, forecasts)


def is_good(score: Score) -> bool:
    return bool(score.forecasts) and all(score.held()) and max(score.errors()) <= 0.25
