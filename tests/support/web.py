"""Runs `soilrig serve` as a user does, and ends the rig processes that it started."""

import os
import signal
import subprocess
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx

from config.errors import SoilrigError
from daq.engine.client import RigClient
from daq.runfile import RunReader
from tests.support.cli import SOILRIG


def ok(response):
    assert response.status_code == 200, f"{response.request.url}: {response.status_code} {response.text}"
    return response.json()


def eventually(look, seconds=90):
    """The first true thing that `look` gives."""
    deadline = time.monotonic() + seconds
    while not (seen := look()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return seen


def client(base, **options):
    return httpx.Client(base_url=f"{base}/api/v1", timeout=120, trust_env=False, **options)


class Served:
    def __init__(self, folder, options, log):
        self.folder, self._options, self._log, self._port = Path(folder), options, log, 0
        self.start()
        self.api = client(self.base)

    def start(self):
        """After the first time, on the same port."""
        command = [*SOILRIG, "serve", self.folder, "--port", self._port, *self._options]
        self.process = subprocess.Popen(
            list(map(str, command)),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=self._log,
            text=True,
            # Linux shares the processor by session, so the other tests cannot starve its low-priority exports.
            start_new_session=True,
        )
        with self.process.stdout as output:
            self.base = output.readline().strip().rstrip("/")
        assert self.base, self.errors()
        self._port = int(self.base.rpartition(":")[2])

    def kill(self):
        self.process.kill()
        self.process.wait()

    def errors(self):
        self._log.seek(0)
        return self._log.read().decode(errors="replace")


def end_processes(folder):
    """Those that write this folder's runs."""
    for run in Path(folder).glob("runs/*.soilrig"):
        with suppress(OSError, SoilrigError):
            if RunReader(run).state != "open":
                continue
            if pid := RigClient(run).pid:
                os.kill(pid, getattr(signal, "SIGKILL", signal.SIGTERM))
            else:
                run.with_name(f"{run.name}.stop").touch()


@contextmanager
def served(folder, *options):
    with tempfile.TemporaryFile("a+b") as log:
        server = Served(folder, options, log)
        try:
            yield server
            assert "Traceback" not in server.errors(), server.errors()
        finally:
            server.api.close()
            server.kill()
            end_processes(folder)
