"""From sources to a report's file, as PDF/A or HTML. Neither template reads users' text as markup."""

import base64
import json
import os
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from config.errors import InputError, SoilrigError
from config.station import Laboratory, load_station, station_file
from daq.exports.drafts import draft_of
from daq.figures import fonts
from daq.fits.fitting import MOST_SOURCES
from daq.importers import describe
from daq.reports import sections
from daq.reports.fits import fit_options
from daq.reports.layout import Layout
from daq.reports.part import report_of
from daq.reports.sections.overview import utc
from daq.reports.subject import Subject
from daq.sources import open_source
from messages import Message, joined

_SIMULATED = Message("SIMULATED DATA: not a measurement of any soil")
_PARTLY_SIMULATED = Message("CONTAINS SIMULATED DATA: see the list of tests")
_LACKING = Message(
    "warning: the PDF's fonts lack {}, so it shows their codes; an .html report shows any text"
)
_LONGEST_FOOTER = 60
_TEMPLATES = Path(__file__).with_name("templates")


def write_report(
    sources: Sequence[str | Path],
    out: str | Path,
    *,
    language: str | None = None,
    station: str | Path | None = None,
    title: str = "",
    figures: str | Path | None = None,
    excluded: Mapping[str, str] | None = None,
    settings: Mapping[str, Any] | None = None,
    columns: Sequence[str] = (),
    tell: Callable[[str], None] = lambda _: None,
) -> None:
    """The arguments are the options of `soilrig report`; `tell` takes its progress and warnings.

    `excluded` gives the reason for each source that is left out of the series' fits.
    """
    out, names = Path(out), [str(source) for source in sources]
    _check(names, out)
    reasons, given = _exclusions(names, excluded or {}), settings or {}
    settings = {key: value for key, value in given.items() if not key.startswith("fit.")}
    here, folder = load_station(station), None if station is None else station_file(Path(station)).parent
    layout, subjects = Layout(language or here.language, out.suffix.lower() == ".pdf"), list[Subject]()
    laboratory = _laboratory(here.laboratory, folder, layout)
    with ExitStack() as stack:
        for name in names:
            file = _file_of(name)
            source = stack.enter_context(closing(open_source(name, columns, settings)))
            if twins := [each.file for each in subjects if each.header.run_id == source.header.run_id]:
                raise InputError("{}: it is the same test as {}, and would be counted twice", file, twins[0])
            tell(joined("\n", describe(source.header)) or Message("Reading {}", file))
            fits = fit_options(given, report_of(source.header.family).fits)
            subjects.append(subject := Subject(len(subjects) + 1, file, source, settings, fits))
            subject.excluded = reasons.get(_identity(name), "")
            for warning in subject.facts["warnings"]:
                tell(Message("{about}: warning: {text}", about=file, text=warning))
        blocks = layout.blocks(sections.of_report(subjects, folder, layout.language))
    report = _front(subjects, title, layout) | {"laboratory": laboratory, "blocks": blocks}
    content = _WRITERS[out.suffix.lower()](report, layout.files)
    if codes := joined(", ", map(fonts.code_of, list(layout.spelled_out)[:10])):
        tell(_LACKING.format(codes))
    drawings = {Path(figures, n): svg for n, svg in layout.files.items() if figures and n.endswith(".svg")}
    for path, each in (drawings | {out: content}).items():
        with draft_of(path) as draft:
            draft.write_bytes(each)


def _is_url(name: str) -> bool:
    return name.startswith(("http://", "https://"))


def _file_of(name: str) -> str:
    """An address may hold a password, and a path says more about the PC than about the test."""
    return Path(urlsplit(name).path if _is_url(name) else name).name


def _identity(name: str) -> str:
    return name if _is_url(name) else os.path.normcase(Path(name).resolve())


