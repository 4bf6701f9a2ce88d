"""Builds the wheel, installs it outside the checkout, and sees that it is whole and runs the demo there."""

import os
import subprocess
import sys
import sysconfig
import tempfile
import time
import venv
import zipfile
from pathlib import Path

import httpx

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("analysis", "config", "daq", "drivers", "messages", "simulators")


def build(folder: Path) -> Path:
    subprocess.run(
        [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", folder, ROOT],
        check=True,
    )
    (wheel,) = folder.glob("*.whl")
    tracked = subprocess.run(
        ["git", "ls-files", *PACKAGES], cwd=ROOT, check=True, capture_output=True, text=True
    )
    with zipfile.ZipFile(wheel) as archive:
        if missing := set(tracked.stdout.splitlines()) - set(archive.namelist()):
            sys.exit(f"The wheel lacks {', '.join(sorted(missing))}")
    return wheel


def install(wheel: Path, folder: Path) -> Path:
    """Its dependencies are borrowed from this environment by a path, which does not bring the checkout along."""
    venv.create(folder)
    python = folder / "bin" / "python"
    subprocess.run(
        [sys.executable, "-m", "pip", "--python", python, "install", "--quiet", "--no-deps", wheel],
        check=True,
    )
    (packages,) = folder.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return folder / "bin" / "soilrig"


def try_demo(soilrig: Path, folder: Path) -> None:
    environment = os.environ | {"SOILRIG_HOME": str(folder / "home"), "PYTHONPATH": ""}
    command = [soilrig, "demo", "--no-browser"]
    with subprocess.Popen(
        command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as demo:
        try:
            assert demo.stdout
            page = demo.stdout.readline().strip()
            with httpx.Client(trust_env=False, timeout=60) as client:
                client.get(page).raise_for_status()
                cycles, deadline = page.replace("/runs/", "/api/v1/runs/") + "/cycles", time.monotonic() + 120
                while not client.get(cycles).json().get("total"):
                    if time.monotonic() > deadline or demo.poll() is not None:
                        sys.exit("The installed demo gave no cycle")
                    time.sleep(0.5)
        finally:
            demo.terminate()


with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    try_demo(install(build(folder), folder / "environment"), folder)
    print("The wheel is whole, and its demo cycles.")
