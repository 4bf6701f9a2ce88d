"""What every worksheet is made of: samples, steps, and objections to the masses."""

import re
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from config.model import File, Model, fault
from config.specimen import Specimen
from config.units import Mass
from messages import Message

Masses = Mapping[str, float]
"""Grams by step id."""
Row = dict[str, float | str | None]
"""Cells by `name (unit)`, in that unit."""


def _one_line(name: str) -> str:
    if re.search(r"[\x00-\x1f\x7f-\x9f]", name):
        raise ValueError(Message("must be one line of text, with no control characters"))
    return name


Title = Annotated[
    str, Field(min_length=1, max_length=80, coerce_numbers_to_str=True), AfterValidator(_one_line)
]


@dataclass(frozen=True)
class Step:
    """One weighing. It is due `wait` seconds after the step `after`; `example` is a simulated pan's load."""

    id: str
    text: str
    example: float
    target: float | None = None
    after: str | None = None
    wait: float = 0.0


@dataclass(frozen=True)
class Objection:
    """Why some masses look wrong. An `impossible` mass is refused; any other may be accepted with a reason."""

    steps: tuple[str, ...]
    text: str
    impossible: bool = False


def about(name: str, text: str) -> Message:
    return Message("{}: {}", name, text)


def step_for(
    name: str, what: str, text: str, example: float, wait: float = 0, target: float | None = None
) -> Step:
    """One with a `wait` follows the sample's wet weighing."""
    return Step(f"{name}/{what}", about(name, text), example, target, f"{name}/wet" if wait else None, wait)


class Sample(Model):
    """Typed as a table, or as just its name."""

    name: Title

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, typed: Any) -> Any:
        return {"name": typed} if isinstance(typed, str | int) else typed


class Worksheet(File):
    kind: str
    resolution: Mass = Field(default=0.01, gt=0)
    """The coarsest last digit that a balance may have."""
    samples: tuple[Sample, ...] = Field(min_length=1, max_length=200)

    @model_validator(mode="after")
    def _steps_are_distinct(self) -> Self:
        seen = set()
        for step in self.steps({}):
            if step.id in seen:
                raise fault("samples", '"{}" would be weighed twice: every name must differ', step.id)
            seen.add(step.id)
        return self

    @property
    def names(self) -> list[str]:
        return [sample.name for sample in self.samples]

    @abstractmethod
    def steps(self, masses: Masses) -> Iterator[Step]:
        """In the order of work. Only a step's target may depend on the masses so far."""

    @abstractmethod
    def objections(self, masses: Masses) -> Iterator[Objection]: ...

    @abstractmethod
    def results(self, masses: Masses) -> Iterator[Row]:
        """The rows of the samples that are fully weighed."""

    @abstractmethod
    def for_specimen(self, sample: str, masses: Masses, specimen: Specimen) -> dict[str, float | str]:
        """What a fully weighed sample says of a specimen, as dotted keys and values of a specimen file."""
