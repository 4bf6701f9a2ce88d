"""Results for the terminal, and events for the audit trail."""

import pytest

from daq.core import events
from daq.families.triaxial.events import BCheck
from daq.reports.terminal import many_runs, one_run
from daq.reports.trail import told
from daq.results import summarise
from messages import worded
from tests.support.made_up_rig import Bench
from tests.support.reports import triaxial

HOLD, SHEAR = (
    {"kind": "hold", "duration": "60 s"},
    {"kind": "shear", "drained": False, "strain_rate": "1 %/min"},
)


def test_the_terminal_in_both_languages(tmp_path):
    bench = triaxial(tmp_path / "a", 100, 234.64)
    results, family = summarise(bench).to_json() | {"source": "a\x1b[2J"}, bench.header.family
    english, chinese = (one_run(results, family, language) for language in ("en", "zh"))
    assert "q 234.6 kPa" in english and "s_u 117.3 kPa" in english and "\x1b" not in english
    assert "Stage 2, Shear" in english and "阶段 2，剪切" in chinese
    heading, row = many_runs([(results, family)]).splitlines()
    column = heading.index("Failure: q (kPa)")
    assert row[column : column + len("Failure: q (kPa)")].strip() == "234.6"


@pytest.mark.parametrize(
    ("event", "text"),
    [
        (events.Zeroed("load", {}, 0.0, 12.5), "Load: 0.0000 → 12.500 N"),
        (events.Amendment("left_out", "4", True, reason="tilted"), "Stage 4: – → Left out · tilted"),
        (events.StagesEdited(3, [HOLD, SHEAR], [SHEAR]), "Stage 3: – → Keep and record: lasting 60\u00a0s"),
        (events.StagesEdited(3, [SHEAR | {"drained": True}], [SHEAR]), "Stage 3: Drained: false → true"),
        (events.Prompt(1, "Open it", "打开"), "Open it"),
        (BCheck({}, {}, 0.9712), "B 0.971"),
        (events.load_event(0, "of_a_later_soilrig", {"some_key": [1, 2]}), "Some key [1, 2]"),
    ],
)
def test_events(event, text):
    assert worded(told(event, Bench().header, "en")[1], "en") == text
