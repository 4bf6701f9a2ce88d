"""Takes a run's letters to each recipient, and tries again until they have them."""

import threading
import time
from datetime import datetime

from config.station import Station
from daq.forwarding.outbox import Letter, Outbox
from daq.forwarding.progress import digest
from daq.forwarding.recipients import Recipient, recipients
from daq.forwarding.sink import POLL_SECONDS
from daq.forwarding.targets import secret
from messages import Message, worded

_LATE_SECONDS = 120.0


class Delivery:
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
