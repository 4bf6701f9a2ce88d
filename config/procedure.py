"""The procedure file, once its parameters are filled in and its repeats are written out."""

from typing import Annotated, Self

from pydantic import Field, SerializeAsAny, WrapValidator, model_validator

from config.analysis import Analysis, UserChannel
from config.family import FamilyFile, is_reserved, measured_units
from config.model import Name, fault
from config.stages import BaseStage, stage_from

Stage = Annotated[
    SerializeAsAny[BaseStage],
    WrapValidator(lambda table, _, info: stage_from(table, info.data.get("family"))),
]


class Procedure(FamilyFile):
    part = "procedure"
    name: str = Field(min_length=1)
    description: str = ""
    simulated_specimen: str = ""
    """The shipped specimen that a simulated rig tests when it is given none."""
    analysis: Analysis = Analysis()
    channels: dict[Name, UserChannel] = {}
    stages: tuple[Stage, ...] = ()

    @model_validator(mode="after")
    def _own_names(self) -> Self:
        for name in self.channels:
            if is_reserved(name, self.family) or name in measured_units(self.family):
                raise fault(f"channels.{name}", "that name belongs to one of soilrig's own channels")
        return self
