"""Forecasts hold the true end, and say nothing until the readings support one."""

import asyncio
import math

import numpy as np
import pytest

from analysis.forecast import Consolidation, b_checks_left, supported
from daq.core.clock import set_speed
from daq.engine.status import status
from tests.support import forecasts, needs
from tests.support.rehearsals import SET_UP, attend, custom, in_stage

M = np.pi * (np.arange(2000) + 0.5)


def terzaghi(until, seed, drift=0.0):
    """5 cm³ and 100 kPa, with a time factor of 1 at 10,000 s. `drift` is in cm³/s."""
    time = np.linspace(0, math.sqrt(until), 200)[1:] ** 2
    decay, noise = np.exp(-np.outer(time / 10_000, M**2)), np.random.default_rng(seed).normal
    change = 5 * (1 - decay @ (2 / M**2)) + drift * time + noise(0, 0.001, len(time))
    return Consolidation(time, change, 100 * decay @ (2 / M * np.sin(M)) + noise(0, 0.1, len(time)))


@pytest.mark.parametrize(("seed", "until"), [(0, 2860), (1, 4000), (2, 6000), (3, 9000)])
def test_from_60_percent_on_the_range_holds_terzaghis_times(seed, until):
    fit = terzaghi(until, seed)
    first_mode = 10_000 / M[0] ** 2
    for span, true in (
        (fit.reaches(0.9), 8480),
        (fit.dissipates_to(5), first_mode * math.log(400 / math.pi / 5)),
        (fit.slows_to(1e-5), first_mode * math.log(2 * 5 / 10_000 / 1e-5)),
    ):
        assert span.least < true < span.most
        assert span.likely == pytest.approx(true, rel=0.25)


def test_the_pore_pressure_gives_the_pace_where_the_volume_does_not_bend():
    span = supported(terzaghi(2860, 0, drift=3e-5).reaches(0.9))
    assert span.least < 8480 < span.most


def test_early_readings_support_no_forecast():
    assert supported(terzaghi(150, 0).reaches(0.9)) is None


def test_b_checks_are_counted_by_boyle_and_henry():
    def b(back):
        return 1 / (1 + 150 * (600 - back) / (101.3 + back) ** 2)

    needed = next(count for count in range(1, 20) if b(100 + 50 * count) >= 0.95)
    left = b_checks_left([b(50), b(100)], 100, 50, 0.95)
    assert left.least <= needed <= left.most < 2 * needed
    assert b_checks_left([0.6, 0.6], 100, 50, 0.95) is None


def test_a_consolidation_that_drains_as_fast_as_it_is_loaded_ends_when_it_was_forecast_to(tmp_path):
    assert forecasts.is_good(forecasts.simulated(302, tmp_path)[1])


def test_a_real_consolidation_ends_within_every_range_that_is_given():
    score = forecasts.recorded(needs.shared("records/gdslab/2023-1-2.gds"), 4, 196.3)
    assert sum(score.held()) == len(score.given()) >= 15
    assert all(0.5 < each.likely / score.length < 2 for each in score.given())


def test_the_next_need_and_the_end_follow_the_stages_and_a_guess_is_not_given(tmp_path):
    hold = {"kind": "hold", "duration": "10 min"}
    shear = {"kind": "shear", "strain_rate": "0.5 %/min", "max_strain": "5 %"}

    async def script(rehearsal):
        await in_stage(rehearsal, 3, 100)
        set_speed(10.0)
        outlook = status(rehearsal.engine)["outlook"]
        assert (outlook["person"]["for"], outlook["person"]["likely_s"]) == (
            "pause",
            pytest.approx(110, abs=1),
        )
        assert outlook["end"]["likely_s"] == pytest.approx(170, abs=1)
        await rehearsal.send("edit_stages", stages=[{"kind": "saturate"}, shear])
        await asyncio.sleep(1)
        set_speed(1.0)
        report = status(rehearsal.engine)
        assert report["outlook"]["end"] is report["time_left_s"] is None
        assert report["outlook"]["stage_end"]["likely_s"] == pytest.approx(499, abs=2)

    attend(custom([*SET_UP, hold, hold | {"pause_after": True}, shear]), tmp_path, script)
