"""Puts the routes, the pages and the guard together, and turns errors into answers."""

import importlib
import pkgutil
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from analysis.values import DataError
from config.documents import cause_of, dotted
from config.errors import InputError, SoilrigError
from daq.core.revisions import Outdated
from daq.engine.client import RigUnreachable
from daq.web import context, pages, routes
from daq.web.errors import Refusal, failure
from daq.web.station_folder import StationFolder
from messages import Message, error_text, joined, term

_STATUSES = {
    Outdated: 409,
    InputError: 400,
    DataError: 400,
    ClientDisconnect: 400,
    RigUnreachable: 503,
    OSError: 500,
    SoilrigError: 409,
}
"""The first that fits."""


async def _answer(request: Request, error: Exception) -> Response:
    plain = context.of(request).station.relative
    if isinstance(error, Refusal):
        return failure(error.status, plain(str(error)), error.headers)
    if isinstance(error, HTTPException):
        return failure(error.status_code, term(error.detail), error.headers)
    if isinstance(error, RequestValidationError):
        causes = ((dotted(each["loc"][1:]) or each["loc"][0], cause_of(each)) for each in error.errors()[:8])
        return failure(400, joined("\n", (Message("{}: {}", *each) for each in causes)))
    for kind, status in _STATUSES.items():
        if isinstance(error, kind):
            return failure(status, plain(error_text(error)))
    bug = Message("a fault in soilrig itself ({}); the server's log has the details", type(error).__name__)
    return failure(500, bug)


def create_app(
    station: StationFolder, scales: context.ScalesFor, *, networked: bool, supervise: bool
) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.state.context = context.Context(station, scales, networked=networked)
        with app.state.context.running(supervise=supervise):
            yield

    app = FastAPI(
        title="soilrig",
        version=version("soilrig"),
        description="Each operation's `x-role` is the least role that may use it. "
        "docs/api.md says which are promised; the others serve the pages, and may change.",
        openapi_url="/api/v1/openapi.json",
        docs_url=None,  # These two pages load scripts from the internet.
        redoc_url=None,
        lifespan=lifespan,
    )
    for kind in (*_STATUSES, HTTPException, RequestValidationError, Exception):
        app.add_exception_handler(kind, _answer)
    for module in pkgutil.iter_modules(routes.__path__):
        app.include_router(importlib.import_module(f"{routes.__name__}.{module.name}").router)
    pages.mount(app)
    return app
