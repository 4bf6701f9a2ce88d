"""Worksheets that weigh something wet and again after the oven: water content and filter paper."""

import math
from collections.abc import Iterator
from statistics import fmean
from typing import Annotated, Literal

from pydantic import Field

from analysis.fits.filter_paper import WHATMAN_42, water_content
from config.errors import InputError
from config.specimen import Specimen
from config.units import Duration, Mass, Strain, Unit
from daq.weighing.steps import Masses, Objection, Row, Sample, Step, Worksheet, about, step_for
from messages import Message

_WEIGHINGS = ("tin", "wet", "dry")


def _drying_faults(name: str, masses: Masses, dry_tare: str = "tin") -> Iterator[Objection]:
    tin, wet, dry, last = (f"{name}/{what}" for what in (*_WEIGHINGS, dry_tare))
    for full, empty in ((wet, tin), (dry, last)):
        if full in masses and empty in masses and masses[full] <= masses[empty]:
            text = Message("the full tin ({:g} g) is no heavier than the empty one ({:g} g)")
            text = text.format(masses[full], masses[empty])
            yield Objection((full, empty), about(name, text), impossible=True)
    if (net := _net(name, masses, dry_tare)) and net[1] > net[0] + 1e-9:
        text = Message("the dry mass ({1:g} g) is above the wet mass ({0:g} g)", *net)
        yield Objection((tin, wet, dry, last), about(name, text), impossible=True)


def _net(name: str, masses: Masses, dry_tare: str = "tin") -> tuple[float, float] | None:
    """What a tin held wet and dry, once all is weighed."""
    tin, wet, dry, last = (masses.get(f"{name}/{what}", math.nan) for what in (*_WEIGHINGS, dry_tare))
    return None if math.isnan(tin + wet + dry + last) else (wet - tin, dry - last)


def _water(wet: float, dry: float) -> float:
    return float(water_content(wet, min(dry, wet))[0])


class WaterContent(Worksheet):
    kind: Literal["water-content"]
    of: Literal["trimmings", "specimen"] = "trimmings"
    """What is dried: trimmings of a specimen, or the whole specimen after its test."""
    tins: int = Field(default=1, ge=1, le=10)
    """How many tins each sample fills."""
    drying: Duration = Field(default=16 * 3600.0, ge=0, le=1e7)
    """The least time in the oven."""
    agreement: Strain = Field(default=0.01, gt=0)
    """How far apart the water contents of a sample's tins may lie."""

    def _tins(self, sample: str) -> list[str]:
        return [f"{sample}/{number}" for number in range(1, self.tins + 1)] if self.tins > 1 else [sample]

    def _net(self, sample: str, masses: Masses) -> list[tuple[float, float]]:
        """The wet and dry soil in each tin, once all are weighed."""
        nets = [net for tin in self._tins(sample) if (net := _net(tin, masses))]
        return nets if len(nets) == self.tins else []

    def steps(self, masses: Masses) -> Iterator[Step]:
        tins = [tin for name in self.names for tin in self._tins(name)]
        for tin in tins:
            yield step_for(tin, "tin", Message("the empty tin"), 20.0)
            yield step_for(tin, "wet", Message("the tin with the wet soil"), 70.0)
        for tin in tins:
            yield step_for(tin, "dry", Message("the tin with the dried soil, cooled"), 60.0, self.drying)

    def objections(self, masses: Masses) -> Iterator[Objection]:
        for name in self.names:
            faults = [fault for tin in self._tins(name) for fault in _drying_faults(tin, masses)]
            yield from faults
            contents = [] if faults else [_water(*pair) for pair in self._net(name, masses)]
            if contents and self.of == "trimmings" and max(contents) - min(contents) > self.agreement + 1e-12:
                steps = tuple(f"{tin}/{what}" for tin in self._tins(name) for what in _WEIGHINGS)
                text = Message("the tins disagree: {:.1f}–{:.1f}%", 100 * min(contents), 100 * max(contents))
                yield Objection(steps, about(name, text))

    def _content(self, net: list[tuple[float, float]]) -> float:
        if self.of == "specimen":
            return _water(sum(wet for wet, _ in net), sum(dry for _, dry in net))
        return fmean(_water(*pair) for pair in net)

    def results(self, masses: Masses) -> Iterator[Row]:
        for sample in self.samples:
            if net := self._net(sample.name, masses):
                yield {
                    Message("sample"): sample.name,
                    Message("wet soil (g)"): sum(wet for wet, _ in net),
                    Message("dry soil (g)"): sum(dry for _, dry in net),
                    Message("water content (%)"): 100 * self._content(net),
                }

    def for_specimen(self, sample: str, masses: Masses, specimen: Specimen) -> dict[str, float | str]:
        net = self._net(sample, masses)
        if self.of == "specimen":
            wet, dry = (sum(column) for column in zip(*net, strict=True))
            return {"final_mass": f"{wet:.7g} g", "dry_mass": f"{dry:.7g} g"}
        if specimen.mass is None:
            raise InputError("the specimen has no mass, so the trimmings' water content gives no dry mass")
        return {"dry_mass": f"{specimen.mass / (1 + self._content(net)):.2f} g"}


