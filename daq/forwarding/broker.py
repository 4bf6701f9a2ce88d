"""The topics on a broker, and a client for it."""

import asyncio
import re
from collections.abc import Coroutine
from typing import TYPE_CHECKING, Any

from config.addresses import MQTT, parse_address
from config.station import Mqtt
from daq.forwarding.targets import secret, tls_context

if TYPE_CHECKING:
    import aiomqtt

VERSION = 1
"""Of the payloads."""
TIMEOUT_SECONDS = 10.0
_UNSAFE = re.compile(r"[\x00-\x1f\x7f-\x9f/+#%]")


def topic(settings: Mqtt, *levels: str) -> str:
    """Names as levels under the prefix. What has a meaning in a topic becomes %XX."""
    safe = [_UNSAFE.sub(lambda found: f"%{ord(found[0]):02X}", level) for level in levels]
    return "/".join([parse_address(settings.url, MQTT).name, *safe])


def client(settings: Mqtt, **options: Any) -> "aiomqtt.Client":
    import aiomqtt

    address = parse_address(settings.url, MQTT)
    return aiomqtt.Client(
        address.host,
        address.port,
        username=settings.username or None,
        password=secret(settings.password) or None,
        tls_context=tls_context(settings) if address.secure else None,
        keepalive=15,
        timeout=TIMEOUT_SECONDS,
        **options,
    )


def run_selecting(work: Coroutine[Any, Any, None]) -> None:
    """On a selector loop, since Windows' default one lacks the socket callbacks that the client needs."""
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        runner.run(work)
