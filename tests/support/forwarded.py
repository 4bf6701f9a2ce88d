"""Runs to forward, and comparisons of a database with its run file."""

import shutil

import numpy as np

from config.station import Station
from daq.forwarding.sync import sync
from daq.forwarding.targets import check_targets
from daq.runfile import RunReader
from tests.support.needs import ROOT


def cyclic_run(folder):
    """A copy of the stored cyclic test: three instruments, and six cycles."""
    return shutil.copyfile(ROOT / "tests/fixtures/v1/closed.soilrig", folder / "cyclic.soilrig")


def send(path, influx=None, mqtt=None, *, timeout=60, again=False, **settings):
    station = check_targets(influx, mqtt, Station(name="PC 1", **settings))
    return sync(path, station, again=again, timeout=timeout)


def assert_same_readings(influx, database, path):
    reader = RunReader(path)
    for source, columns in reader.header.sources.items():
        where = f"\"run_id\" = '{reader.header.run_id}' AND \"source\" = '{source}'"
        fields = ",".join(["time_s", *(f'"raw.{name}"' for name in columns)])
        (found,) = influx.series(database, f"SELECT {fields} FROM readings WHERE {where}")
        block = reader.rows(source)
        stored = np.column_stack([block.time, *block.columns.values()])
        assert np.array_equal(np.array([row[1:] for row in found["values"]], float), stored, equal_nan=True)
    events = influx.rows(
        database, f"SELECT number, kind FROM events WHERE \"run_id\" = '{reader.header.run_id}'"
    )
    assert [row["kind"] for row in events] == [event.kind for event in reader.events()]
