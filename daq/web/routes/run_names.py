"""Renames a run, or puts it away and brings it back. Its file is moved and never changed."""

from contextlib import ExitStack
from pathlib import Path
from shutil import rmtree

from daq.runfile.files import WriterLock, beside, has_writer
from daq.web.access import Body, Here, Who, guarded_router
from daq.web.catalogue import RunFacts
from daq.web.errors import Refusal
from daq.web.launcher import STARTED
from daq.web.station_folder import PUT_AWAY, RUN_SUFFIX, Named

router = guarded_router("runs")


class Why(Body):
    reason: str = ""


class NewName(Why):
    name: str


def _started(run: Path) -> Path:
    return run.parent / STARTED / run.stem


def _move(here: Here, run: Path, to: Path) -> None:
    """All of it moves, or nothing does."""
    if has_writer(run) or run in here.launcher.supervised():
        raise Refusal(409, "{} is still being recorded, or holds a rig: release it first", run.stem)
    # An interrupted run's last readings are still in its log.
    parts = [(run, to), *((beside(run, name), beside(to, name)) for name in ("wal", "shm"))]
    with here.launcher.claim(run.name), ExitStack() as held, ExitStack() as undo:
        held.callback(WriterLock(run).release)
        rmtree(_started(to), ignore_errors=True)
        for old, new in [*parts, (_started(run), _started(to))]:
            if old.exists():
                new.parent.mkdir(parents=True, exist_ok=True)
                undo.callback(old.rename(new).rename, old)
        undo.pop_all()


@router.post("/runs/{run}/name")
def rename(run: str, body: NewName, here: Here, who: Who) -> RunFacts:
    path = here.station.existing("runs", run, RUN_SUFFIX)
    with here.launcher.new_run(body.name, exact=True) as renamed:
        _move(here, path, renamed)
    change = {"key": "name", "old": run, "new": renamed.stem}
    here.audit.record(who.name, "run_renamed", renamed.stem, changes=[change], reason=body.reason)
    return here.catalogue.facts(renamed.stem)


@router.post("/runs/{run}/put-away")
def put_away(run: str, body: Why, here: Here, who: Who) -> Named:
    """Takes a run off every list, with all its readings kept. Gives the name that it is kept under."""
    path = here.station.existing("runs", run, RUN_SUFFIX)
    with here.launcher.claim(PUT_AWAY):
        kept = here.station.unused(PUT_AWAY, run, RUN_SUFFIX)
        _move(here, path, kept)
    here.audit.record(who.name, "run_put_away", run, reason=body.reason)
    return {"name": kept.stem}


@router.post("/put-away/{run}/bring-back")
def bring_back(run: str, here: Here, who: Who) -> RunFacts:
    """As "name (2)" if another run has taken its name."""
    path = here.station.existing(PUT_AWAY, run, RUN_SUFFIX)
    with here.launcher.new_run(run, exact=False) as back:
        _move(here, path, back)
    here.audit.record(who.name, "run_brought_back", back.stem)
    return here.catalogue.facts(back.stem)
