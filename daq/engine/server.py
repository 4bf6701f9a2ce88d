"""The rig process's end of `client`: a loopback socket that only this user's other processes know the token of."""

import asyncio
import json
import logging
import secrets
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import Any

from config.errors import InputError
from daq.engine.client import MAX_MESSAGE, leave_address
from daq.engine.console import Console
from daq.engine.engine import Engine
from daq.engine.faults import Fault
from daq.engine.status import status
from messages import Message, packed


@asynccontextmanager
async def listening(engine: Engine, console: Console, run_path: Path) -> AsyncIterator[None]:
    token = secrets.token_hex(16)

    async def reply_to(request: dict[str, Any]) -> dict[str, Any]:
        if not secrets.compare_digest(str(request["token"]).encode(), token.encode()):
            return {"refused": Message("wrong token")}
        if request["name"] == "status":
            return {"result": status(engine)}
        # It may have lain in the socket while this process hung. A late hold does no harm.
        if time.time() > request["expires"] and request["name"] != "hold":
            return {"refused": Message("the command came too late")}
        try:
            return {"result": await console.execute(request["name"], request["who"], request["arguments"])}
        except InputError as error:
            return {"refused": str(error)}
        except Exception as error:
            # Not a closed link: whoever asked must not take a fault of ours for a dead process.
            logging.getLogger(__name__).exception("The command %s failed", request["name"])
            return {"refused": str(Fault("engine_error", cause=repr(error)))}

    async def serve(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError, ValueError, KeyError, TypeError, asyncio.CancelledError):
            reply = await reply_to(json.loads(await reader.readline()))
            writer.write(json.dumps(packed(reply)).encode() + b"\n")
        writer.close()

    server = await asyncio.start_server(serve, "127.0.0.1", 0, limit=MAX_MESSAGE)
    path = leave_address(run_path, server.sockets[0].getsockname()[1], token)
    try:
        yield
    finally:
        server.close()
        with suppress(OSError):
            path.unlink()
