"""Choices that change how results are worked out, and never what the rig does by itself."""

from typing import Any, Literal

from pydantic import field_validator, model_validator

from config.expression import Expression
from config.model import Model, fault
from config.units import Unit
from messages import Message, term


class Criterion(Model):
    """A threshold that is met once."""

    on: str
    at: str
    action: Literal["mark", "end_stage", "stop"] = "mark"
    name: str = ""

    @field_validator("at", mode="before")
    @classmethod
    def _as_text(cls, value: Any) -> Any:
        return str(value) if isinstance(value, int | float) else value

    @model_validator(mode="after")
    def _check(self) -> "Criterion":
        try:
            threshold = self.threshold
        except ValueError as error:
            raise fault("at", str(error)) from None
        if threshold <= 0:
            raise fault("at", "must be greater than 0")
        return self

    @property
    def threshold(self) -> float:
        return Unit("%", 0.01).read(self.at)

    @property
    def label(self) -> str:
        return term(self.name) if self.name else Message("{} {}", self.at, term(self.on.replace("_", " ")))


class UserChannel(Model):
    expression: str
    """Arithmetic on other channels, in kPa, mm, N, cm3 and s, with strains as fractions."""
    unit: str = ""

    @field_validator("expression")
    @classmethod
    def _parses(cls, text: str) -> str:
        Expression(text)
        return text


class Analysis(Model):
    criteria: tuple[Criterion, ...] = ()
