"""The rigs of other PCs, as the broker tells of them. It only listens: nothing here can move a rig."""

import asyncio
import threading
import time
from contextlib import suppress
from typing import Annotated, Any, Literal, Self

from pydantic import AwareDatetime, BaseModel, Field, FiniteFloat, StringConstraints

from config.station import Mqtt, Station
from daq.forwarding import broker
from daq.forwarding.targets import mqtt_target

MAX_RIGS = 5000
MAX_PAYLOAD = 100_000
_SILENT_SECONDS = 60.0
Text = Annotated[str, StringConstraints(max_length=2000)]


class _Stage(BaseModel):
    index: int
    kind: Text = ""
    name: Text | None = None


class _Alarm(BaseModel):
    id: int | Text
    code: Text = ""
    severity: Text = "warning"
    message: Text = ""
    message_zh: Text = ""
    action: Text = ""
    acknowledged: bool = False


class _State(BaseModel):
    """Anyone on the network may publish, so a payload is checked like any other input."""

    version: Literal[1]
    station: Text
    rig: Text
    run_id: Text
    origin: Text
    simulated: bool = False
    online: bool
    state: Text
    reason: Text | None = None
    stage: _Stage | None = None
    alarms: list[_Alarm] = []
    readings: dict[Text, FiniteFloat | None] = {}
    units: dict[Text, Text] = {}
    utc: AwareDatetime | None = Field(default=None, exclude=True)

    @property
    def is_real(self) -> bool:
        return self.origin in ("live", "follow")


class RemoteRigs:
    def __init__(self, station: Station) -> None:
        self._settings, self._own = mqtt_target(None, station), station.shown_name
        self._rigs: dict[str, tuple[_State, float]] = {}
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None
        self.connected = False

    def start(self) -> Self:
        """Does nothing on a station without a broker."""
        if self._settings:
            work = self._watch(self._settings)
            self._thread = threading.Thread(target=broker.run_selecting, args=(work,), daemon=True)
            self._thread.start()
        return self

    def stop(self) -> None:
        self._stopping.set()
        if self._thread:
            self._thread.join(2)

    def rigs(self) -> list[dict[str, Any]]:
        """A rig that has fallen silent stays listed, as not online. A simulation or replay does not."""
        listed = []
        for _, (state, heard) in sorted(self._rigs.copy().items()):
            age = time.monotonic() - heard
            online = state.online and self.connected and age < _SILENT_SECONDS
            if online or state.is_real:
                listed.append(state.model_dump() | {"online": online, "age_s": age})
        return listed

    async def _watch(self, settings: Mqtt) -> None:
        listening = asyncio.create_task(self._listen(settings))
        while not self._stopping.is_set():  # noqa: ASYNC110 (It is set by another thread.)
            await asyncio.sleep(0.2)
        listening.cancel()

    async def _listen(self, settings: Mqtt) -> None:
        import aiomqtt

        while True:
            with suppress(aiomqtt.MqttError):
                async with broker.client(settings, max_queued_incoming_messages=2 * MAX_RIGS) as client:
                    await client.subscribe(f"{broker.topic(settings)}/+/+/+/state")
                    self.connected = True
                    async for message in client.messages:
                        self._hear(message.topic.value, message.payload, retained=message.retain)
            self.connected = False
            await asyncio.sleep(2)

    def _hear(self, topic: str, payload: object, *, retained: bool) -> None:
        if not isinstance(payload, bytes) or len(payload) > MAX_PAYLOAD:
            return
        if not payload:
            self._rigs.pop(topic, None)
        with suppress(ValueError):
            state = _State.model_validate_json(payload)
            # Another PC's clock is relied on only for a message that the broker had kept.
            age = max(0.0, time.time() - state.utc.timestamp()) if retained and state.utc else 0.0
            if not (state.online or state.is_real):  # Ended replays must not use up the room of rigs.
                self._rigs.pop(topic, None)
            elif state.station != self._own and (topic in self._rigs or len(self._rigs) < MAX_RIGS):
                self._rigs[topic] = state, time.monotonic() - age
