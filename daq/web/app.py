"""Puts the routes, the pages and the guard together, and turns errors into answers."""

from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp

from analysis.errors import DataError
from config.documents import dotted
from config.errors import InputError, SoilrigError
from daq.core.revisions import Outdated
from daq.engine.remote import RigUnreachable
from daq.web import context, pages
from daq.web.errors import Answer, Refusal, failure
from daq.web.guard import Guard
from daq.web.routes import (
    additions,
    commands,
    downloads,
    files,
    fits,
    laboratory,
    pasted_columns,
    records,
    run_names,
    runs,
    session,
    settings,
    setup,
    starting,
    users,
    words,
    worksheets,
)
from daq.web.station_folder import StationFolder

_ROUTES = (
    session,
    users,
    settings,
    setup,
    files,
    laboratory,
    starting,
    commands,
    runs,
    additions,
    run_names,
    pasted_columns,
    downloads,
    records,
    fits,
    worksheets,
    words,
)


def _status(error: Exception) -> int:
    if isinstance(error, Outdated):
        return 409
    if isinstance(error, InputError | DataError | ClientDisconnect):
        return 400
    return 503 if isinstance(error, RigUnreachable) else 500 if isinstance(error, OSError) else 409


async def _answer(request: Request, error: Exception) -> Response:
    plain = context.of(request).station.relative
    if isinstance(error, Refusal):
        return failure(error.status, plain(str(error)), error.headers)
    if isinstance(error, HTTPException):
        return failure(error.status_code, error.detail, error.headers)
    if isinstance(error, RequestValidationError):
        lines = (f"{dotted(each['loc'][1:]) or each['loc'][0]}: {each['msg']}" for each in error.errors()[:8])
        return failure(400, "\n".join(lines))
    if isinstance(error, OSError) and error.filename:
        return failure(_status(error), plain(f"{error.filename}: {error.strerror}"))
    return failure(_status(error), plain(str(error)))


async def _bug(_: Request, error: Exception) -> Response:
    return failure(
        500, f"a fault in soilrig itself ({type(error).__name__}); the server's log has the details"
    )


def create_app(
    station: StationFolder, *, networked: bool, names: Collection[str], supervise: bool
) -> ASGIApp:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.state.context = context.Context(station, networked=networked)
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
        default_response_class=Answer,
        lifespan=lifespan,
    )
    for kind in (SoilrigError, DataError, OSError, HTTPException, RequestValidationError, ClientDisconnect):
        app.add_exception_handler(kind, _answer)
    app.add_exception_handler(Exception, _bug)
    for module in _ROUTES:
        app.include_router(module.router)
    pages.mount(app)
    return Guard(app, networked=networked, names=names)
