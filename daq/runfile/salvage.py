"""Copies all that is sound in a damaged run file into a new one, with its losses marked."""

from bisect import bisect_left
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from config.errors import InputError, SoilrigError
from daq.core.events import Event, Gap, Note
from daq.core.records import Block
from daq.runfile import files
from daq.runfile.audit import Audit
from daq.runfile.carving import Carver, Place, is_header
from daq.runfile.contents import CHAPTER_SIZE, Contents, table
from daq.runfile.cut import missing_end, noted
from daq.runfile.header import decode_header
from daq.runfile.schema import EventRow, Segment, is_sound
from daq.runfile.writer import RunWriter
from messages import Message


class _Remains:
    """The rows with a sound checksum. Of segments only the place is kept, so that memory stays small."""

    def __init__(self, carver: Carver) -> None:
        self.header = ""
        self.segments: dict[tuple[int, int], Place] = {}
        events: dict[int, EventRow] = {}
        log: dict[int, tuple[str, int]] = {}
        for place, row in carver.rows():
            if is_header(row):
                self.header = row[0]
            elif len(row) == len(EventRow._fields) and is_sound(event := EventRow(*row)):
                events[event.position] = event
            elif len(row) == len(Segment._fields) and is_sound(segment := Segment(*row)):
                self.segments[segment.position, -segment.size] = place
            elif [type(value) for value in row] == [int, str, str, int, bytes]:
                log[row[0]] = row[1], row[3]
        self.events = sorted(events.values())
        action, position = log[max(log)] if log else ("", 0)
        self.closed = action == "closed"
        self.known_end = max(position, max(events, default=-1) + 1)

    def events_between(self, start: int, end: int) -> list[EventRow]:
        first, last = (bisect_left(self.events, at, key=lambda event: event.position) for at in (start, end))
        return self.events[first:last]


def salvage(path: str | Path, out: str | Path) -> list[str]:
    """Returns what was lost. The damaged file is left as it is."""
    path = Path(path).resolve()
    if files.has_writer(path):
        raise InputError("{}: the run is still being written; use `soilrig backup` to copy it", path)
    with closing(Carver(path)) as carver:
        remains = _Remains(carver)
        if not remains.header:
            raise SoilrigError(
                "{}: its header is lost, and without that no reading can be told from another", path
            )
        missing = _missing_end(path)
        header = noted(decode_header(remains.header, str(path)), missing)
        with RunWriter.create(
            out, replace(header, notes={**header.notes, "salvaged_from": path.name})
        ) as writer:
            audit = _copy(carver, remains, writer)
            whole = audit.finish(remains.known_end)
            end = max([audit.time, *(event.time for event in remains.events)])
            if not whole:
                writer.append(_gap(audit.time, end))
            for problem in audit.problems:
                writer.append(Note(Message("Salvaged from a damaged file: {}", problem), time=end))
            writer.close(whole=whole and remains.closed)
    return [*audit.problems, *filter(None, [missing])]


def _missing_end(path: Path) -> str | None:
    with suppress(SoilrigError), files.snapshot(path) as database:
        return missing_end(database, path)
    return None


def _copy(carver: Carver, remains: _Remains, writer: RunWriter) -> Audit:
    def append(events: list[EventRow]) -> None:
        for row in events:
            writer.append(row.event())

    audit = Audit(remains.header)
    copied, copied_time = 0, 0.0
    for (position, _), place in sorted(remains.segments.items()):
        if position < audit.position:
            continue  # A leftover from before its chapter was repacked.
        segment = Segment(*carver.row(place))
        events = remains.events_between(position, segment.end)
        contents = audit.check(segment, events)
        append(remains.events_between(copied, position))
        if position > copied or not contents:
            writer.append(_gap(copied_time, segment.earliest if contents else segment.latest))
        if contents:
            append(events)
            _append_rows(writer, contents, audit.widths)
        copied, copied_time = segment.end, segment.latest
        if writer.backlog > 8 * CHAPTER_SIZE:
            writer.flush()
    append(remains.events_between(copied, remains.known_end))
    return audit


def _gap(start: float, end: float) -> Event:
    return Gap(None, start, end, Message("lost to a damaged file"), time=start)


def _append_rows(writer: RunWriter, contents: Contents, widths: list[int]) -> None:
    sources = zip(writer.header.sources.items(), contents.rows, widths, strict=True)
    for (name, names), rows, width in sorted(sources, key=lambda each: each[0][0] == writer.header.primary):
        time, *columns = table(rows, width).T
        writer.append(Block(name, time, dict(zip(names, columns, strict=True))))
