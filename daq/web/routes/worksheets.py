"""Guided weighing. A worksheet's own file is edited under /files/worksheets."""

import threading
from typing import cast

from typing_extensions import TypedDict

from config.errors import InputError
from config.model import suggestion
from daq.core.revisions import refuse_if_changed, revision
from daq.engine.commands import LateValue
from daq.results.settings import make_setup
from daq.web import balance, run_additions
from daq.web.access import Body, Here, Who, guarded_router
from daq.web.errors import Json
from daq.weighing import Weighing
from daq.weighing.progress import Progress
from daq.weighing.specimens import specimen_values
from drivers.roles import Weight
from messages import Message

router = guarded_router("weighing")
_saving = threading.Lock()


class Mass(Body):
    step: str
    rig: str | None = None
    """The rig whose balance is read."""
    typed: str | None = None
    """Or else the mass as typed, which is marked so."""
    revision: str | None = None
    """The step's, as it was shown."""


class Acceptance(Body):
    doubt: str
    reason: str


class Transfer(Body):
    run: str | None = None
    """The run whose specimen is amended."""
    specimen: Json | None = None
    """Or else a specimen's document, for which the values are only given back."""
    sample: str | None = None


class Worksheet(TypedDict):
    kind: str
    simulated: bool
    complete: bool
    resolution_g: float
    next_step: str | None
    steps: list[Json]
    doubts: list[Json]
    results: list[Json]
    remarks: list[str]


def _weighing(name: str, here: Here) -> Weighing:
    return Weighing(here.station.existing("worksheets", name, ".toml"))


def _shown(progress: Progress) -> Worksheet:
    shown = progress.to_json()
    shown["steps"] = [step | {"revision": revision(step["reading"])} for step in shown["steps"]]
    return cast(Worksheet, shown)


@router.get("/worksheets/{name}")
def progress(name: str, here: Here) -> Worksheet:
    """The steps, the masses so far, the doubts about them, and the results."""
    return _shown(_weighing(name, here).progress())


@router.post("/worksheets/{name}/masses")
def record_mass(name: str, body: Mass, here: Here, who: Who) -> Worksheet:
    """Any step may be weighed, and weighed again. The earlier mass stays in the log."""
    weighing = _weighing(name, here)
    before = weighing.progress()
    if body.step not in before.steps:
        raise InputError('step: there is no "{}"; {}', body.step, suggestion(body.step, before.steps))

    def record(weight: Weight | str, identity: str, simulated: bool) -> Worksheet:
        with _saving:
            revisions = {step["id"]: step["revision"] for step in _shown(weighing.progress())["steps"]}
            refuse_if_changed(body.step, body.revision, revisions.get(body.step))
            return _shown(weighing.record(body.step, weight, who.name, balance=identity, simulated=simulated))

    if body.typed is not None and body.rig is None:
        return record(body.typed, "", before.simulated)
    if body.typed is not None or body.rig is None:
        raise InputError("give either rig or typed")
    simulated = here.files.rig(body.rig).simulated
    weighing.check_origin(before, simulated)
    read = balance.weigh(here, body.rig, who.name, before.steps[body.step], before.sheet.resolution)
    return record(Weight(read["mass_g"], read["stable"], read["resolution_g"]), read["balance"], simulated)


@router.post("/worksheets/{name}/acceptances")
def accept_doubt(name: str, body: Acceptance, here: Here, who: Who) -> Worksheet:
    """Keeps doubtful masses, for a reason that goes with the results."""
    return _shown(_weighing(name, here).accept(body.doubt, body.reason, who.name))


@router.post("/worksheets/{name}/specimen")
def into_specimen(name: str, body: Transfer, here: Here, who: Who) -> dict[str, str]:
    """What a fully weighed sample says of a specimen, as keys and values of a specimen file."""
    weighing = _weighing(name, here)
    if body.specimen is not None and body.run is None:
        draft = here.files.specimen(body.specimen)
        return specimen_values(weighing, draft, body.sample, simulated=draft.simulation is not None)
    if body.specimen is not None or body.run is None:
        raise InputError("give either run or specimen")
    reader = here.catalogue.reader(body.run)
    specimen = make_setup(reader.header, reader.read_events(0, ["amendment"])[0]).specimen
    if specimen is None:
        raise InputError("{}: the run describes no specimen", body.run)
    values = specimen_values(weighing, specimen, body.sample, simulated=reader.header.simulated)
    if not values:
        raise InputError("{}: its results say nothing of a specimen", name)
    first, *more = ({"target": "specimen", "key": key, "value": value} for key, value in values.items())
    command = LateValue.model_validate(
        first | {"more": more, "reason": Message("from the worksheet {}", name)}
    )
    run_additions.amend(here, body.run, command, who.name)
    return values
