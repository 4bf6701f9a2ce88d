"""Keeping the list of runs in order: renaming, putting away and bringing back."""

from daq.web.access import Body, Here, Who, guarded_router
from daq.web.errors import Json
from daq.web.moving import move
from daq.web.station_folder import PUT_AWAY, RUN_SUFFIX

router = guarded_router("runs")


class Why(Body):
    reason: str = ""


class NewName(Why):
    name: str


@router.post("/runs/{run}/name")
def rename(run: str, body: NewName, here: Here, who: Who) -> Json:
    path = here.station.existing("runs", run, RUN_SUFFIX)
    with here.launcher.new_run(body.name, exact=True) as renamed:
        move(here, path, renamed)
    change = {"key": "name", "old": run, "new": renamed.stem}
    here.audit.record(who.name, "run_renamed", renamed.stem, changes=[change], reason=body.reason)
    return here.catalogue.facts(renamed.stem)


@router.post("/runs/{run}/put-away")
def put_away(run: str, body: Why, here: Here, who: Who) -> Json:
    """Takes a run off every list, with all its readings kept. Gives the name that it is kept under."""
    path = here.station.existing("runs", run, RUN_SUFFIX)
    with here.launcher.claim(PUT_AWAY):
        kept = here.station.unused(PUT_AWAY, run, RUN_SUFFIX)
        move(here, path, kept)
    here.audit.record(who.name, "run_put_away", run, reason=body.reason)
    return {"name": kept.stem}


@router.post("/put-away/{run}/bring-back")
def bring_back(run: str, here: Here, who: Who) -> Json:
    """As "name (2)" if another run has taken its name."""
    path = here.station.existing(PUT_AWAY, run, RUN_SUFFIX)
    with here.launcher.new_run(run, exact=False) as back:
        move(here, path, back)
    here.audit.record(who.name, "run_brought_back", back.stem)
    return here.catalogue.facts(back.stem)
