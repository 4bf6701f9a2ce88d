"""Carries the zeros that an operator takes while mounting a specimen over to the test that follows."""

import json
from pathlib import Path
from typing import Any

from daq.core.events import Zeroed
from daq.core.home import home
from daq.engine.engine import Engine
from daq.engine.locks import rig_key

_VERSION = 1


def _file(engine: Engine) -> Path | None:
    key = rig_key(engine.apparatus.rig)
    return home("zeros") / f"{key}.json" if key else None


def _read(path: Path) -> dict[str, Any]:
    try:
        stored = json.loads(path.read_text("utf-8"))
    except (OSError, ValueError):
        return {}
    return stored["zeros"] if stored.get("version") == _VERSION else {}


def keep_zero(engine: Engine, channel: str) -> None:
    """Only zeros taken under manual control, with no procedure, are kept."""
    if (path := _file(engine)) and not engine.history.stages:
        zero = {
            "run": engine.header.run_id,
            "setup": engine.apparatus.rig.channels[channel].stored(),
            "raw": engine.recorder.raw(),
        }
        path.write_text(json.dumps({"version": _VERSION, "zeros": _read(path) | {channel: zero}}), "utf-8")


def adopt_zeros(engine: Engine) -> None:
    """A test uses them up. A zero is dropped if its channel has been rewired or calibrated since."""
    if not (path := _file(engine)):
        return
    for name, zero in _read(path).items():
        channel = engine.apparatus.rig.channels.get(name)
        if channel and channel.stored() == zero["setup"] and name in zero["raw"]:
            offset = engine.recorder.sensors[name].calibrated(zero["raw"][name])
            engine.recorder.event(Zeroed(name, zero["raw"], 0.0, offset, zero["run"]))
    if engine.history.stages:
        path.unlink(missing_ok=True)
