"""The process that `Forwarding` starts. It reads its orders as lines of JSON, and prints its warnings."""

import json
import os
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

_ORPHAN_TIMEOUT = 10.0


def _say(line: str) -> None:
    with suppress(OSError):
        os.write(sys.stdout.fileno(), f"{line}\n".encode())


def _take_input() -> BinaryIO:
    """On Windows, loading numpy or scipy waits for any read of the standard input that is under way."""
    orders = os.fdopen(os.dup(0), "rb")
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return orders


def main() -> None:
    if sys.platform != "win32":
        os.nice(2)
    # pyarrow's own allocator would keep some 30 MB more for each rig.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    from config.station import Station
    from daq.forwarding.alarms.sink import AlarmSink
    from daq.forwarding.sink import drain
    from daq.forwarding.sync import server_sinks
    from daq.runfile import RunReader
    from messages import packed

    orders = _take_input()
    order = json.loads(orders.readline())
    reader, station = RunReader(order["run"]), Station.model_validate(order["station"])
    alarms = AlarmSink(reader, station, order["news_from"])
    servers = (
        [] if reader.header.notes.get("waiting") else server_sinks(reader, station, latest=order["latest"])
    )
    sinks = servers + ([alarms] if alarms.is_wanted else [])
    for sink in sinks:
        sink.thread.start()

    last_order: dict[str, Any] = {}
    listener = threading.Thread(target=lambda: last_order.update(json.loads(orders.readline() or "{}")))
    listener.start()
    while listener.is_alive():
        listener.join(0.5)
        for sink in sinks:
            sink.save()

    alarms.orphaned = not last_order
    asked = time.monotonic() - min(60, max(0, time.time() - last_order.get("asked", time.time())))
    draining = [sink for sink in sinks if sink is not alarms or last_order]
    drain(draining, last_order.get("timeout", _ORPHAN_TIMEOUT), asked, lambda: _say(""))
    for sink in draining:
        sink.abandon()
    _say(json.dumps(packed({"warnings": [each for sink in draining for each in sink.warnings()]})))
    while alarms.orphaned and alarms.thread.is_alive():
        alarms.save()
        alarms.thread.join(0.5)
    os._exit(0)  # Threads may still be waiting for a dead server.


if __name__ == "__main__":
    main()
