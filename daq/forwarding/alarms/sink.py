"""Follows a run's events and sends the messages that are due, and the heartbeat."""

import math
import threading
import time
from datetime import UTC, datetime

import httpx

from config.station import Station
from daq.core.events import SOILRIG, Alarm, AlarmAcknowledged, AlarmCleared, Answer, Event
from daq.forwarding.alarms.schedule import Notice, Schedule
from daq.forwarding.alarms.wording import Wording
from daq.forwarding.progress import Letter, Outbox, Position, digest
from daq.forwarding.recipients import Recipient, recipients
from daq.forwarding.sink import POLL_SECONDS, Sink
from daq.forwarding.targets import secret
from daq.runfile import RunReader
from messages import Message, joined, worded

_LATE_SECONDS = 120.0
_STILL_SECONDS = 300.0
"""A run that has stored nothing for so long has no heartbeat."""
_ORPHAN_SECONDS = 5.0
_DEATH = Message("The rig's process ended unexpectedly. Nothing is being recorded or watched.")


class Delivery:
    """Takes a run's letters to each recipient, and tries again until they have them."""

    def __init__(self, outbox: Outbox, station: Station) -> None:
        self._outbox, self._language = outbox, station.language
        self._first, self._second = recipients(station)
        self._problems: dict[Recipient, str | None] = dict.fromkeys(self._first + self._second)
        # A service that is down must delay no other.
        self._threads = [
            threading.Thread(target=self._serve, args=[to], daemon=True) for to in self._problems
        ]

    def start(self) -> None:
        for thread in self._threads:
            if not thread.ident:
                thread.start()

    def _awaiting(self, letter: Letter) -> list[Recipient]:
        """By today's settings, so that a corrected address gets what the wrong one missed."""
        meant = self._first + (self._second if letter.to_second or not self._first else [])
        return [to for to in meant if digest(secret(to.url)) not in letter.received_by]

    def waiting(self) -> list[Recipient]:
        """Those who have yet to get something. What everybody has is thrown away."""
        found = []
        for letter in self._outbox.letters():
            found += (awaiting := self._awaiting(letter))
            if not awaiting:
                self._outbox.remove(letter)
        return list(dict.fromkeys(found))

    def problems(self) -> list[str]:
        return [problem for to in self.waiting() if (problem := self._problems[to])]

    def _serve(self, to: Recipient) -> None:
        pause = 1.0
        while True:
            letter = next((each for each in self._outbox.letters() if to in self._awaiting(each)), None)
            if letter is None:
                time.sleep(POLL_SECONDS)
                continue
            self._problems[to] = to.send(letter.title, self._text(letter), urgent=letter.urgent)
            if self._problems[to]:
                time.sleep(pause := min(2 * pause, 60))
            else:
                pause = 1.0
                self._outbox.received(letter, digest(secret(to.url)))

    def _text(self, letter: Letter) -> str:
        if time.time() - letter.written < _LATE_SECONDS:
            return letter.text
        written = f"{datetime.fromtimestamp(letter.written):%m-%d %H:%M}"
        delayed = Message("Delayed: this is how things stood at {}.", written)
        return f"{worded(delayed, self._language)}\n{letter.text}"


def _seen_by_a_person(event: Event) -> str | None:
    """The name of the concern that this answers on the dashboard."""
    if isinstance(event, AlarmAcknowledged | AlarmCleared | Answer) and event.who != SOILRIG:
        return f"{'prompt' if isinstance(event, Answer) else 'alarm'}/{event.id}"
    return None


