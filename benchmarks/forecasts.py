"""How well the ends of consolidation and saturation are forecast: on simulated specimens, and on real records."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.lines import Line
from tests.support.forecasts import Score, is_good, recorded, simulated

RECORDS = Path(__file__).resolve().parents[2] / "shared/records/gdslab"
_FIRST_SEED = 521


def _described(scores: list[Score]) -> str:
    held, errors = ([each for score in scores for each in of(score)] for of in (Score.held, Score.errors))
    if not errors:
        return f"none given at {len(held)} looks"
    return f"{len(errors)} given at {len(held)} looks; {sum(held)} hold the end; middle off by {np.median(errors):.0%}, at worst {max(errors):.0%}"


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
