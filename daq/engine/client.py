"""Reaches a rig process from another process of the same user on this PC.

Each request is one connection with a deadline: a command that cannot be delivered now fails, and is
never carried out later.
"""

import hashlib
import json
import os
import socket
import time
from pathlib import Path
from typing import Any

from config.errors import InputError, SoilrigError
from daq.core.home import home
from messages import Message, unpacked

MAX_MESSAGE = 16_000_000
_SLOW_COMMANDS = {"weigh": 45.0, "tare": 45.0}
_DELIVERY_TIME = 3.0


class RigUnreachable(SoilrigError):
    """No rig process answers for that run."""


def address_file(run_path: Path) -> Path:
    """Where a rig process leaves its port and its token while it lives."""
    name = hashlib.sha256(os.fsencode(os.path.normcase(run_path.resolve()))).hexdigest()[:24]
    return home("rigs") / f"{name}.json"


def leave_address(run_path: Path, port: int, token: str) -> Path:
    path = address_file(run_path)
    path.touch(mode=0o600)
    path.write_text(
        json.dumps({"run": str(run_path.resolve()), "pid": os.getpid(), "port": port, "token": token}),
        "utf-8",
    )
    return path


def _read_address(path: Path) -> dict[str, Any] | None:
    try:
        address: dict[str, Any] = json.loads(path.read_text("utf-8"))
    except (OSError, ValueError):
        return None
    return address


def live_runs() -> list[Path]:
    """The runs whose rig process has started and not closed them. A killed one's is still among them."""
    addresses = (_read_address(path) for path in sorted(home("rigs").glob("*.json")))
    return [Path(address["run"]) for address in addresses if address and Path(address["run"]).exists()]


class RigClient:
    def __init__(self, run_path: Path) -> None:
        self.run_path = Path(run_path)

    @property
    def pid(self) -> int | None:
        address = _read_address(address_file(self.run_path))
        return address["pid"] if address else None

    def status(self) -> dict[str, Any]:
        return self._request({"name": "status"})

    def send(self, name: str, who: str, /, **arguments: Any) -> dict[str, Any]:
        return self._request({"name": name, "who": who, "arguments": arguments})

    def _request(self, request: dict[str, Any]) -> dict[str, Any]:
        address = _read_address(address_file(self.run_path))
        if address is None:
            raise RigUnreachable("{}: no rig process has this run", self.run_path.name)
        request |= {"token": address["token"], "expires": time.time() + _DELIVERY_TIME}
        timeout = _SLOW_COMMANDS.get(request["name"], _DELIVERY_TIME + 1)
        try:
            with socket.create_connection(("127.0.0.1", address["port"]), timeout) as link:
                link.sendall(json.dumps(request).encode() + b"\n")
                with link.makefile("rb") as stream:
                    reply = unpacked(json.loads(stream.readline(MAX_MESSAGE)))
        except (OSError, ValueError) as error:
            cause = error if isinstance(error, OSError) else Message("it closed the link")
            raise RigUnreachable(
                "{}: the rig process does not answer: {}", self.run_path.name, cause
            ) from None
        if "refused" in reply:
            raise InputError(reply["refused"])
        result: dict[str, Any] = reply["result"]
        return result
