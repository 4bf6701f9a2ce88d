import json
from datetime import UTC, datetime, timedelta

import pytest

from config.errors import InputError
from daq.fits import fit
from daq.weighing import KINDS, Weighing, new_worksheet
from drivers.roles import Weight


class Lab:
    """A worksheet, a balance and a clock. Every action opens the worksheet anew, as after a restart."""

    def __init__(self, folder, text):
        self.path = folder / "sheet.toml"
        self.path.write_text(text, encoding="utf-8")
        self.log = folder / "sheet.weighings.jsonl"
        self.time = datetime(2030, 1, 1, tzinfo=UTC)

    @property
    def weighing(self):
        return Weighing(self.path, lambda: self.time)

    def weigh(self, *masses, resolution=0.01, step=None):
        for mass in masses:
            weight = mass if isinstance(mass, str) else Weight(mass, True, resolution)
            progress = self.weighing.record(step or self.weighing.progress().next_step.id, weight, "li")
        return progress


WATER = 'kind = "water-content"\nsamples = ["甲"]\n'
SIEVES = 'kind = "sieving"\nsamples = ["A"]\nsieves = ["0.5 mm", "2 mm", "75 um"]\n'


def test_water_content_over_three_days(tmp_path):
    lab = Lab(tmp_path, WATER)
    waiting = lab.weigh(20.00, 70.00)
    assert (waiting.results(), waiting.due(waiting.next_step)) == ([], lab.time + timedelta(hours=16))
    lab.time += timedelta(days=3)
    done = lab.weigh("60.00")
    assert done.complete
    assert done.results() == [
        {"sample": "甲", "wet soil (g)": 50, "dry soil (g)": 40, "water content (%)": 25}
    ]
    assert [step["reading"]["source"] for step in done.to_json()["steps"]] == ["balance", "balance", "typed"]
    assert done.remarks() == ["Typed, not read from a balance: 甲/dry."]


@pytest.mark.parametrize(
    ("dry", "cause"),
    [
        (Weight(71.0, True, 0.01), r"the dry mass \(51 g\) is above the wet mass \(50 g\)"),
        (Weight(19.0, True, 0.01), "no heavier than the empty one"),
        (Weight(-1.0, True, 0.01), "below zero"),
        (Weight(60.0, False, 0.01), "not stable"),
    ],
)
def test_an_impossible_mass_is_refused_and_still_logged(tmp_path, dry, cause):
    lab = Lab(tmp_path, WATER)
    lab.weigh(20.00, 70.00)
    with pytest.raises(InputError, match=f'step "甲/dry": .*{cause}'):
        lab.weighing.record("甲/dry", dry, "li")
    assert lab.weighing.progress().next_step.id == "甲/dry"
    assert json.loads(lab.log.read_text(encoding="utf-8").splitlines()[-1])["grams"] == dry.grams


@pytest.mark.parametrize(("typed", "grams"), [("25.31", 25.31), ("２５．３１", 25.31), ("0.02531 kg", 25.31)])
def test_typed_masses(tmp_path, typed, grams):
    progress = Lab(tmp_path, WATER).weigh(typed)
    assert (progress.masses["甲/tin"], progress.open_doubts) == (pytest.approx(grams), [])


@pytest.mark.parametrize("typed", ["", "heavy", "25,31", "25 mm", "1e999", "nan", "0e999999"])
def test_what_is_no_mass(tmp_path, typed):
    with pytest.raises(InputError):
        Lab(tmp_path, WATER).weigh(typed)


def test_a_coarse_balance_and_a_short_drying_need_reasons(tmp_path):
    lab = Lab(tmp_path, WATER)
    lab.weigh(20.0, 70.0, resolution=0.1)
    lab.time += timedelta(hours=2)
    progress = lab.weigh(60.0, resolution=0.1)
    assert [doubt.text for doubt in progress.open_doubts] == [
        "the balance reads to 0.1 g, and 0.01 g is needed",
        "甲/dry: weighed after 2.0 h of the 16 h of drying",
    ]
    assert progress.results() == []
    with pytest.raises(InputError, match="give a reason"):
        lab.weighing.accept(progress.open_doubts[0].id, " ", "li")
    for doubt in progress.open_doubts:
        progress = lab.weighing.accept(doubt.id, "clean sand", "li")
    assert progress.complete
    assert all('"clean sand"' in remark for remark in progress.remarks())


def test_tins_that_disagree(tmp_path):
    progress = Lab(tmp_path, WATER + 'tins = 2\ndrying = "0 h"').weigh(20.0, 70.0, 20.0, 70.0, 60.0, 61.0)
    assert "the tins disagree: 22.0–25.0%" in progress.open_doubts[0].text