class AlarmSink(Sink):
    kind = "alarms"

    def __init__(self, reader: RunReader, station: Station, news_from: float) -> None:
        """What passed before the moment `news_from` had no recipients, and is told to nobody."""
        super().__init__(reader, "alarms")
        header, self._settings = reader.header, station.alarms
        self.orphaned = False
        """Set when the process that writes the run has gone without a word."""
        # The alarms in a replay or an import are history.
        self.is_wanted = header.origin not in ("replay", "import") and bool(
            self._settings.urls or self._settings.second_urls or self._settings.heartbeat_url
        )
        where = f"{station.shown_name} {header.rig.name if header.rig else reader.path.stem}"
        watching = header.origin == "follow"
        self._wording = Wording(
            station.language, where, reader.path.stem, simulated=header.simulated, watching=watching
        )
        self._schedule = Schedule(self._settings)
        self._cursor = self._heard = 0
        self._heartbeat_fails = False
        self._news_from, self._over = news_from, reader.state != "open"
        self._seen: set[str | None] = set()
        self._outbox = Outbox(header)
        self._delivery = Delivery(self._outbox, station)
        if self.is_wanted and self._settings.heartbeat_url:
            threading.Thread(target=self._beat, daemon=True).start()

    def follow(self) -> None:
        self._step()
        self._delivery.start()
        while not (self.ending.is_set() or self.orphaned):
            self.ending.wait(POLL_SECONDS)
            self._step()
        if self.orphaned and self.reader.state != "closed":
            self._report_death()
        self._step(last=True)
        # What is left stays in the outbox, for `serve` or for the forwarder of the resumed run.
        self.waiting_since = time.monotonic()
        give_up = time.monotonic() + (_ORPHAN_SECONDS if self.orphaned else math.inf)
        while self._delivery.waiting() and time.monotonic() < give_up:
            self._note_problems()
            time.sleep(0.05)
        self._note_problems()

    def gives_up(self, asked: float, timeout: float) -> bool:
        return self.waiting_since is not None and time.monotonic() - max(asked, self.waiting_since) > timeout

    def _step(self, *, last: bool = False) -> None:
        events, self._cursor = self.reader.read_events(self._cursor)
        now = time.monotonic()
        for event in events:
            unread = self._heard >= self.progress.sent.events
            # What stands in a live run is told again by each forwarder. An ended one owes only what is unread.
            if unread or not self._over:
                news = unread and (event.utc is None or event.utc.timestamp() >= self._news_from)
                self._schedule.hear(event, now, news=news)
            self._seen.add(_seen_by_a_person(event))
            self._heard += 1
        for letter in self._outbox.letters():
            if letter.about.keys() <= self._seen:
                self._outbox.remove(letter)
        self._post(self._schedule.due(now, last=last or self._over), now)
        if not self._schedule.has_untold:
            self.progress.sent = Position(cursor=self._cursor, events=self._heard)
        self._note_problems()

    def _note_problems(self) -> None:
        problems = (
            self._delivery.problems()
            + [Message("alarms.heartbeat_url cannot be reached")] * self._heartbeat_fails
        )
        self.progress.problem = joined("; ", problems) or None

    def _post(self, message: Notice | None, now: float) -> None:
        if message:
            title, text = self._wording.write(message, now)
            about = {concern.name: repr(concern.cause) for concern in message.concerns}
            urgent = message.concerns[0].urgent
            self._outbox.post(
                Letter(title=title, text=text, urgent=urgent, to_second=message.to_second, about=about)
            )

    def _report_death(self) -> None:
        """Goes on until the run is taken up again or the second person has been told."""
        self._step()
        notice = self._schedule.rig_died(Alarm(0, message=_DEATH, utc=datetime.now(UTC)), time.monotonic())
        self._post(notice, time.monotonic())
        (death,) = notice.concerns
        time.sleep(1.0)  # The dead process's lock may outlast its pipe by a moment.
        while not death.escalated and self.reader.path.exists() and self.reader.state == "interrupted":
            self._post(self._schedule.due(time.monotonic()), time.monotonic())
            self._note_problems()
            time.sleep(2 * POLL_SECONDS)

    def _beat(self) -> None:
        cursor, grew = -1, 0.0
        while not (self.ending.is_set() or self.orphaned):
            try:
                if (end := self.reader.end_cursor) != cursor:
                    cursor, grew = end, time.monotonic()
                if time.monotonic() - grew < _STILL_SECONDS:
                    httpx.get(secret(self._settings.heartbeat_url), timeout=10).raise_for_status()
                self._heartbeat_fails = False
            except Exception:  # Whatever stops one beat, the next is tried.
                self._heartbeat_fails = True
            self.ending.wait(self._settings.heartbeat)

    def warnings(self) -> list[str]:
        return [Message("an alarm could not be sent to {}", to.key) for to in self._delivery.waiting()]