def _check(names: list[str], out: Path) -> None:
    if out.suffix.lower() not in _WRITERS:
        raise InputError("{}: a report's name must end in .pdf or .html", out)
    if not 1 <= len(names) <= MOST_SOURCES:
        raise InputError("a report takes from 1 to {} tests, not {}", MOST_SOURCES, len(names))
    for index, name in enumerate(names):
        if _identity(name) in map(_identity, names[:index]):
            raise InputError("{}: it is given twice, and would be counted twice", _file_of(name))
    if _identity(str(out)) in map(_identity, names):
        raise InputError("{}: that is one of the sources; give the report another name", out)
    if out.is_dir():
        raise InputError("{}: that is a folder; give the name of a file", out)


def _exclusions(names: list[str], excluded: Mapping[str, str]) -> dict[str, str]:
    for name, reason in excluded.items():
        if _identity(name) not in map(_identity, names):
            raise InputError("--exclude {}: that is not one of the sources", name)
        if not reason.strip():
            raise InputError('--exclude {}: give the reason too, as in "{}=the membrane leaked"', name, name)
        if len(names) == 1:
            raise InputError("--exclude {}: only a series has fits to leave a test out of", name)
    return {_identity(name): reason.strip() for name, reason in excluded.items()}


def _laboratory(laboratory: Laboratory, folder: Path | None, layout: Layout) -> dict[str, Any]:
    logo = layout.image(folder / laboratory.logo, 800) if folder and laboratory.logo else ""
    lines = [*laboratory.address.splitlines(), *laboratory.accreditation.splitlines()]
    return {"name": layout.line(laboratory.name), "lines": list(map(layout.line, lines)), "logo": logo}


def _front(subjects: list[Subject], title: str, layout: Layout) -> dict[str, Any]:
    simulated, count = [subject.header.simulated for subject in subjects], len(subjects)
    about = subjects[0].name if count == 1 else Message("A series of {} tests", count)
    subtitle, moment = layout.line(about), utc(datetime.now(UTC))
    short = subtitle if len(subtitle) <= _LONGEST_FOOTER else subtitle[:_LONGEST_FOOTER] + "…"
    warning = _SIMULATED if all(simulated) else _PARTLY_SIMULATED if any(simulated) else ""
    return {
        "language": layout.language,
        "title": layout.line(title or sections.title(subjects)),
        "subtitle": subtitle,
        "simulated": layout.line(warning),
        "footer": f"{short} · soilrig {version('soilrig')} · {moment}",
        "parts": count > 1,
    }


def _as_pdf(report: Mapping[str, Any], images: Mapping[str, bytes]) -> bytes:
    import typst

    own = typst.Fonts(include_system_fonts=False, include_embedded_fonts=False, font_paths=[fonts.FOLDER])
    with tempfile.TemporaryDirectory(prefix="soilrig-") as name:
        folder = Path(name)
        shutil.copyfile(_TEMPLATES / "report.typ", folder / "report.typ")
        (folder / "report.json").write_text(json.dumps(report), encoding="utf-8")
        for file, content in images.items():
            (folder / file).write_bytes(content)
        try:
            pdf = typst.compile(folder / "report.typ", root=folder, font_paths=own, pdf_standards=["a-2b"])
        except typst.TypstError as error:
            cause = error.message
            raise SoilrigError("the PDF cannot be made, though an .html report can: {}", cause) from None
    assert isinstance(pdf, bytes)
    return pdf


def _as_html(report: Mapping[str, Any], images: Mapping[str, bytes]) -> bytes:
    import jinja2

    def embedded(file: str) -> str:
        kind = "svg+xml" if file.endswith(".svg") else "jpeg"
        return f"data:image/{kind};base64,{base64.b64encode(images[file]).decode()}"

    page = (_TEMPLATES / "report.html").read_text("utf-8")
    strict = jinja2.StrictUndefined
    template = jinja2.Environment(autoescape=True, undefined=strict, trim_blocks=True, lstrip_blocks=True)
    return template.from_string(page).render(report, embedded=embedded).encode()


_WRITERS = {".pdf": _as_pdf, ".html": _as_html}
