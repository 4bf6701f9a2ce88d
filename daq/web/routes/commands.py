"""Commands to a running rig. Each is passed on at once or fails; none is ever queued."""

import asyncio
from concurrent.futures import Executor
from pathlib import Path
from typing import Annotated

import fastapi
from fastapi import Request

from config.documents import validate
from config.errors import InputError
from config.model import suggestion
from daq.engine.client import RigClient
from daq.engine.family import every_command
from daq.web.access import Here, Who, guarded_router, needs, refuse_if_expired
from daq.web.catalogue import RunFacts
from daq.web.errors import Done, Json, Refusal
from daq.web.launcher import wait_until_free
from daq.web.routes.weighing import Weighed

router = guarded_router("commands")
Arguments = Annotated[Json | None, fastapi.Body()]
_LONGEST_WAIT = 1.0


def _signal_follower(run: Path, name: str, who: str) -> Json:
    """A followed file has no rig process. Its follower looks for these two files."""
    if name not in ("release", "acknowledge"):
        raise InputError("this run only watches another program's file: soilrig cannot command that rig")
    run.with_name(f"{run.name}.{'stop' if name == 'release' else name}").write_text(who, encoding="utf-8")
    if name == "release":
        wait_until_free(run)
    return {}


def _deliver(here: Here, run: str, name: str, who: str, arguments: Json) -> Json:
    path = here.station.run(run).resolve()
    client = RigClient(path)
    if client.pid is None:
        reader = here.catalogue.reader(run)
        if reader.header.origin == "follow" and reader.state == "open":
            return _signal_follower(path, name, who)
    if (
        name == "release"
        and path in here.launcher.supervised()
        and here.catalogue.reader(run).state != "open"
    ):
        here.launcher.give_up(path)
        here.audit.record(who, "run_given_up", run)
        return {}
    try:
        if name != "release":
            return client.send(name, who, **arguments)
        here.launcher.release(path, who, **arguments)
        return {}
    finally:
        here.statuses.outdate(path)


async def _pass_on(
    threads: Executor, request: Request, here: Here, run: str, name: str, who: str, arguments: Json
) -> Json:
    validate(every_command()[name], arguments, "")
    if await request.is_disconnected():
        raise Refusal(408, "the sender has gone, so the command was not carried out")
    loop = asyncio.get_running_loop()
    deadline = loop.time() + _LONGEST_WAIT

    def deliver() -> Json:
        refuse_if_expired(request)
        if loop.time() > deadline and name != "hold":
            raise Refusal(
                503, "the server was too busy to pass the command on at once; it was not carried out"
            )
        return _deliver(here, run, name, who, arguments)

    return await loop.run_in_executor(threads, deliver)


@router.post("/runs/{run}/hold", response_model=Done, openapi_extra=needs("viewer"))
async def hold(run: str, request: Request, here: Here, who: Who, arguments: Arguments = None) -> Json:
    """Stops the ram, keeps the pressures and goes on recording. Anyone who may look may hold."""
    return await _pass_on(here.holding, request, here, run, "hold", who.name, arguments or {})


@router.post("/runs/{run}/commands/{name}", response_model=Weighed | Done)
async def command(
    run: str, name: str, request: Request, here: Here, who: Who, arguments: Arguments = None
) -> Json:
    """The commands and their arguments are under `commands` in /schemas."""
    if name not in every_command():
        raise Refusal(404, 'there is no command "{}"; {}', name, suggestion(name, every_command()))
    threads = here.holding if name == "hold" else here.commanding
    return await _pass_on(threads, request, here, run, name, who.name, arguments or {})


@router.post("/runs/{run}/resume")
def resume(run: str, here: Here, who: Who) -> RunFacts:
    """Takes an interrupted run's rig again and holds it. Nothing moves before the command `continue`."""
    if here.catalogue.facts(run)["state"] == "open":
        raise Refusal(409, "{} is running already", run)
    here.launcher.resume(here.station.run(run), who.name)
    here.audit.record(who.name, "run_resumed", run)
    return here.catalogue.facts(run)
