"""Records what a sensor publishes over MQTT. It only subscribes, and has no role on a rig."""

import asyncio
import json
import math
import os
import ssl
from collections import Counter
from collections.abc import Sequence
from contextlib import AsyncExitStack, suppress
from typing import Any

import aiomqtt
import numpy as np

from config.addresses import MQTT, parse_address
from config.instruments.mqtt_sensor import MqttSensor as Settings
from drivers.roles import InstrumentError, LinkError, Listener

MAX_PAYLOAD = 65_536
_TIMEOUT = 3.0


def number_in(payload: bytes, key: str) -> float:
    """The finite number at a dotted key of a JSON message, or that is the whole message; else NaN."""
    try:
        value: Any = payload.decode("utf-8-sig")
        if key:
            value = json.loads(value)
            for part in [key] if key in value else key.split("."):
                value = value[int(part)] if isinstance(value, list) else value[part]
        number = math.nan if isinstance(value, bool) else float(value)
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError):
        return math.nan
    return number if math.isfinite(number) else math.nan


class MqttSensor:
    def __init__(self, name: str, settings: Settings, _wire: object = None) -> None:
        self.name, self.settings = name, settings
        self._rate = settings.highest_rate(1)
        self._client: aiomqtt.Client | None = None
        self._connection = AsyncExitStack()
        self._counts = Counter({"frames": 0, "dropped_bytes": 0, "timeouts": 0})
        self._last_row = -math.inf

    async def connect(self) -> str:
        await self.close()
        settings = self.settings
        if not settings.has_port():
            raise LinkError("{}: port {}", self.name, settings.unfinished()["port"])
        address = parse_address(settings.port, MQTT)
        try:
            tls = ssl.create_default_context(cafile=settings.ca_file or None) if address.secure else None
            client = aiomqtt.Client(
                address.host,
                address.port,
                username=settings.username or None,
                password=os.environ.get("SOILRIG_MQTT_PASSWORD") if settings.username else None,
                tls_context=tls,
                timeout=_TIMEOUT,
                max_queued_incoming_messages=100,
            )
            await self._connection.enter_async_context(client)
            await client.subscribe(settings.topic)
        except (aiomqtt.MqttError, OSError) as error:
            await self.close()
            raise LinkError("{}: {}: {}", self.name, address.server, error) from None
        self._client = client
        return f"{settings.topic} at {address.server}"

    async def set_rate(self, hertz: float) -> float:
        if not 0 < hertz < math.inf:
            raise InstrumentError("{}: cannot read at {} Hz", self.name, hertz)
        self._rate = min(hertz, self.settings.highest_rate(1))
        return self._rate

    async def acquire(self, outputs: Sequence[str], listener: Listener) -> None:
        if not self._client:
            raise LinkError("{}: it is not connected", self.name)
        with suppress(aiomqtt.MqttError):
            async for message in self._client.messages:
                # One that the broker had kept may be days old.
                if not message.retain and isinstance(message.payload, bytes):
                    self._hear(message.payload, outputs, listener)
        raise LinkError("{}: the connection to the broker broke", self.name)

    def _hear(self, payload: bytes, outputs: Sequence[str], listener: Listener) -> None:
        now = asyncio.get_running_loop().time()
        if now - self._last_row < 0.5 / self._rate:
            return
        usable = payload if len(payload) <= MAX_PAYLOAD else b""
        values = {name: number_in(usable, self.settings.values[name].key) for name in outputs}
        if all(map(math.isnan, values.values())):
            self._counts["dropped_bytes"] += len(payload)
            return
        self._counts["frames"] += 1
        self._last_row = now
        listener.readings(np.array([now]), {name: np.array([value]) for name, value in values.items()})

    async def close(self) -> None:
        self._client = None
        with suppress(aiomqtt.MqttError):
            await self._connection.aclose()

    def counters(self) -> dict[str, int]:
        return dict(self._counts)
