"""The sieving worksheet."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field, field_validator

from analysis.fits.grading import Grading
from config.specimen import Specimen
from config.units import Length, Mass, Strain
from daq.weighing.steps import Masses, Objection, Row, Step, Worksheet, about, step_for
from messages import Message

_HEADINGS = Message("sample"), Message("size (mm)"), Message("retained (g)"), Message("passing (%)")


class Sieving(Worksheet):
    kind: Literal["sieving"]
    resolution: Mass = Field(default=0.1, gt=0)
    sieves: tuple[Annotated[Length, Field(gt=0)], ...] = Field(min_length=2, max_length=40)
    washed: bool = False
    """Whether the fines are washed out on the finest sieve and the rest dried before sieving."""
    closure: Strain = Field(default=0.01, gt=0, le=1)
    """How far the retained masses may add up away from the mass put on the sieves."""

    @field_validator("sieves")
    @classmethod
    def _coarse_to_fine(cls, sieves: tuple[float, ...]) -> tuple[float, ...]:
        if len(set(sieves)) < len(sieves):
            raise ValueError(Message("a sieve is listed twice"))
        return tuple(sorted(sieves, reverse=True))

    def _parts(self, name: str) -> list[str]:
        return [*(f"{name}/{size:g} mm" for size in self.sieves), f"{name}/pan"]

    def _sieved(self, name: str) -> str:
        return f"{name}/washed" if self.washed else f"{name}/total"

    def steps(self, masses: Masses) -> Iterator[Step]:
        for name in self.names:
            yield step_for(name, "total", Message("all of the dry soil, in a tared dish"), 100.0)
            if self.washed:
                yield step_for(name, "washed", Message("the soil after washing and drying"), 90.0)
            example = (90.0 if self.washed else 100.0) / (len(self.sieves) + 1)
            for size in self.sieves:
                yield step_for(name, f"{size:g} mm", Message("the soil on the {:g} mm sieve", size), example)
            yield step_for(name, "pan", Message("the soil in the pan"), example)

    def objections(self, masses: Masses) -> Iterator[Objection]:
        for name in self.names:
            total, sieved, parts = f"{name}/total", self._sieved(name), self._parts(name)
            if masses.get(total) == 0 or masses.get(sieved) == 0:
                yield Objection((total, sieved), about(name, Message("there is no soil")), impossible=True)
            elif total in masses and masses.get(sieved, 0) > masses[total]:
                text = Message("the soil is heavier after washing than before")
                yield Objection((total, sieved), about(name, text), impossible=True)
            elif {sieved, *parts} <= masses.keys():
                found, whole = sum(masses[part] for part in parts), masses[sieved]
                if abs(error := found / whole - 1) > self.closure + 1e-12 or not found:
                    text = Message("the masses do not close: {:g} g of {:g} g ({:+.2f}%)")
                    text = text.format(found, whole, 100 * error)
                    yield Objection((sieved, *parts), about(name, text), impossible=not found)

    def _retained(self, name: str, masses: Masses) -> list[float]:
        """Coarse to fine. What was washed out counts as in the pan."""
        retained = [masses[part] for part in self._parts(name)]
        retained[-1] += masses[f"{name}/total"] - masses[self._sieved(name)]
        return retained

    def results(self, masses: Masses) -> Iterator[Row]:
        for name in self.names:
            if {f"{name}/total", self._sieved(name), *self._parts(name)} <= masses.keys():
                sizes, retained = [*self.sieves, 0.0], self._retained(name, masses)
                passing = [*Grading.from_masses(sizes, retained).passing[::-1].tolist(), 0.0]
                for size, mass, share in zip(sizes, retained, passing, strict=True):
                    yield dict(zip(_HEADINGS, (name, size, mass, 100 * share), strict=True))

    def for_specimen(self, sample: str, masses: Masses, specimen: Specimen) -> dict[str, float | str]:
        grading = Grading.from_masses([*self.sieves, 0], self._retained(sample, masses))
        sizes = {f"d{percent}": grading.size_at(percent / 100) for percent in (10, 30, 50, 60)}
        found: dict[str, float | str] = {f"properties.{key}": f"{d:.3g} mm" for key, d in sizes.items() if d}
        ratios = {"Cu": grading.uniformity, "Cc": grading.curvature}
        return found | {f"properties.{key}": round(ratio, 2) for key, ratio in ratios.items() if ratio}
