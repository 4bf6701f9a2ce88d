"""What a report says, and in which order."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from daq.families.triaxial.stages.cyclic import report as cyclic
from daq.families.triaxial.stages.shear import report as loading
from daq.figures import Label
from daq.reports.model import COLON, Block, Heading, Paragraph
from daq.reports.sections import audit, methods, overview, series, water
from daq.reports.sections.fitted import FitOptions
from daq.reports.subject import Subject


def title(subjects: Sequence[Subject]) -> Label:
    names = {overview.kind_of_test(subject) for subject in subjects}
    name = names.pop() if len(names) == 1 else Label("Soil", "土工")
    return Label(f"{name.en} test report", f"{name.zh}试验报告")


def of_report(
    subjects: Sequence[Subject], options: FitOptions, station: Path | None
) -> Iterator[list[Block]]:
    if len(subjects) == 1:
        yield _of_test(subjects[0], options, station)
        return
    yield [Heading(Label("The series", "试验系列"), 1), *series.sections(subjects, options)]
    for subject in subjects:
        opening: list[Block] = [Heading((subject.label, COLON, subject.name), 1)]
        if subject.excluded:
            opening.append(Paragraph((series.EXCLUDED, COLON, subject.excluded), warning=True))
        yield opening + _of_test(subject, options, station)


def _of_test(subject: Subject, options: FitOptions, station: Path | None) -> list[Block]:
    return [
        *overview.summary(subject),
        *overview.specimen(subject),
        *overview.stages(subject),
        *water.saturation(subject),
        *water.consolidation(subject),
        *water.permeability(subject),
        *loading.shear(subject, options),
        *loading.creep(subject),
        *loading.tension(subject),
        *cyclic.section(subject, options),
        *methods.method(subject, options),
        *methods.calibrations(subject),
        *methods.imported_columns(subject),
        *audit.deviations(subject),
        *audit.amendments(subject),
        *audit.notes(subject, station),
        *audit.sign_off(subject),
    ]
