"""A 1 GB record through the importer, against `pandas.read_csv` merely reading it."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.lines import Line

HEADER = (
    "time (s),q (kPa),axial strain (%),pore pressure (kPa),cell pressure (kPa),load (N),displacement (mm)\n"
)
OURS = """
from daq.core.records import Block
from daq.sources import open_source
rows = sum(len(each.time) for each in open_source(sys.argv[1]).records() if isinstance(each, Block))
"""
PEER = """
import pandas
rows = len(pandas.read_csv(sys.argv[1]))
"""
# Linux resets VmHWM when a program starts, whereas ru_maxrss is inherited from the parent.
REPORT = """
peak = [line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")] if sys.platform == "linux" else [0]
print([rows, int(peak[0]) / 1000, time.process_time()])
"""


def write_record(path: Path, size: int) -> int:
    """Noisy cycles at 200 rows a second. One block of readings repeats, under times that go on."""
    noise = np.random.default_rng(0).normal(0, 0.002, (200_000, 6))
    wave = np.sin(2 * np.pi * np.arange(len(noise)) / 200)[:, None]
    readings = (wave + noise) * [50, 0.1, 10, 0.5, 98, 0.1] + [0, 0, 320, 450, 0, 0]
    block = "".join(
        "@{:03}.{:03},{:.4f},{:.6f},{:.3f},{:.3f},{:.3f},{:.6f}\n".format(*divmod(5 * row, 1000), *values)
        for row, values in enumerate(readings.tolist())
    ).encode()
    count = max(1, round(size / len(block)))
    with path.open("wb") as file:
        file.write(HEADER.encode())
        for thousands in range(1, count + 1):
            file.write(block.replace(b"@", str(thousands).encode()))
    return count * len(noise)


def _run(script: str, path: Path, rows: int) -> tuple[float, float, float]:
    """Wall seconds, CPU seconds and peak MB of a whole process."""
    start = time.perf_counter()
    command = [sys.executable, "-c", f"import sys, time{script}{REPORT}", str(path)]
    read, peak, cpu = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    if read != rows:
        raise RuntimeError(f"{read} rows were read of {rows}")
    return time.perf_counter() - start, cpu, peak


def measure(quick: bool) -> list[Line]:
    size = 200_000_000 if quick else 1_000_000_000
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "record.csv")
        rows = write_record(path, size)
        work = f"Import a {path.stat().st_size / 1e9:.1f} GB CSV of {rows / 1e6:.1f} million rows"
        trials = [(_run(OURS, path, rows), _run(PEER, path, rows)) for _ in range(1 if quick else 3)]
    ours, peer = (sorted(side)[len(side) // 2] for side in zip(*trials, strict=True))
    return [
        Line(
            work,
            f"{ours[0]:.1f} s ({ours[1]:.1f} s of CPU)",
            f"pandas.read_csv: {peer[0]:.1f} s ({peer[1]:.1f} s of CPU)",
            "no slower",
            ours[0] <= peer[0],
        ),
        Line(
            f"{work}: peak memory",
            f"{ours[2]:.0f} MB",
            f"{peer[2]:.0f} MB",
            "under 500 MB",
            ours[2] < 500 if ours[2] else None,
        ),
    ]
