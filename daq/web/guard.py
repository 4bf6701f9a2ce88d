"""Turns away other sites' pages before any routing, and gives every response its security headers."""

import ipaddress
import re
import socket
import time
from collections.abc import Collection, MutableMapping
from typing import Any

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Receive, Scope, Send

from daq.web.errors import failure
from messages import Message

POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "font-src 'self'; connect-src 'self'; manifest-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
}
_ONLY_BY_PROXY = Message(
    "this server is reached only by https, through its proxy, which must set X-Forwarded-Proto"
)
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::\d{1,5})?")


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host == "localhost"


def own_names() -> list[str]:
    return [socket.gethostname(), f"{socket.gethostname()}.local"]


def host_name(headers: Headers) -> str:
    found = _HOST.fullmatch(headers.get("host", "").lower())
    return (found[1] or found[2]) if found else ""


class Guard:
    """The Host check stops DNS rebinding, which needs a name; a bare address cannot be rebound."""

    def __init__(self, app: ASGIApp, *, networked: bool, proxied: bool, names: Collection[str]) -> None:
        self._app, self._networked, self._proxied = app, networked, proxied
        self._names = {name.lower() for name in (*names, *(own_names() if networked else ())) if name}

    def _objection(self, scope: Scope) -> str | None:
        headers = Headers(scope=scope)
        host = host_name(headers)
        # The scheme is https only on the word of a proxy that the server was told to believe.
        clear = self._proxied and scope["scheme"] != "https"
        if clear and (not is_loopback(scope["client"][0]) or "x-forwarded-for" in headers):
            return _ONLY_BY_PROXY
        if not (is_loopback(host) or host in self._names or (self._networked and _address(host))):
            return Message(
                "this server does not answer to that host name; name it with `soilrig serve --allow-host`"
            )
        own = {f"{scheme}://{headers['host'].lower()}" for scheme in ("http", "https")}
        foreign = any(origin.lower() not in own for origin in headers.getlist("origin"))
        # A link or an image on another site sends no Origin. It may lead to a page, but not to the API.
        linked = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        if foreign or (linked and scope["path"].startswith("/api/")):
            return Message("a page from another site may not use this server")
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return
        if scope["type"] == "websocket":  # There are none, so that no command can wait in one.
            await send({"type": "websocket.close", "code": 1008})
            return

        async def send_guarded(message: MutableMapping[str, Any]) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update({**_HEADERS, "Server-Time": f"{time.time():.3f}"})
                headers.setdefault(
                    "Cache-Control", "no-store" if scope["path"].startswith("/api/") else "no-cache"
                )
            await send(message)

        objection = self._objection(scope)
        await (failure(403, objection) if objection else self._app)(scope, receive, send_guarded)
