"""What goes with TLS: the certificate for people to fetch, and the refusal of whoever passes a proxy by."""

from pathlib import Path

from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from daq.web.errors import failure
from daq.web.guard import is_loopback
from messages import Message

CERTIFICATE_PATH = "/soilrig.crt"


def offering(authority: Path, app: ASGIApp) -> ASGIApp:
    """It is public, as it must be: people need it before they may safely log in."""
    certificate = authority.read_bytes()

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        wanted = scope["type"] == "http" and scope["path"] == CERTIFICATE_PATH
        handler = Response(certificate, media_type="application/x-x509-ca-cert") if wanted else app
        await handler(scope, receive, send)

    return answer


def only_encrypted(app: ASGIApp) -> ASGIApp:
    """The scheme is https only on the word of a proxy that the server was told to believe."""
    refusal = Message(
        "this server is reached only by https, through its proxy, which must set X-Forwarded-Proto"
    )

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        clear = scope["type"] == "http" and scope["scheme"] != "https"
        refused = clear and (not is_loopback(scope["client"][0]) or "x-forwarded-for" in Headers(scope=scope))
        await (failure(403, refusal) if refused else app)(scope, receive, send)

    return answer
