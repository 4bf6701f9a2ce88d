"""How well the ends of consolidation and saturation are forecast: on simulated specimens, and on real records."""

import asyncio
import random
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from analysis.forecast import Consolidation, Span
from benchmarks.campaign.rehearsal import Rehearsal, rehearse, shipped
from benchmarks.lines import Line
from daq import open_run
from daq.clock import set_speed
from daq.engine.durations import consolidation_end
from daq.engine.stages.consolidation import FLOW_WINDOW, EndRule
from daq.engine.status import status

RECORDS = Path(__file__).resolve().parents[2] / "shared/records/gdslab"
_FIRST_SEED = 521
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


def _described(scores: list[Score]) -> str:
    held, errors = ([each for score in scores for each in of(score)] for of in (Score.held, Score.errors))
    if not errors:
        return f"none given at {len(held)} looks"
    return f"{len(errors)} given at {len(held)} looks; {sum(held)} hold the end; middle off by {np.median(errors):.0%}, at worst {max(errors):.0%}"


def is_good(score: Score) -> bool:
    return bool(score.forecasts) and all(score.held()) and max(score.errors()) <= 0.25


def _starts_well(score: Score) -> bool:
    return is_good(Score(score.length, score.forecasts[:1]))


def measure(quick: bool) -> list[Line]:
    wanted, drawn, ended = 5 if quick else 30, 0, list[tuple[Score, Score]]()
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor() as pool:
        while lacking := wanted - len(ended):
            seeds = range(_FIRST_SEED + drawn, _FIRST_SEED + drawn + lacking)
            ended += filter(None, pool.map(partial(simulated, folder=Path(folder)), seeds))
            drawn += lacking
    saturations, scores = zip(*ended, strict=True)
    good = sum(map(is_good, scores))
    lines = [
        Line(
            "Specimens whose every forecast from 60% on holds the end, its middle within 25%",
            f"{good} of {len(scores)}",
            "",
            "9 of 10",
            good >= 0.9 * len(scores),
        ),
        Line(
            "  whose first forecast after 60% does",
            f"{sum(map(_starts_well, scores))} of {len(scores)}",
            "",
            "",
            None,
        ),
        Line("  others, held for a refill before their end", str(drawn - wanted), "", "", None),
        Line("  their consolidations", _described(list(scores)), "", "", None),
        Line("  their saturations", _described(list(saturations)), "", "", None),
    ]
    for path in sorted(RECORDS.glob("*.gds")):
        lines.append(Line(path.name, _described([recorded(path, 4, 196.3)]), "", "", None))
    return lines
