"""A rig's balance: through the rig's process while one runs, and else borrowed for the moment."""

from typing import cast

from typing_extensions import TypedDict

from config.rig import Rig
from daq.engine.client import RigClient
from daq.web.context import Context
from daq.web.files import runs_on_simulator
from daq.weighing.steps import Step
from messages import Message

_EMPTY_PAN = Step("pan", Message(""), 0.0)


class Weighed(TypedDict):
    mass_g: float
    stable: bool
    resolution_g: float
    balance: str


def _process(here: Context, rig: Rig) -> RigClient | None:
    run = here.catalogue.on_rig(rig.name)
    return RigClient(here.station.run(run["name"])) if run else None


def weigh(here: Context, name: str, who: str, step: Step | None = None, resolution: float = 0.01) -> Weighed:
    """A simulated pan is loaded with the step's example."""
    rig = here.files.rig(name)
    simulate = runs_on_simulator(rig)
    if not (simulate and step) and (process := _process(here, rig)):
        return cast(Weighed, process.send("weigh", who))
    with here.launcher.claim(Message("the balance of {}", rig.name)):
        weight, identity = here.scales_for(rig, f"{name}.toml", simulate).weigh(
            step or _EMPTY_PAN, resolution
        )
    return Weighed(
        mass_g=weight.grams, stable=weight.stable, resolution_g=weight.resolution, balance=identity
    )


def tare(here: Context, name: str, who: str) -> None:
    rig = here.files.rig(name)
    if process := _process(here, rig):
        process.send("tare", who)
        return
    with here.launcher.claim(Message("the balance of {}", rig.name)):
        here.scales_for(rig, f"{name}.toml", runs_on_simulator(rig)).tare()
    here.audit.record(who, "balance_tared", name)
