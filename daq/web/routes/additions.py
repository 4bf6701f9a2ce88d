"""What is added to a run afterwards: late values, notes, photographs and the signature."""

from hashlib import sha256
from pathlib import Path

from fastapi import Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import FileResponse
from pydantic import Field

from daq.engine import commands
from daq.station.names import photo_folder
from daq.web import run_additions
from daq.web.access import Body, Here, Who, guarded_router, needs
from daq.web.errors import Done
from daq.web.station_folder import Named
from daq.web.uploads import PHOTO_LIMIT, image_type, received
from messages import Message

router = guarded_router("runs")


# The engine's models are built lazily, which FastAPI warns of when they are a request's body.
class LateValue(commands.LateValue, defer_build=False):
    pass


class Note(commands.Note, defer_build=False):
    pass


class Signature(Body):
    statement: str = Field(min_length=1, max_length=2000)
    revision: int
    """The revision that was checked. If the run has been amended since, nothing is signed."""


@router.post("/runs/{run}/amendments")
def amend(run: str, body: LateValue, here: Here, who: Who) -> Done:
    """Late or corrected values, all or none. The old ones stay in the run, and every result is worked out again."""
    run_additions.amend(here, run, body, who.name)
    return {}


@router.post("/runs/{run}/notes")
def add_note(run: str, body: Note, here: Here, who: Who) -> Done:
    run_additions.note(here, run, body.text, who.name)
    return {}


@router.post("/runs/{run}/signature", openapi_extra=needs("reviewer"))
def sign(run: str, body: Signature, here: Here, who: Who) -> Done:
    """Signs the results off. A later amendment makes a new revision, which is unsigned."""
    run_additions.sign(here, run, body.statement, body.revision, who.name)
    return {}


@router.put("/runs/{run}/photos/{name}", openapi_extra=needs("operator", PHOTO_LIMIT))
async def add_photo(run: str, name: str, request: Request, here: Here, who: Who) -> Named:
    """A JPEG, PNG or WebP image. None is ever replaced, and the run records each one's checksum."""
    folder = photo_folder((await run_in_threadpool(here.catalogue.reader, run)).header)

    def keep(scratch: Path) -> Named:
        path = here.station.unused(folder, Path(name).stem, f".{image_type(scratch)}")
        text = Message("Photograph {}, SHA-256 {}", path.name, sha256(scratch.read_bytes()).hexdigest())
        run_additions.note(here, run, text, who.name)
        scratch.replace(path)
        return {"name": path.name}

    return await received(request, here.station.path(folder, name), keep)


@router.get("/runs/{run}/photos/{name}", response_class=FileResponse)
def photo(run: str, name: str, here: Here) -> FileResponse:
    path = here.station.existing(photo_folder(here.catalogue.reader(run).header), name)
    return FileResponse(path, media_type=f"image/{image_type(path)}")
