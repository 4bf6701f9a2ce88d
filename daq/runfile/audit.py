"""Checks segments, in order, against their own checksums and the chain."""

from collections.abc import Sequence

from daq.runfile.contents import EVENTS, Chain, Contents, first_link, unpack
from daq.runfile.header import row_widths
from daq.runfile.schema import EventRow, Segment, is_sound
from messages import Message


class Audit:
    def __init__(self, header_text: str) -> None:
        self.problems: list[str] = []
        self.widths = row_widths(header_text)
        self.position = 0
        """The end of the last segment that had a sound checksum."""
        self.time = 0.0
        self.link = first_link(header_text)
        self.totals = [0] * len(self.widths)
        self._chain: Chain | None = None
        self._damaged = 0

    def check(self, segment: Segment, events: Sequence[EventRow]) -> Contents | None:
        """What a segment holds, if that can be trusted. `events` are those stored at its positions."""
        try:
            contents = unpack(segment, self.widths)
        except ValueError:
            self._damaged += 1
            return None
        counts = contents.counts()
        totals = [old + new for old, new in zip(self.totals, counts[1:], strict=True)]
        follows = segment.position == self.position and not self._damaged
        if not follows:
            self.lost(Message("from {:.3f} s to {:.3f} s", self.time, segment.earliest), segment.position)
            self._chain = None
        elif segment.chapter == segment.position:
            self._chain = Chain(self.link, len(self.widths))
        if not self._events_are_sound(segment, events, counts[EVENTS]):
            self._chain = None
        trusted = sum(counts) == segment.size and (not follows or totals == segment.counts())
        if not trusted or (self._chain and self._chain.add(contents, events) != segment.chain):
            self.problems.append(
                Message("{}: the chain of checksums is broken; something was altered", _span(segment))
            )
            self._chain, trusted = None, False
        self.position, self.time = segment.end, segment.latest
        self.link, self.totals = segment.chain, segment.counts()
        return contents if trusted else None

    def _events_are_sound(self, segment: Segment, events: Sequence[EventRow], expected: int) -> bool:
        found = [
            Message("the event at {} s was altered", event.time) for event in events if not is_sound(event)
        ]
        if len(events) != expected:
            text = Message("{}: {} events are there, where {} were stored")
            found.append(text.format(_span(segment), len(events), expected))
        self.problems += found
        return not found

    def lost(self, when: str, until: int | None = None) -> None:
        """Notes that what lies before position `until`, or at the end, cannot be had."""
        amount = f"{until - self.position} " if until and until > self.position else ""
        cause = Message("altered or damaged") if self._damaged else Message("missing")
        self.problems.append(Message("{}: {}readings and events are {}", when, amount, cause))
        self._damaged = 0

    def finish(self, known_end: int) -> bool:
        """Whether the segments reached a position that the run is known to have had."""
        whole = not self._damaged and self.position >= known_end
        if not whole:
            self.lost(Message("after {:.3f} s", self.time), known_end)
        return whole


def _span(segment: Segment) -> str:
    return Message("from {:.3f} s to {:.3f} s", segment.earliest, segment.latest)
