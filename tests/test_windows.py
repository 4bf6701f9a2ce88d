"""What only Windows needs. Elsewhere some of these tests are skipped."""

import socket
import subprocess
import sys
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest

from config.load import load_specimen
from daq import open_run
from daq.cli.main import with_wildcards_filled_in
from daq.engine.client import RigClient
from daq.runfile import RunReader
from daq.weighing.specimens import write_values
from tests.support import sim, web
from tests.support.cli import soilrig

only_windows = pytest.mark.skipif(sys.platform != "win32", reason="it needs Windows")

# As Windows closes a window: a new thread calls the handlers, and the process ends when they return.
CLOSED_ON_REQUEST = """
import ctypes, os, pathlib, threading, time
from daq.cli.main import main

def close():
    while not pathlib.Path("close").exists():
        time.sleep(0.1)
    ctypes.windll.kernel32.CtrlRoutine(2)
    os._exit(1)

threading.Thread(target=close, daemon=True).start()
main()
"""


def test_only_wildcards_are_filled_in(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("b1.csv", "b[1].csv", "a.csv", "a.txt"):
        (tmp_path / name).touch()
    assert with_wildcards_filled_in(["*.csv"]) == ["a.csv", "b1.csv", "b[1].csv"]
    assert with_wildcards_filled_in(["b[1].*"]) == ["b[1].csv"]
    as_typed = ["b[1].csv", "%PATH%", "$PATH", "5%%", "~", "channels.x=2*q"]
    assert with_wildcards_filled_in(as_typed) == as_typed


def test_a_file_from_notepad_can_be_changed_twice(tmp_path):
    path = tmp_path / "specimen.toml"
    path.write_bytes(b'diameter = "50 mm"\r\nheight = "100 mm"\r\n')
    write_values(path, {"mass": "380 g"}, "a worksheet")
    write_values(path, {"dry_mass": "300 g"}, "a worksheet")
    assert b"\r\r" not in path.read_bytes()
    assert (load_specimen(path).mass, load_specimen(path).dry_mass) == (380, 300)


@only_windows
def test_closing_the_window_holds_the_rig_and_closes_the_run(tmp_path):
    path = tmp_path / "run.soilrig"
    with sim.served("tension", tmp_path) as rig:
        arguments = ["run", "direct-tension", "--rig", rig, "--out", path]
        with subprocess.Popen([sys.executable, "-c", CLOSED_ON_REQUEST, *arguments], cwd=tmp_path) as process:
            try:
                web.eventually(lambda: RigClient(path).pid)
                (tmp_path / "close").touch()
                process.wait(60)
            finally:
                process.kill()
        # A scheduled task reads NUL, which passes for a terminal.
        assert "add --yes" in soilrig("resume", path, expect=1, timeout=120).stderr
    assert RunReader(path).state == "closed"
    with open_run(path) as run:
        ended = next(event.data for event in run.events if event.kind == "run_ended")
    assert ended == {"outcome": "interrupted", "reason": "the window was closed"}


@only_windows
def test_more_callers_than_select_takes_do_not_end_the_server(tmp_path):
    with web.served(tmp_path) as server:
        with ExitStack() as callers:
            for _ in range(600):
                last = socket.create_connection(("127.0.0.1", urlsplit(server.base).port), timeout=60)
                callers.enter_context(last)
            assert last.recv(1) == b""
        web.ok(server.api.get("/openapi.json"))
