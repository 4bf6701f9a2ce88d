"""Guided weighing, and a rig's balance alone. A worksheet's own file is edited under /files/worksheets."""

import threading
from typing import cast

from typing_extensions import TypedDict

from config.errors import InputError
from config.model import suggestion
from config.rig import Rig
from daq.core.events import Amendment
from daq.core.revisions import refuse_if_changed, revision
from daq.engine.client import RigClient
from daq.results.settings import make_setup
from daq.web.access import Body, Here, Who, guarded_router
from daq.web.errors import Done, Json
from daq.web.files import runs_on_simulator
from daq.web.routes.additions import LateValue, amend
from daq.weighing import Weighing
from daq.weighing.progress import Progress
from daq.weighing.specimens import specimen_values
from daq.weighing.steps import Step
from drivers.roles import Weight
from messages import Message

router = guarded_router("weighing")
_EMPTY_PAN = Step("pan", "", 0.0)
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
    read = _weighed(here, body.rig, who.name, before.steps[body.step], before.sheet.resolution)
    return record(Weight(read["mass_g"], read["stable"], read["resolution_g"]), read["balance"], simulated)


@router.post("/worksheets/{name}/acceptances")
def accept_doubt(name: str, body: Acceptance, here: Here, who: Who) -> Worksheet:
    """Keeps doubtful masses, for a reason that goes with the results."""
    return _shown(_weighing(name, here).accept(body.doubt, body.reason, who.name))


@router.post("/worksheets/{name}/specimen")
def into_specimen(name: str, body: Transfer, here: Here, who: Who) -> dict[str, float | str]:
    """What a fully weighed sample says of a specimen, as keys and values of a specimen file."""
    weighing = _weighing(name, here)
    if body.specimen is not None and body.run is None:
        draft = here.files.specimen(body.specimen)
        return specimen_values(weighing, draft, body.sample, simulated=draft.simulation is not None)
    if body.specimen is not None or body.run is None:
        raise InputError("give either run or specimen")
    reader = here.catalogue.reader(body.run)
    specimen = make_setup(reader.header, reader.read_events(0, [Amendment])[0]).specimen
    if specimen is None:
        raise InputError("{}: the run describes no specimen", body.run)
    values = specimen_values(weighing, specimen, body.sample, simulated=reader.header.simulated)
    if not values:
        raise InputError("{}: its results say nothing of a specimen", name)
    first, *more = ({"target": "specimen", "key": key, "value": value} for key, value in values.items())
    command = LateValue.model_validate(
        first | {"more": more, "reason": Message("from the worksheet {}", name)}
    )
    amend(body.run, command, here, who)
    return values


class Weighed(TypedDict):
    mass_g: float
    stable: bool
    resolution_g: float
    balance: str


def _process(here: Here, rig: Rig) -> RigClient | None:
    run = here.catalogue.on_rig(rig.name)
    return RigClient(here.station.run(run["name"])) if run else None


def _weighed(here: Here, name: str, who: str, step: Step | None = None, resolution: float = 0.01) -> Weighed:
    """Through the rig's process while one runs. A simulated pan is loaded with the step's example."""
    rig = here.files.rig(name)
    simulate = runs_on_simulator(rig)
    if not (simulate and step) and (process := _process(here, rig)):
        return cast(Weighed, process.send("weigh", who))
    with here.launcher.claim(Message("the balance of {}", rig.name)):
        weight, make = here.scales_for(rig, f"{name}.toml", simulate).weigh(step or _EMPTY_PAN, resolution)
    return Weighed(mass_g=weight.grams, stable=weight.stable, resolution_g=weight.resolution, balance=make)


@router.post("/rigs/{rig}/weigh")
def weigh(rig: str, here: Here, who: Who) -> Weighed:
    """Waits for a stable reading of the rig's balance."""
    return _weighed(here, rig, who.name)


@router.post("/rigs/{rig}/tare")
def tare(rig: str, here: Here, who: Who) -> Done:
    described = here.files.rig(rig)
    if process := _process(here, described):
        process.send("tare", who.name)
    else:
        with here.launcher.claim(Message("the balance of {}", described.name)):
            here.scales_for(described, f"{rig}.toml", runs_on_simulator(described)).tare()
        here.audit.record(who.name, "balance_tared", rig)
    return {}
