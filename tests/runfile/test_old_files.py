"""Files as each released format wrote them. Every later release must open them: never write them anew."""

import json
import shutil

import numpy as np
import pytest

from config.load import load_calibration, load_procedure, load_rig, load_specimen
from config.station import load_station
from daq.core.events import Event, load_event
from daq.results import summarise
from daq.runfile import RunReader, RunWriter
from daq.runfile.verify import verify
from tests.support.needs import ROOT
from tests.support.stored import column

V1 = ROOT / "tests/fixtures/v1"


@pytest.mark.parametrize("state", ["closed", "interrupted"])
def test_a_run_opens_whole_and_can_be_added_to(state, tmp_path):
    path = shutil.copyfile(V1 / f"{state}.soilrig", tmp_path / "run")
    expected, verdict, reader = (
        json.loads((V1 / "runs.json").read_text())[state],
        verify(path),
        RunReader(path),
    )
    assert (verdict.problems, verdict.state, verdict.fingerprint) == ([], state, expected["fingerprint"])
    records = list(reader.records())
    assert {name: len(column(records, name)) for name in reader.header.sources} == expected["counts"]
    assert sum(isinstance(record, Event) for record in records) == expected["events"]
    with RunWriter.reopen(path) as writer:
        writer.append(load_event(reader.end_time, "note", {"text": "years later"}))
    assert (verify(path).problems, verify(path).events) == ([], expected["events"] + 1)


def test_the_values_of_an_unpacked_run():
    block = RunReader(V1 / "interrupted.soilrig").rows("frame")
    assert np.array_equal(block.columns["displacement"], np.arange(200) / 800)


def test_a_run_gives_its_specimens_modulus_and_the_files_that_it_was_run_with():
    reader = RunReader(V1 / "closed.soilrig")
    results = summarise(reader).to_json()
    assert [cycle["ed_mpa"] for cycle in results["cycles"]] == pytest.approx([50] * 6, rel=0.05)
    assert [mark["name"] for mark in results["marks"]] == ["0.05% 应变"]
    assert reader.header.procedure.stored() == load_procedure(V1 / "procedure.toml").stored()
    assert reader.header.specimen.stored() == load_specimen(V1 / "specimen.toml").stored()
    assert reader.header.rig.channels == load_rig(V1 / "rig.toml").channels


def test_the_files_that_users_type():
    assert [stage.amplitude for stage in load_procedure(V1 / "procedure.toml").stages[2:]] == [20, 40]
    assert load_specimen(V1 / "specimen.toml").dry_mass == 328.69
    assert load_calibration(V1 / "calibration.toml").serial == "LC-0042"
    rig, station = load_rig(V1 / "rig.toml"), load_station(V1 / "station-settings.toml")
    assert (rig.polynomial("load"), rig.limits.load) == ((0, 200), (-550, 1400))
    assert (station.laboratory.name, station.alarms.repeat, station.mqtt.interval) == ("土工实验室", 300, 2)
