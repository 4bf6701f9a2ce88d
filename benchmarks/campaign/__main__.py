import argparse
import tempfile
from pathlib import Path

from tests.support.campaign.trial import trial

parser = argparse.ArgumentParser(prog="python -m benchmarks.campaign", description="Runs seeds again.")
parser.add_argument("seeds", nargs="+", type=int, metavar="SEED")
parser.add_argument("--clean", action="store_true", help="without a fault")
parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the run files there")
chosen = parser.parse_args()
with tempfile.TemporaryDirectory() as folder:
    for seed in chosen.seeds:
        print(trial(seed, chosen.keep or Path(folder), faulty=not chosen.clean, keep=bool(chosen.keep)))
