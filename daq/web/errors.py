"""Answers in the language that the request asks for, and the one shape of every error's body."""

import re
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from typing import Any

from pydantic_core import to_json
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from typing_extensions import TypedDict

from config.errors import InputError
from messages import worded
from messages.catalogue import LANGUAGES

Json = dict[str, Any]
_asked: ContextVar[tuple[str, Callable[[str], str]] | None] = ContextVar("asked", default=None)


class Refusal(InputError):
    """An error with an HTTP status of its own."""

    def __init__(
        self, status: int, text: str, /, *values: object, headers: Mapping[str, str] | None = None
    ) -> None:
        super().__init__(text, *values)
        self.status, self.headers = status, headers


class Done(TypedDict):
    """An empty object."""


class Fault(TypedDict):
    key: str
    cause: str


class Failure(TypedDict):
    error: str
    faults: list[Fault]


def with_languages(app: ASGIApp, shorten: Callable[[str], str]) -> ASGIApp:
    """Not by Accept-Language, which would change what a script in a browser is answered."""

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            request = HTTPConnection(scope)
            language = request.headers.get("soilrig-language") or request.query_params.get("lang")
            _asked.set((language, shorten) if language in LANGUAGES else None)
        await app(scope, receive, send)

    return answer


def asked_language() -> str:
    return asked[0] if (asked := _asked.get()) else "en"


def as_asked(content: Any) -> Any:
    """With its messages worded for the person who asks. A request that names no language gets it as it is."""
    return worded(content, *asked) if (asked := _asked.get()) else content


class Answer(JSONResponse):
    """JSON in which a number that is not finite is null."""

    def render(self, content: Any) -> bytes:
        return to_json(as_asked(content), inf_nan_mode="null")


def _after(name: str, line: str) -> str:
    return re.split(rf"{re.escape(name)}(?:: |\uff1a)", line, maxsplit=1)[-1]


def faults(message: str, file: str = "") -> list[Fault]:
    """Splits lines of "file: key: cause", so that a form can show each cause beside its field."""
    found = []
    for english, line in zip(message.splitlines(), as_asked(message).splitlines(), strict=False):
        if file and english.startswith(f"{file}: "):
            english, line = english.removeprefix(f"{file}: "), _after(file, line)
        keyed = re.match(r"(?:[^:]+\.toml: )?((?![^:]*\.toml:)[\w.]+): ", english)
        found.append(
            Fault(key=keyed[1], cause=_after(keyed[1], line)) if keyed else Fault(key="", cause=line)
        )
    return found


def failure(status: int, message: str, headers: Mapping[str, str] | None = None) -> Answer:
    return Answer(Failure(error=message, faults=faults(message)), status, headers)
