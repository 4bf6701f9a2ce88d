"""A family from outside has its records imported by giving only its own part."""

import json
import os
import subprocess
import sys

FAMILY = """
from daq.core.family import Family
from daq.core.quantity import COMMON, MM, Quantity
from daq.importers.importing import Importing
from daq.importers.vocabulary import Vocabulary
from messages import Message

HEAVE = Quantity("heave", Message("Heave"), MM)

class Part(Importing):
    vocabulary = Vocabulary((*COMMON, HEAVE))

    def is_record(self, names):
        return "heave" in names

RING = Family("ring", Message("Ring"), (), measured=(HEAVE,), importing=Part)
"""
READ = """
import json, pathlib
from daq.importers.record import open_record

for name in ("ring.csv", "cell.csv"):
    record = open_record(pathlib.Path(name))
    (block,) = record.records()
    print(json.dumps([record.header.family.key, block.time[-1], {k: v[-1] for k, v in block.columns.items()}]))
"""


def test_the_columns_show_the_family(tmp_path):
    (tmp_path / "ring.py").write_text(FAMILY)
    (info := tmp_path / "ring-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: ring\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[soilrig.families]\nring = ring:RING\n")
    (tmp_path / "ring.csv").write_text("Zeit (min);Heave (cm)\n0;0,0\n2;0,25\n")
    (tmp_path / "cell.csv").write_text("t (s),q (kPa),strain (%)\n0,0,0\n1,50,0.5\n")
    path = os.pathsep.join([str(tmp_path), *sys.path])
    done = subprocess.run(
        [sys.executable, "-c", READ],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        check=False,
    )
    assert [json.loads(line) for line in done.stdout.splitlines()] == [
        ["ring", 120, {"heave": 2.5}],
        ["triaxial", 1, {"q": 50, "axial_strain": 0.005}],
    ], done.stderr.decode()