def test_sieving_must_close_and_then_feeds_the_fit(tmp_path):
    lab = Lab(tmp_path, SIEVES)
    (doubt,) = lab.weigh(500.0, 0.0, 20.0, 250.0, 50.0).open_doubts
    assert "do not close: 320 g of 500 g (-36.00%)" in doubt.text
    with pytest.raises(InputError, match="no sample is fully weighed"):
        fit("grading", [lab.path])
    lab.weighing.accept(doubt.id, "spilt", "li")
    assert not lab.weigh(100.0, step="A/0.5 mm").complete, "the reason was given for other masses"
    assert [row["passing (%)"] for row in lab.weigh(200.0, step="A/0.5 mm").results()] == [100, 60, 10, 0]
    values = fit("grading", [lab.path]).groups[0].values
    assert (values["d10"]["value"], values["d60"]["value"]) == (0.075, 0.5)


def test_what_is_washed_out_counts_as_fines(tmp_path):
    progress = Lab(tmp_path, SIEVES + "washed = true").weigh(500.0, 400.0, 0.0, 200.0, 195.0, 5.0)
    assert [row["passing (%)"] for row in progress.results()] == [100, 60, 21, 0]


def test_filter_paper_takes_off_the_cold_and_the_hot_tin(tmp_path):
    lab = Lab(tmp_path, 'kind = "filter-paper"\ndrying = "0 s"\nsamples = [{name = "P", theta = "20 %"}]')
    (row,) = lab.weigh(15.0, 15.26, 15.197, 14.997, resolution=0.0001).results()
    assert row["paper water content (%)"] == pytest.approx(30)
    (paper,) = fit("filter-paper", [lab.path]).groups[0].tables["papers"]
    assert (paper["suction (kPa)"], paper["theta (%)"]) == (pytest.approx(977.2, abs=0.05), 20)
    assert "same tin" in lab.weigh(14.98, resolution=0.0001, step="P/hot tin").open_doubts[0].text


def test_a_batchs_water_follows_what_was_weighed(tmp_path):
    new_worksheet("batching", tmp_path / "example.toml")
    lab = Lab(tmp_path, (tmp_path / "example.toml").read_text(encoding="utf-8"))
    assert lab.weighing.progress().next_step.target == pytest.approx(135 * 1.03)
    assert lab.weigh(139.05, 15.07).next_step.target == pytest.approx(150.07 * 0.17 - 4.05)
    assert "do not close" in lab.weigh(21.46, 170.0).open_doubts[0].text
    (row,) = lab.weigh(175.5, step="batch 1/mix").results()
    assert row["water content (%)"] == pytest.approx(17, abs=0.01)
    assert "too far from the target" in lab.weigh(16.0, step="batch 1/fly ash").open_doubts[0].text


@pytest.mark.parametrize("kept", [1, 40, -1])
def test_a_write_cut_short_loses_nothing_that_was_confirmed(tmp_path, kept):
    lab = Lab(tmp_path, WATER)
    lab.weigh(20.0)
    whole = lab.log.read_bytes()
    lab.log.write_bytes(whole + whole[:kept])
    assert lab.weigh(70.0).masses == {"甲/tin": 20, "甲/wet": 70}
    assert lab.weighing.progress().masses == {"甲/tin": 20, "甲/wet": 70}


@pytest.mark.parametrize(
    ("line", "cause"), [("{oops\n", "line 1 is damaged"), ('{"version": 2}\n', "newer soilrig")]
)
def test_a_log_that_cannot_be_read(tmp_path, line, cause):
    lab = Lab(tmp_path, WATER)
    lab.log.write_text(line, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        lab.weighing.progress()


def test_renaming_a_sample_does_not_hide_its_masses(tmp_path):
    lab = Lab(tmp_path, WATER)
    lab.weigh(20.0)
    lab.path.write_text(WATER.replace("甲", "B"), encoding="utf-8")
    assert "no longer on the worksheet: 甲/tin" in lab.weighing.progress().remarks()[-1]


def test_simulated_masses_never_join_real_ones(tmp_path):
    lab = Lab(tmp_path, WATER)
    lab.weigh(20.0)
    with pytest.raises(InputError, match="holds real masses"):
        lab.weighing.record("甲/wet", "70.00", "li", simulated=True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('kind = "seiving"', 'did you mean "sieving"'),
        (WATER + "version = 2", "newer soilrig"),
        ('kind = "water-content"\nsamples = ["A", "A"]', "every name must differ"),
        ('kind = "sieving"\nsamples = ["A"]\nsieves = [2, 1]', "sieves.1: needs a unit"),
        (
            'kind = "batching"\nsamples = [1]\ndry_mass = "1 kg"\ningredients = [{name = "a", share = "90 %"}]',
            "90%",
        ),
    ],
)
def test_bad_worksheets(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"sheet.toml: .*{cause}"):
        Lab(tmp_path, text).weighing.progress()


@pytest.mark.parametrize("kind", KINDS)
def test_each_example_worksheet_closes_with_its_example_masses(tmp_path, kind):
    new_worksheet(kind, tmp_path / "new.toml")
    weighing = Weighing(tmp_path / "new.toml")
    while step := weighing.progress().next_step:
        progress = weighing.record(step.id, Weight(step.example, True, 0.0001), "li", simulated=True)
    assert progress.complete
    assert json.loads(json.dumps(progress.to_json()))["results"]
    with pytest.raises(FileExistsError):
        new_worksheet(kind, tmp_path / "new.toml")
