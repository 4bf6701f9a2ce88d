"""Puts a rig's parts together and keeps them going from the first greeting to the last stored row."""

import asyncio
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any, Literal

from config.errors import SoilrigError
from daq.core.events import Alarm, Event, RunEnded, StateChanged
from daq.core.records import Header
from daq.engine.acquisition import IDLE_RATE, Acquisition
from daq.engine.alarms import Alarms
from daq.engine.family import control_of
from daq.engine.prompts import Prompts
from daq.engine.sequencer import Sequencer
from drivers.bench import Bench
from drivers.links import Connector
from messages import Message, joined

Outcome = Literal["completed", "stopped", "interrupted"]
_FIRST_READINGS = 15.0
_STOPPING_TIME = 5.0


class Engine:
    def __init__(self, header: Header, connector: Connector, answering: str | None = None) -> None:
        """`answering` names who gives every prompt its first choice at once, if anyone does."""
        assert header.rig and header.procedure
        self.header = header
        self.control = control_of(header.family)
        self.recorder = self.control.recorder_type(header, header.rig, header.procedure)
        self.history = self.recorder.history
        self.alarms = Alarms(self.recorder, lambda reason: self.sequencer.halt("held", reason))
        self.prompts = Prompts(self.recorder, answering)
        self.apparatus = self.control.apparatus_type(
            header.rig, Bench(header.rig, connector), self.recorder, self.alarms, self.prompts
        )
        self.sequencer: Sequencer = Sequencer(self.apparatus, self.spawn)
        self.guards = self.control.guards_type(self.apparatus, self.sequencer, self.spawn)
        self.outlook = self.control.outlook_type(self.apparatus)
        self._last_state: Event | None = None
        self._tasks: set[asyncio.Task[None]] = set()
        self._over: asyncio.Future[str] = asyncio.get_running_loop().create_future()

    @property
    def acquisition(self) -> Acquisition:
        return self.apparatus.acquisition

    def spawn(self, work: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._task_ended)

    def _task_ended(self, task: "asyncio.Task[None]") -> None:
        self._tasks.discard(task)
        # With a guard or a feed dead the rig would run unwatched, so the process stops the ram and ends.
        if not task.cancelled() and (error := task.exception()) and not self._over.done():
            self._over.set_exception(error)

    def leave(self, reason: str) -> None:
        """Ends the process: the ram is stopped, the pressures are left held, and the run is closed."""
        if not self._over.done():
            self._over.set_result(reason)

    async def record(self, start: float) -> None:
        """Stops the ram, starts recording at `start` seconds into the run, and waits for every channel."""
        await self.apparatus.stop_ram()
        await self.acquisition.set_rate(IDLE_RATE)
        for feed in self.acquisition.feeds.values():
            if feed.streams:
                self.spawn(feed.keep_acquiring())
                self.spawn(feed.keep_recording())
        vital = [sensor for sensor in self.recorder.sensors.values() if sensor.vital]
        while waiting := [sensor.name for sensor in vital if sensor.time < start or len(sensor.recent) < 3]:
            if self.recorder.now() - start > _FIRST_READINGS:
                raise SoilrigError("no readings came from {}; nothing was moved", joined(", ", waiting))
            await asyncio.sleep(0.05)
        self.spawn(self.guards.keep_watch())
        self.recorder.on_event += [self._slow_down_when_idle, self._give_cause_as_reason]

    def _give_cause_as_reason(self, event: Event) -> None:
        """What first held the rig may have been a mere sign of it."""
        if isinstance(event, Alarm) and self.sequencer.state == "held" and (latched := self.alarms.latched()):
            self.sequencer.reason = latched[0]["message"]

    def _slow_down_when_idle(self, event: Event) -> None:
        if isinstance(event, StateChanged):
            self._last_state = event
            if event.state != "running":
                self.spawn(self._idle(event))

    async def _idle(self, since: Event) -> None:
        # What follows a stop is worth having at the full rate; a night of holding is not.
        await asyncio.sleep(5.0)
        if self._last_state is since and not self.sequencer.is_moving_by_hand:
            with suppress(SoilrigError):
                await self.acquisition.set_rate(min(self.acquisition.rate, IDLE_RATE))

    async def run(self, *, stay: bool = False) -> str:
        """Runs the procedure until it ends or, with `stay`, until `leave`. Says why it is over."""

        async def sequence() -> None:
            await self.sequencer.run()
            if not stay:
                await asyncio.sleep(min(3 / self.acquisition.rate, 3.0) + 0.1)
                self.leave(Message("the procedure ended"))

        self.spawn(sequence())
        return await self._over

    async def stop(self, reason: str) -> None:
        """Stops the ram for good. An instrument that does not answer cannot keep the process from ending."""
        if self.recorder.has_begun:
            self.sequencer.halt("held", reason)
            await asyncio.sleep(0)
            with suppress(TimeoutError):
                async with asyncio.timeout(_STOPPING_TIME):
                    await self.apparatus.stop_ram()

    async def close(self, reason: str) -> Outcome:
        """Stops the ram before anything else, and then lets go of the instruments."""
        finished = self.sequencer.state == "finished"
        try:
            await self.stop(reason)
        finally:
            for task in self._tasks:
                task.cancel()
            await asyncio.gather(*self._tasks, return_exceptions=True)
            await self.acquisition.close()
        self.alarms.tell()
        outcome: Outcome = (
            "interrupted" if not finished else "stopped" if self.sequencer.stopped_by else "completed"
        )
        if self.recorder.has_begun:
            self.recorder.event(RunEnded(outcome, self.sequencer.reason or reason))
            self.recorder.publish(self.recorder.pipeline.finish())
        return outcome
