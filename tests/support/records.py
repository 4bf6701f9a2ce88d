"""Small records to import, and a source's rows as whole columns."""

import numpy as np

from daq.core.events import Event
from daq.core.records import Block
from daq.sources import open_source

HEADER = "time (s),q (kPa),axial strain (%)"


def gathered(records):
    records = list(records)
    blocks = [record for record in records if isinstance(record, Block)]
    columns = {name: np.concatenate([block.columns[name] for block in blocks]) for name in blocks[0].columns}
    columns["time"] = np.concatenate([block.time for block in blocks])
    return columns, [record for record in records if isinstance(record, Event)]


def imported(path, columns=(), settings=None):
    """The columns, the events and the header."""
    source = open_source(path, columns, settings)
    return *gathered(source.records()), source.header


def loop_lines(cycles=10, points=100, growth=0.0):
    """Rows of a 1 Hz test with E_d 50 MPa and 10 % damping, until its strain grows."""
    time = np.arange(cycles * points) / points
    angle = 2 * np.pi * time
    strain = 0.1 * (1 + growth * time) * np.sin(angle - np.arcsin(0.2))
    return [f"{t:.4f},{q:.6f},{e:.8f}" for t, q, e in zip(time, 50 * np.sin(angle), strain, strict=True)]


def write_loops(path, **options):
    path.write_text("\n".join([HEADER, *loop_lines(**options)]) + "\n", encoding="utf-8")
    return path
