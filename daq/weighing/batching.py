"""The worksheet for weighing out a mix."""

import math
from collections.abc import Iterator
from typing import Literal, Self

from pydantic import Field, model_validator

from config.model import Model, fault
from config.specimen import Specimen
from config.units import Mass, Strain
from daq.weighing.steps import Masses, Objection, Row, Step, Title, Worksheet, about, step_for
from messages import Message


class Ingredient(Model):
    name: Title
    mass: Mass | None = Field(default=None, gt=0)
    """Its dry mass, or else give `share`."""
    share: Strain | None = Field(default=None, gt=0, le=1)
    """Its share of the batch's `dry_mass`."""
    water_content: Strain = Field(default=0.0, ge=0)
    """The water that it already holds, as air-dried soil does."""


class Batching(Worksheet):
    kind: Literal["batching"]
    ingredients: tuple[Ingredient, ...] = Field(min_length=1, max_length=40)
    dry_mass: Mass | None = Field(default=None, gt=0)
    """The whole batch's, where ingredients are given as shares."""
    water_content: Strain | None = Field(default=None, ge=0)
    """The mix's, on all of its dry ingredients. Without it no water is added."""
    tolerance: Strain = Field(default=0.005, gt=0, le=1)
    """How far a mass may lie from its target, and the finished mix from the sum of its parts."""

    @model_validator(mode="after")
    def _amounts_are_given(self) -> Self:
        for number, each in enumerate(self.ingredients, 1):
            if (each.share is None) == (each.mass is None) or (each.share is None) != (self.dry_mass is None):
                text = Message("give every one a mass, or each a share and the batch a dry_mass")
                raise fault(f"ingredients.{number}", text)
        total = sum(each.share or 0 for each in self.ingredients)
        if self.dry_mass and not math.isclose(total, 1, abs_tol=1e-4):
            raise fault("ingredients", Message("the shares add up to {:g}%, not 100%", 100 * total))
        if self.water_content is not None and self._water_wanted("", {}) < -1e-9:
            raise fault("water_content", Message("the ingredients already hold more water than this"))
        return self

    def _target(self, each: Ingredient) -> float:
        return (each.mass or (each.share or 0) * (self.dry_mass or 0)) * (1 + each.water_content)

    def _dry(self, name: str, masses: Masses) -> list[float]:
        """Each ingredient's dry mass, as weighed or else as planned."""
        weighed = ((masses.get(f"{name}/{each.name}", self._target(each)), each) for each in self.ingredients)
        return [mass / (1 + each.water_content) for mass, each in weighed]

    def _water_held(self, name: str, masses: Masses) -> float:
        return sum(
            m * i.water_content for m, i in zip(self._dry(name, masses), self.ingredients, strict=True)
        )

    def _water_wanted(self, name: str, masses: Masses) -> float:
        return (self.water_content or 0) * sum(self._dry(name, masses)) - self._water_held(name, masses)

    def _steps_of(self, name: str, masses: Masses) -> list[Step]:
        parts = [(each.name, self._target(each)) for each in self.ingredients]
        if self.water_content is not None:
            parts.append((Message("water"), max(self._water_wanted(name, masses), 0)))
        steps = [step_for(name, what, Message("{}, in a tared dish", what), g, target=g) for what, g in parts]
        total = sum(masses.get(step.id, step.example) for step in steps)
        return [
            *steps,
            step_for(name, "mix", Message("the finished mix, in a tared dish"), total, target=total),
        ]

    def steps(self, masses: Masses) -> Iterator[Step]:
        return (step for name in self.names for step in self._steps_of(name, masses))

    def objections(self, masses: Masses) -> Iterator[Objection]:
        for name in self.names:
            steps = self._steps_of(name, masses)
            for index, step in enumerate(steps):
                mass, target = masses.get(step.id, math.nan), step.example
                if mass == 0 and index < len(self.ingredients):
                    yield Objection((step.id,), about(step.id, Message("the pan is empty")), impossible=True)
                elif abs(mass - target) > max(self.tolerance * target, 2 * self.resolution):
                    text, involved = Message("{:g} g is too far from the target of {:g} g"), [step]
                    if step is steps[-1]:
                        text, involved = Message("the masses do not close: {:g} g of {:g} g"), steps
                    ids = tuple(each.id for each in involved)
                    yield Objection(ids, about(step.id, text.format(mass, target)))

    def _shares(self, name: str, masses: Masses) -> dict[Message, float]:
        """Of the dry mass."""
        dry, added = self._dry(name, masses), masses[f"{name}/water"] if self.water_content is not None else 0
        parts = {Message("{} share", i.name): mass for i, mass in zip(self.ingredients, dry, strict=True)}
        parts[Message("water content")] = self._water_held(name, masses) + added
        return {key: mass / sum(dry) for key, mass in parts.items()}

    def results(self, masses: Masses) -> Iterator[Row]:
        for name in self.names:
            if all(step.id in masses for step in self._steps_of(name, masses)):
                row: Row = {Message("sample"): name, Message("dry mass (g)"): sum(self._dry(name, masses))}
                yield row | {Message("{} (%)", key): 100 * s for key, s in self._shares(name, masses).items()}

    def for_specimen(self, sample: str, masses: Masses, specimen: Specimen) -> dict[str, float | str]:
        return {f"properties.{key}": f"{100 * s:.4g} %" for key, s in self._shares(sample, masses).items()}
