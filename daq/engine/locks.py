"""One process of this PC owns an instrument at a time, whoever starts it. The system frees it when that one dies."""

import errno
import hashlib
import ipaddress
import socket
import sys
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from multiprocessing.connection import Listener
from pathlib import Path
from urllib.parse import urlsplit

from filelock import FileLock, Timeout

from config.errors import SoilrigError
from config.rig import Rig
from drivers.ports import device_for

IN_MEMORY = "simulated:"


def _key(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def _kept_open(rig: Rig) -> list[str]:
    """The instruments that a run keeps. A balance that is only asked now and then may serve several rigs."""
    return sorted({*rig.sources(), *(name for role, name in rig.roles.stored().items() if role != "balance")})


def _plain(port: str) -> str:
    return str(Path(port).resolve()) if port.startswith("/") else port.lower().replace("socket:", "tcp:")


def rig_key(rig: Rig) -> str | None:
    """Names a rig by its ports; None for one that exists only in this process."""
    ports = (rig.instruments[name].port for name in _kept_open(rig))
    plain = {_plain(port) for port in ports if port and not port.startswith(IN_MEMORY)}
    return _key(" ".join(sorted(plain))) if plain else None


def _addresses(host: str) -> Iterator[str]:
    for *_, found in socket.getaddrinfo(host, None):
        address = ipaddress.ip_address(found[0])
        address = getattr(address, "ipv4_mapped", None) or address
        # Calling the unspecified address reaches this PC.
        yield {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(str(address), str(address))


def _spellings(port: str) -> set[str]:
    """Two ports that lead to one instrument share one of these. A faulty port is explained on opening it."""
    found = {_plain(port)}
    with suppress(LookupError, OSError, ValueError):
        if "://" in port:
            url = urlsplit(port)
            found |= {f"{address} {url.port}" for address in _addresses(url.hostname or "")}
        else:
            found.add(_plain(device_for(port).removeprefix("\\\\.\\").removesuffix(":")))
    return found


def _claim(spelling: str) -> AbstractContextManager[object]:
    """A name that all users of the PC share, and that no file's rights or removal can affect."""
    name = f"soilrig-{_key(spelling)}"
    if sys.platform == "win32":
        return Listener(rf"\\.\pipe\{name}")
    elif sys.platform == "linux":  # noqa: RET505 (mypy tells platforms apart only by branches.)
        return Listener(f"\0{name}")
    else:
        return FileLock(f"/tmp/{name}.lock", timeout=0, mode=0o666)


@contextmanager
def locked(rig: Rig, instruments: Iterable[str] | None = None) -> Iterator[None]:
    """Takes the instruments named, or all that a run keeps open. Any number of rigs may listen to one broker."""
    owners = {
        spelling: name
        for name in instruments or _kept_open(rig)
        if (each := rig.instruments[name]).has_port() and not each.port.startswith((IN_MEMORY, "mqtt"))
        for spelling in _spellings(each.port)
    }
    with ExitStack() as stack:
        for spelling, name in sorted(owners.items()):
            try:
                stack.enter_context(_claim(spelling))
            except OSError as error:
                if not (isinstance(error, PermissionError | Timeout) or error.errno == errno.EADDRINUSE):
                    raise
                port = rig.instruments[name].port
                raise SoilrigError(
                    "rig {} is in use: another soilrig process has {} on {}", rig.name, name, port
                ) from None
        yield
