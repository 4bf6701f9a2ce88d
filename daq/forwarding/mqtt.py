"""Publishes a run: its state and latest readings as they come, and each cycle and event at least once."""

import asyncio
import time
from collections import deque
from typing import Any, NamedTuple

import aiomqtt

from config.errors import SoilrigError
from config.station import Mqtt
from daq.core.events import Alarm, AlarmAcknowledged, AlarmCleared
from daq.forwarding import broker
from daq.forwarding.feed import Batch, Feed
from daq.forwarding.progress import Position, digest
from daq.forwarding.sink import POLL_SECONDS, Resend, Sink, origin_of
from daq.runfile import RunReader
from daq.runfile.header import to_json, utc_text

DOUBT_SECONDS = 120.0
"""A broker acknowledges from memory, so what it took this shortly before a break is sent again."""
_MOST_IN_DOUBT = 50_000
_BATCH_ROWS = 32_768
_IN_FLIGHT = 100
_STATE_SECONDS = 5.0
_OF_ALARMS = (Alarm, AlarmAcknowledged, AlarmCleared)
_BAD_LOGIN = (4, 5, 134, 135)


class _Parcel(NamedTuple):
    messages: list[tuple[str, str]]
    end: Position


class MqttSink(Sink):
    kind = "mqtt"

    def __init__(
        self, reader: RunReader, settings: Mqtt, station: str, resend: Resend, *, latest: bool
    ) -> None:
        super().__init__(reader, settings.url)
        header, self._settings, self._resend = reader.header, settings, resend
        self._live = latest
        """A run that is sent afterwards must not replace the state of the one that the rig has now."""
        self._identity = {
            "version": broker.VERSION,
            "station": station,
            "rig": header.rig.name if header.rig else reader.path.stem,
            "run_id": header.run_id,
            "origin": origin_of(header),
            "simulated": header.simulated,
        }
        self._topic = broker.topic(settings, station, str(self._identity["rig"]), origin_of(header))
        self._waiting: deque[_Parcel] = deque()
        self._in_doubt: deque[tuple[float, _Parcel]] = deque()
        self._feed: Feed | None = None
        self._shown: tuple[object, float] = (None, 0.0)
        self._read: tuple[object, float] = (None, 0.0)

    def follow(self) -> None:
        try:
            broker.run_selecting(self._session())
        except aiomqtt.MqttError as error:
            self._waiting.extendleft(parcel for _, parcel in reversed(self._in_doubt))
            self._in_doubt.clear()
            code = getattr(error, "rc", None)
            self.hopeless = (
                type(error).__name__ == "MqttConnectError" and getattr(code, "value", code) in _BAD_LOGIN
            )
            if self.hopeless:
                raise SoilrigError(
                    "it does not accept the credentials; check mqtt.username and mqtt.password"
                ) from None
            raise SoilrigError("it cannot be reached ({})", error) from None
        except Exception:
            self._feed = None
            raise

    async def _session(self) -> None:
        gone = self._payload({"online": False, "state": "unreachable"})
        will = aiomqtt.Will(f"{self._topic}/state", gone, qos=1, retain=True) if self._live else None
        # Under the same name, a new connection ends the broken one, whose will then cannot come late.
        name = f"soilrig{digest([self._topic, self._identity['run_id']])}"
        client = broker.client(self._settings, identifier=name, will=will)
        client.pending_calls_threshold = _IN_FLIGHT
        self.waiting_since = self.waiting_since or time.monotonic()
        async with client:
            with self.waiting():
                self._shown = (None, 0.0)
            while True:
                ending = self.ending.is_set()
                feed = self._current_feed()
                await self._deliver(client)
                batch = feed.read(_BATCH_ROWS)
                if feed.outdated:
                    continue
                self._waiting.append(self._parcel(feed, batch))
                await self._deliver(client)
                if batch.caught_up and ending:
                    break
                if self._live and feed.position.cursor >= feed.sent.cursor:
                    await self._show(client, feed, current=batch.caught_up)
                await asyncio.sleep(min(POLL_SECONDS, self._settings.interval) if batch.caught_up else 0)
            await self._end(client, feed)

    def _current_feed(self) -> Feed:
        if not self._feed or self._feed.outdated:
            feed = self._feed = Feed(self.reader)
            progress, again, self._resend = self.progress, self._resend == "all", "new"
            if (
                again
                or progress.amendments != feed.amendments
                or progress.kept.cursor > self.reader.end_cursor
            ):
                progress.kept = Position()
            feed.sent = progress.sent = progress.kept
            progress.amendments = feed.amendments
            self._waiting.clear()
            self._in_doubt.clear()
        return self._feed

    def _payload(self, content: dict[str, Any]) -> str:
        return to_json(self._identity | content)

    def _parcel(self, feed: Feed, batch: Batch) -> _Parcel:
        run, revision, messages = feed.header.run_id, {"revision": feed.revision}, []
        for number, _, event in batch.events:
            told = {"time_s": event.time, "utc": utc_text(event.utc), "kind": event.kind, "who": event.who}
            payload = self._payload({"id": f"{run}/event/{number}", **told, "data": event.data})
            messages += [
                (leaf, payload) for leaf in ("events", "alarms")[: 1 + isinstance(event, _OF_ALARMS)]
            ]
        for cycle in batch.cycles:
            name = {"id": f"{run}/cycle/{cycle['stage']}/{cycle['number']}"}
            messages.append(("cycles", self._payload(name | cycle | revision)))
        for number, mark in batch.marks:
            messages.append(("marks", self._payload({"id": f"{run}/mark/{number}"} | mark | revision)))
        for results in batch.results:
            name = {"id": f"{run}/results/{results['stage']}/{batch.end.cursor}"}
            messages.append(("results", self._payload(name | results | revision)))
        if batch.validity:
            name = {"id": f"{run}/validity/{batch.end.cursor}"}
            messages.append(("validity", self._payload(name | batch.validity | revision)))
        return _Parcel(messages, batch.end)

    async def _deliver(self, client: aiomqtt.Client) -> None:
        while self._waiting:
            messages = self._waiting[0].messages
            for start in range(0, len(messages), _IN_FLIGHT):
                some = messages[start : start + _IN_FLIGHT]
                with self.waiting():
                    await asyncio.gather(
                        *(client.publish(f"{self._topic}/{to}", text, qos=1) for to, text in some)
                    )
            parcel = self._waiting.popleft()
            self.progress.sent = parcel.end
            if messages:
                self._in_doubt.append((time.monotonic(), parcel))
        doubtful = sum(len(parcel.messages) for _, parcel in self._in_doubt)
        while self._in_doubt and (
            doubtful > _MOST_IN_DOUBT or self._in_doubt[0][0] + DOUBT_SECONDS < self.last_success
        ):
            parcel = self._in_doubt.popleft()[1]
            doubtful -= len(parcel.messages)
            self.progress.kept = parcel.end

    def _readings(self, feed: Feed) -> dict[str, Any]:
        channels = feed.channels(feed.latest) if feed.latest else []
        return {
            "time_s": feed.latest.time[-1] if feed.latest else None,
            "utc": utc_text(),
            "readings": {name: values[-1] for name, _, values in channels},
            "units": {name: unit for name, unit, _ in channels},
        }

    async def _show(self, client: aiomqtt.Client, feed: Feed, *, current: bool) -> None:
        """Readings from a backlog are not passed off as the latest."""
        now, run_state = time.monotonic(), feed.run_state.to_json()
        current = current or self.reader.end_time - feed.position.time < _STATE_SECONDS
        if current and feed.latest is not self._read[0] and now >= self._read[1] + self._settings.interval:
            self._read = feed.latest, now
            await client.publish(f"{self._topic}/readings", self._payload(self._readings(feed)))
        if current and (run_state != self._shown[0] or now >= self._shown[1] + _STATE_SECONDS):
            await self._publish_state(client, feed, run_state | {"online": True})
            self._shown = run_state, now

    async def _publish_state(self, client: aiomqtt.Client, feed: Feed, state: dict[str, Any]) -> None:
        with self.waiting():
            await client.publish(
                f"{self._topic}/state", self._payload(state | self._readings(feed)), 1, retain=True
            )

    async def _end(self, client: aiomqtt.Client, feed: Feed) -> None:
        state = self.reader.state
        if state != "open":
            self._waiting.append(self._parcel(feed, feed.finish()))
            await self._deliver(client)
        if self._live:
            if feed.latest is not self._read[0]:
                await client.publish(f"{self._topic}/readings", self._payload(self._readings(feed)))
            run_state = feed.run_state.to_json() | {"online": False}
            if state != "open" and run_state["state"] not in ("finished", "interrupted"):
                run_state["state"] = "finished" if state == "closed" else state
            await self._publish_state(client, feed, run_state)
        self.progress.kept = self.progress.sent
        self.progress.ended = None if state == "open" else feed.position.cursor
