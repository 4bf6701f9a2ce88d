"""The triaxial family's part in its reports."""

from collections.abc import Iterable, Mapping, Sequence

from daq.families.triaxial.report import methods, series
from daq.families.triaxial.report.fitted import is_pulsed
from daq.families.triaxial.report.settings import settings_of
from daq.reports.model import Block
from daq.reports.part import Report
from daq.reports.shown import Json
from daq.reports.subject import Subject
from messages import Message


class TriaxialReport(Report):
    fits = ("strength", "dynamic", "csr-n", "resilient", "tension")

    def kind_of_test(self, subject: Subject) -> str:
        shears, consolidated = subject.of_kind("shear"), subject.of_kind("consolidate")
        drained = {stage["drained"] for stage in shears}
        if subject.cycled:
            return (
                Message("Resilient modulus test") if is_pulsed(subject) else Message("Cyclic triaxial test")
            )
        if subject.of_kind("tension"):
            return Message("Direct tension test")
        if subject.of_kind("path"):
            return Message("Stress path triaxial test")
        if not shears and subject.of_kind("permeability"):
            return Message("Permeability test")
        if consolidated and drained == {True}:
            return Message("Consolidated drained triaxial test")
        if consolidated and drained == {False}:
            return Message("Consolidated undrained triaxial test")
        if drained == {False} and subject.setup.native:
            if (shears[0]["last"].get("cell_pressure_kpa") or 0) < 2:
                return Message("Unconfined compression test")
            return Message("Unconsolidated undrained triaxial test")
        return super().kind_of_test(subject)

    def settings(self, spec: Json) -> str:
        return settings_of(spec)

    def method(self, subject: Subject) -> Iterable[tuple[str, str]]:
        return methods.method(subject)

    def series(self, subjects: Sequence[Subject]) -> Mapping[str, Iterable[Block]]:
        return series.parts(subjects)