class Paper(Sample):
    material: str = ""
    """Papers of one material make one retention curve."""
    theta: Strain | None = Field(default=None, ge=0, le=1)
    """The soil's volumetric water content, or else give the next two."""
    water_content: Strain | None = Field(default=None, ge=0)
    dry_density: Annotated[float, Unit("g/cm3")] | None = Field(default=None, gt=0)


class FilterPaper(Worksheet):
    kind: Literal["filter-paper"]
    resolution: Mass = Field(default=0.0001, gt=0)
    samples: tuple[Paper, ...] = Field(min_length=1, max_length=200)
    drying: Duration = Field(default=2 * 3600.0, ge=0, le=1e7)
    """The least time in the oven."""
    tin_change: Mass = Field(default=0.01, gt=0)
    """How far a tin's hot mass may lie from its cold mass."""

    def steps(self, masses: Masses) -> Iterator[Step]:
        for index, name in enumerate(self.names):
            wet = 15.24 + 0.15 * index / len(self.samples)
            yield step_for(name, "tin", Message("the cold, empty tin with its lid"), 15.0)
            yield step_for(name, "wet", Message("the closed tin with the wet paper, at once"), wet)
        for name in self.names:
            yield step_for(name, "dry", Message("the closed tin with the dried paper"), 15.198, self.drying)
            yield step_for(name, "hot tin", Message("the hot tin without the paper"), 14.998)

    def objections(self, masses: Masses) -> Iterator[Objection]:
        for name in self.names:
            yield from _drying_faults(name, masses, "hot tin")
            cold, hot = f"{name}/tin", f"{name}/hot tin"
            if abs(change := masses.get(hot, math.nan) - masses.get(cold, math.nan)) > self.tin_change:
                text = Message("the tin changed by {:+.4f} g: is it the same tin?", change)
                yield Objection((cold, hot), about(name, text))

    def results(self, masses: Masses) -> Iterator[Row]:
        for paper in self.samples:
            if net := _net(paper.name, masses, "hot tin"):
                theta = paper.theta
                if theta is None and paper.water_content is not None and paper.dry_density:
                    theta = paper.water_content * paper.dry_density
                yield {
                    Message("material"): paper.material,
                    Message("paper"): paper.name,
                    Message("wet mass (g)"): net[0],
                    Message("dry mass (g)"): min(net),
                    Message("paper water content (%)"): 100 * _water(*net),
                    Message("suction by Whatman 42 (kPa)"): float(WHATMAN_42.suction(_water(*net))[0]),
                    "theta (%)": None if theta is None else 100 * theta,
                }

    def for_specimen(self, sample: str, masses: Masses, specimen: Specimen) -> dict[str, float | str]:
        net = _net(sample, masses, "hot tin")
        return {"properties.suction": f"{WHATMAN_42.suction(_water(*net))[0]:.4g} kPa"} if net else {}
