"""A run in the terminal: its progress on stderr, and commands typed at the keyboard.

Both have threads of their own. A console stops taking text while someone selects some of it, and that
must never stop the rig.
"""

import asyncio
import queue
import sys
import threading
from collections.abc import AsyncIterator
from concurrent.futures import CancelledError
from contextlib import asynccontextmanager, suppress
from typing import Any

from config.errors import InputError
from daq.core.events import Event
from daq.engine.console import Console
from daq.engine.engine import Engine
from daq.engine.status import stage_status, state
from daq.families.triaxial.control.plan import duration, plan

_REFRESH = 0.5
_SHOWN = (
    ("q", "q", "kPa", 1),
    ("axial_strain", "strain", "%", 100),
    ("cell_pressure", "cell", "kPa", 1),
    ("pore_pressure", "u", "kPa", 1),
)
_TYPED = ("hold", "pause", "continue", "skip", "stop")


def describe(event: Event, engine: Engine) -> str | None:
    data, stages = event.data, engine.history.stages
    match event.kind:
        case "stage_started":
            step = plan(stages[: data["index"]], engine.header.specimen)[-1]
            return f"Stage {data['index']} of {len(stages)}: {step.text}"
        case "stage_ended" if data["how"] != "done" or stages[data["index"] - 1].kind in (
            "saturate",
            "shear",
            "tension",
        ):
            return f"  ended: {data['reason']}"
        case "mark":
            return f"  {data['name']} reached in cycle {data['cycle']}"
        case "alarm":
            return (
                f"{'ALARM' if data['severity'] == 'hold' else 'Warning'}: {data['message']}. {data['action']}"
            )
        case "state" if data["state"] in ("held", "paused"):
            return f"The rig is {data['state']}: {data['reason']}"
        case "prompt":
            return "\n".join([f"> {data['text']}", *(f"  - {item}" for item in data["checklist"])])
    return None


def _readings(engine: Engine) -> str:
    stage, parts = stage_status(engine), [state(engine), duration(engine.recorder.now())]
    if stage and "cycle" in stage["progress"]:
        parts.append(f"cycle {stage['progress']['cycle']} of {stage['progress']['cycles']}")
    for channel, label, unit, scale in _SHOWN:
        if (value := engine.recorder.latest(channel)) == value:
            parts.append(f"{label} {value * scale:.{3 if unit == '%' else 1}f} {unit}")
    return "  ".join(parts)


class _Display(threading.Thread):
    def __init__(self, engine: Engine) -> None:
        super().__init__(daemon=True)
        self.lines: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._engine = engine
        self._loop = asyncio.get_running_loop()
        self._status = ""

    def _refresh(self) -> None:
        self._status = "" if self._engine.prompts.open else _readings(self._engine)

    def run(self) -> None:
        live, shown = sys.stderr.isatty(), ""
        while True:
            try:
                line = self.lines.get(timeout=_REFRESH)
            except queue.Empty:
                line = ""
            with suppress(OSError, RuntimeError):
                erase, shown = f"\r{' ' * len(shown)}\r" if shown else "", "" if line != "" else self._status
                sys.stderr.write(erase + (f"{line}\n" if line else shown))
                sys.stderr.flush()
                if live and line == "":
                    self._loop.call_soon_threadsafe(self._refresh)
            if line is None:
                return


def _keyboard(
    engine: Engine, console: Console, who: str, display: _Display, loop: asyncio.AbstractEventLoop
) -> None:
    async def obey(text: str) -> None:
        prompt = engine.prompts.open
        name, arguments = text, dict[str, Any]()
        if prompt and text not in _TYPED:
            name, arguments = "answer", {"id": prompt["id"], "choice": text or None}
        elif text.startswith("note "):
            name, arguments = "note", {"text": text.removeprefix("note ")}
        elif text not in _TYPED:
            display.lines.put(
                f"Type {', '.join(_TYPED)} or note TEXT, and Enter. Ctrl-C holds the rig and closes the run."
            )
            return
        try:
            await console.execute(name, who, arguments)
        except InputError as refusal:
            display.lines.put(f"Refused: {refusal}")

    # Unbuffered: a thread that waits on the buffered stream would hold its lock as Python exits.
    with suppress(OSError, RuntimeError, CancelledError), open(0, "rb", buffering=0, closefd=False) as keys:
        while line := keys.readline():
            text = line.decode(sys.stdin.encoding, "replace").strip()
            asyncio.run_coroutine_threadsafe(obey(text), loop).result()


@asynccontextmanager
async def in_terminal(engine: Engine, console: Console, who: str, *, keyboard: bool) -> AsyncIterator[None]:
    display = _Display(engine)

    def show(event: Event) -> None:
        if line := describe(event, engine):
            display.lines.put(f"{duration(event.time):>8}  {line}")
        if keyboard and event.kind == "prompt" and not engine.prompts.answering:
            choices = event.data["choices"]
            display.lines.put(
                "Press Enter when done." if len(choices) == 1 else f"Type {' or '.join(choices)}."
            )
        elif keyboard and event.kind == "state" and event.data["state"] in ("held", "paused"):
            display.lines.put("Type continue, skip or stop, and Enter.")

    engine.recorder.on_event.append(show)
    display.start()
    if keyboard:
        arguments = (engine, console, who, display, asyncio.get_running_loop())
        threading.Thread(target=_keyboard, args=arguments, daemon=True).start()
    try:
        yield
    finally:
        engine.recorder.on_event.remove(show)
        display.lines.put(None)
        display.join(2.0)
