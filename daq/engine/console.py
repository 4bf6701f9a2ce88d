"""Carries out an operator's commands, from the dashboard or the terminal, and stores each with who gave it."""

from typing import Any

from config.documents import validate
from config.errors import InputError, SoilrigError
from config.model import Model, suggestion
from daq.core import events
from daq.engine import commands
from daq.engine.changes import change_stages, enter_late_values
from daq.engine.engine import Engine
from daq.engine.faults import Fault
from daq.engine.sequencer import Ending
from daq.engine.zeros import keep_zero
from drivers.simulated_valves import SimulatedValves
from messages import Message, joined, term

# Hold, pause and stop are there to end a move. Any other command that would, or would spoil it, waits.
_AFTER_A_MOVE = {"continue", "skip", "answer", "amend", "release"}


class Console:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._sequencer = engine.sequencer
        self._recorder = engine.recorder
        self._history = engine.history
        self._manual = engine.control.manual_type(engine.apparatus)
        self._commands = engine.control.commands()
        self.released = False

    async def execute(self, name: str, who: str, arguments: dict[str, Any]) -> dict[str, Any]:
        """Raises InputError, with the cause, if the command is refused."""
        if name not in self._commands:
            raise InputError('no command "{}"; {}', name, suggestion(name, self._commands))
        try:
            result = await self._carry_out(name, validate(self._commands[name], arguments, name), who)
        except SoilrigError as error:
            self._recorder.event(events.Command(name, arguments, refused=str(error), who=who))
            raise InputError(str(error)) from None
        self._recorder.event(events.Command(name, arguments, result=result or None, who=who))
        return result or {}

    async def _carry_out(self, name: str, command: Model, who: str) -> dict[str, Any] | None:
        if isinstance(command, commands.OnStage) and command.stage not in (None, self._history.index):
            raise InputError("stage {} is not the present one", command.stage)
        is_manual = name in self._manual.accepted
        shuts_a_valve = isinstance(command, commands.TurnValve) and not command.open
        if (is_manual or name in _AFTER_A_MOVE) and not shuts_a_valve:
            self._sequencer.check_no_manual_move()
        if is_manual:
            return await self._by_hand(command, who)
        match command:
            case commands.LateValue():
                enter_late_values(self._engine, command, who)
            case commands.Amend() | commands.EditStages():
                change_stages(self._engine, command, who)
            case commands.Plain() if name in ("weigh", "tare"):
                return await self._use_balance(name)
            case commands.Plain(reason=reason):
                self._steer(name, reason, who)
            case commands.Answer(id=number, choice=choice):
                self._check_no_refill()
                self._engine.prompts.answer(number, choice, who)
            case commands.Note(text=text):
                self._recorder.event(events.Note(text, who=who))
            case commands.Acknowledge(id=number):
                if number not in self._history.alarms:
                    raise InputError("alarm {} does not stand", number)
                self._engine.alarms.acknowledge(number, who)
        return None

    def _steer(self, name: str, reason: str, who: str) -> None:
        sequencer = self._sequencer
        if name in ("pause", "skip", "stop") and self._history.stage is None:
            raise InputError("the procedure has ended")
        match name:
            case "hold":
                sequencer.halt("held", reason or Message("held by {}", who), who)
            case "pause":
                sequencer.halt("paused", reason or Message("paused by {}", who), who)
            case "continue" if sequencer.state != "running":
                if lasting := self._engine.alarms.lasting():
                    raise InputError("the cause is still there. {}", joined("; ", lasting))
                self._check_no_refill()
                sequencer.go_on(who)
            case "skip":
                self._check_no_refill()
                sequencer.end(Ending(reason or Message("skipped by {}", who), "skipped", who=who))
            case "stop":
                sequencer.break_off_manual_move()
                reason = reason or Message("stopped by {}", who)
                sequencer.end(Ending(reason, "stopped", ends_test=True, who=who))
            case "release":
                if sequencer.state == "running":
                    raise InputError("a stage is running: stop the test, or hold it, first")
                self.released = True
                self._engine.leave(Message("released by {}", who))
            case "test_alarm":
                self._engine.alarms.trip(Fault("test"))

    def _check_no_refill(self) -> None:
        if roles := joined(", ", map(term, self._history.refilling)):
            raise InputError("finish the refill of the {} controller first", roles)

    async def _by_hand(self, command: Model, who: str) -> dict[str, Any] | None:
        if not self._sequencer.allows_manual:
            raise InputError("a stage is moving the rig: pause or hold it first")
        match command:
            case commands.Zero():
                offsets = self._manual.zero(command, who)
                keep_zero(self._engine, command.channel)
                return offsets
            case commands.TurnValve(name=name, open=is_open):
                if is_open:
                    self._check_no_refill()
                await self._engine.apparatus.turn_valve(name, is_open, who)
            case commands.Refill():
                self._manual.refill(command, who)
                if isinstance(valves := self._engine.apparatus.bench.valves, SimulatedValves):
                    await valves.isolate(command.pump, command.phase == "start")
            case _:
                if isinstance(command, commands.Plain):
                    self._check_no_refill()
                await self._sequencer.move_by_hand(*self._manual.move_for(command))
        return None

    async def _use_balance(self, name: str) -> dict[str, Any] | None:
        rig, balance = self._engine.apparatus.rig, self._engine.apparatus.bench.balance
        if balance is None or rig.roles.balance is None:
            raise InputError("this rig has no balance")
        feed = self._engine.acquisition.feeds[rig.roles.balance]
        if name == "tare" and feed.outputs and self._history.stage:
            raise InputError("this balance is being recorded: a tare would break its record")
        if not feed.connected and not feed.streams:
            await feed.connect()
        try:
            if name == "tare":
                await balance.tare()
                return None
            weight = await balance.weigh()
        except SoilrigError:
            if not feed.streams:
                await feed.close()
            raise
        return {
            "mass_g": weight.grams,
            "stable": weight.stable,
            "resolution_g": weight.resolution,
            "balance": feed.identity,
        }
