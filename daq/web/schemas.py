"""The JSON schemas from which the pages build their forms."""

from functools import cache
from typing import Any

from pydantic import BaseModel

from config.calibration import Calibration
from config.channels import channel_units
from config.instruments import driver_names, settings_class
from config.procedure import Procedure
from config.rig import Rig
from config.specimen import Specimen
from config.stages import stage_schemas
from config.station import Station
from config.units import Unit
from daq import weighing
from daq.engine.commands import COMMANDS
from daq.web.errors import Json


def _type_defaults(node: Any) -> None:
    """Turns each quantity's default from inside units into what a user would type."""
    if isinstance(node, dict):
        quantity = next((each for each in (node, *node.get("anyOf", ())) if "x-unit" in each), None)
        if quantity and isinstance(node.get("default"), int | float):
            node["default"] = Unit(quantity["x-unit"], quantity["x-scale"]).write(node["default"])
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        _type_defaults(child)


def schema(model: type[BaseModel]) -> Json:
    described = model.model_json_schema()
    _type_defaults(described)
    return described


@cache
def all_schemas() -> Json:
    files: dict[str, type[BaseModel]] = {
        "rig": Rig,
        "procedure": Procedure.of_family(None),
        "specimen": Specimen.of_family(None),
        "calibration": Calibration,
        "station": Station,
    }
    drivers = {name: settings_class(name) for name in driver_names()}
    return {
        **{name: schema(model) for name, model in files.items()},
        "stages": {
            kind: schema(model) | {"x-rivals": model.rivals} for kind, model in stage_schemas(None).items()
        },
        "instruments": {
            name: schema(model) | {"x-experimental": model.experimental_driver}
            for name, model in drivers.items()
            if model
        },
        "worksheets": {kind: schema(model) for kind, model in weighing.KINDS.items()},
        "commands": {name: schema(model) for name, model in COMMANDS.items()},
        "channels": {name: unit.shown for name, unit in channel_units(None, None).items()},
    }
