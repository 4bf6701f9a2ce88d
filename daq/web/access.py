"""Who is asking, and whether they may. Decided for every route before its body is read."""

import hashlib
import inspect
import time
from collections.abc import Callable, Coroutine
from functools import wraps
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel, ConfigDict
from pydantic_core import from_json
from starlette import types
from starlette.exceptions import HTTPException

from config.errors import InputError
from daq.station.person import Role, user_name
from daq.web import context
from daq.web.accounts import Person
from daq.web.errors import Answer, Failure, Json, Refusal
from daq.web.guard import host_name, is_loopback
from messages import Message, term

JSON_LIMIT = 4_000_000


class Body(BaseModel):
    """A request's JSON. A mistyped key is refused rather than ignored."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)


def needs(role: Role | Literal["nobody"], upload_limit: int | None = None) -> Json:
    """A route's `openapi_extra`: its least role and, if its body is a file, that file's largest size."""
    if upload_limit is None:
        return {"x-role": role}
    content = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
    return {"x-role": role, "x-upload-limit": upload_limit, "requestBody": {"content": content}}


def cookie_name(request: Request) -> str:
    """Cookies ignore the port, so two stations on one PC need different names."""
    return f"soilrig-{hashlib.sha256(bytes(context.of(request).station.root)).hexdigest()[:8]}"


def address(request: Request) -> str:
    return request.client.host if request.client else ""


def at_this_pc(request: Request) -> bool:
    proxied = "x-forwarded-for" in request.headers or "forwarded" in request.headers
    return is_loopback(address(request)) and is_loopback(host_name(request.headers)) and not proxied


def login_required(request: Request) -> bool:
    here = context.of(request)
    return here.networked or here.settings().login or not at_this_pc(request)


def person(request: Request) -> Person | None:
    accounts = context.of(request).accounts
    if "authorization" in request.headers:
        scheme, _, token = request.headers["authorization"].partition(" ")
        return accounts.holder(token.strip()) if scheme.lower() == "bearer" else None
    secret = request.cookies.get(cookie_name(request))
    if secret and (known := accounts.holder(secret)):
        return known
    return None if login_required(request) else Person(user_name(), "administrator", account=False)


def require(who: Person | None, role: Role) -> Person:
    if who is None:
        raise Refusal(401, "log in first", headers={"WWW-Authenticate": "Bearer"})
    if not who.may(role):
        raise Refusal(
            403, "this needs the role {}, and {} has the role {}", term(role), who.name, term(who.role)
        )
    return who


def refuse_if_expired(request: Request) -> None:
    """A request that was held up in the network or in a frozen server must not act late."""
    if "expires-at" in request.headers:
        try:
            in_time = time.time() <= float(request.headers["expires-at"])
        except ValueError:
            raise InputError("Expires-At must be seconds since 1970, by the clock of Server-Time") from None
        if not in_time:
            raise Refusal(408, "the request arrived too late and was not carried out")


def _limited(request: Request, limit: int) -> Request:
    too_large = HTTPException(413, Message("larger than the limit of {:g} MB", limit / 1e6))
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    received = 0

    async def receive() -> types.Message:
        nonlocal received
        message = await request.receive()
        received += len(message.get("body", b""))
        if received > limit:
            raise too_large
        return message

    return Request(request.scope, receive)


def _answering(endpoint: Callable[..., Any]) -> Callable[..., Any]:
    """FastAPI would validate the result, which makes its messages plain text and is slow for a long series."""

    def answer(result: Any, arguments: Json) -> Response:
        if isinstance(result, Response):
            return result
        return Answer(result, headers=arguments["response"].headers if "response" in arguments else None)

    async def awaiting(**arguments: Any) -> Response:
        return answer(await endpoint(**arguments), arguments)

    def calling(**arguments: Any) -> Response:
        return answer(endpoint(**arguments), arguments)

    return wraps(endpoint)(awaiting if inspect.iscoroutinefunction(endpoint) else calling)


class GuardedRoute(APIRoute):
    """Unless a route says otherwise, reading needs a viewer and anything else an operator."""

    def __init__(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        reads = set(options.get("methods") or ["GET"]) == {"GET"}
        options["openapi_extra"] = options.get("openapi_extra") or needs("viewer" if reads else "operator")
        super().__init__(path, _answering(endpoint), **options)

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle, rules = super().get_route_handler(), self.openapi_extra or {}

        async def guarded(request: Request) -> Response:
            if rules["x-role"] != "nobody":
                request.state.who = require(person(request), rules["x-role"])
            request = _limited(request, rules.get("x-upload-limit", JSON_LIMIT))
            if "x-upload-limit" not in rules and (body := await request.body()):
                try:  # Stricter than `json`, which lets NaN and half characters into files.
                    from_json(body, allow_inf_nan=False)
                except ValueError as error:
                    raise InputError("the body is not valid JSON: {}", error) from None
            if request.method != "GET":
                refuse_if_expired(request)
            return await handle(request)

        return guarded


def guarded_router(subject: str) -> APIRouter:
    refused: dict[int | str, Json] = {"default": {"model": Failure}}
    return APIRouter(prefix="/api/v1", route_class=GuardedRoute, tags=[subject], responses=refused)


# These are coroutines so that no request needs a free worker thread merely to begin.
async def _who(request: Request) -> Person:
    who: Person = request.state.who
    return who


async def _context(request: Request) -> context.Context:
    return context.of(request)


Who = Annotated[Person, Depends(_who)]
Here = Annotated[context.Context, Depends(_context)]
