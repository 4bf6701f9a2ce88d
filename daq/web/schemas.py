"""The JSON schemas from which the pages build their forms."""

from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic import BaseModel

from config.calibration import Calibration
from config.instruments import driver_names, settings_class
from config.procedure import Procedure
from config.rig import Rig
from config.specimen import Specimen
from config.stages import stage_schemas
from config.station import Station
from config.units import Unit
from daq import weighing
from daq.engine.family import every_command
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


@dataclass(frozen=True)
class Schemas:
    rig: Json
    procedure: Json
    specimen: Json
    calibration: Json
    station: Json
    stages: dict[str, Json]
    instruments: dict[str, Json]
    worksheets: dict[str, Json]
    commands: dict[str, Json]


@cache
def all_schemas(family: str | None) -> Schemas:
    files: list[type[BaseModel]] = [Rig, Procedure.of_family(family), Specimen.of_family(family)]
    files += [Calibration, Station]
    rig, procedure, specimen, calibration, station = map(schema, files)
    drivers = [(name, each) for name in driver_names() if (each := settings_class(name))]
    return Schemas(
        *(rig, procedure, specimen, calibration, station),
        {kind: schema(each) | {"x-rivals": each.rivals} for kind, each in stage_schemas(family).items()},
        {name: schema(each) | {"x-experimental": each.experimental_driver} for name, each in drivers},
        {kind: schema(each) for kind, each in weighing.KINDS.items()},
        {name: schema(each) for name, each in every_command().items()},
    )
