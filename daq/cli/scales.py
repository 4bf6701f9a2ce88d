"""The balance behind `soilrig weigh`: a real one, or the same driver on a simulated one."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import TypeVar

from config.errors import InputError
from config.load import load_specimen
from config.rig import Rig
from daq.core.clock import run_real, run_virtual
from daq.engine.locks import locked
from daq.weighing.balance import balance_name, on_balance
from daq.weighing.steps import Step
from daq.weighing.terminal import Scales
from drivers.roles import Balance, Weight
from drivers.transports import system_connector

T = TypeVar("T")


@dataclass(frozen=True)
class _RigsBalance:
    rig: Rig
    simulated: bool

    def weigh(self, step: Step, resolution: float) -> tuple[Weight, str]:
        async def load_and_weigh() -> tuple[Weight, str]:
            from daq.cli.simulation import Simulation

            digit = 0.01 if resolution >= 0.01 else 0.0001
            simulation = Simulation(self.rig, load_specimen("clay"), balance_resolution=digit)
            simulation.plant.pan_mass = step.example
            return await on_balance(simulation.rig, simulation.connector, lambda balance: balance.weigh())

        return run_virtual(load_and_weigh()) if self.simulated else self._borrow(lambda each: each.weigh())

    def tare(self) -> None:
        if not self.simulated:  # Every simulated weighing starts from an empty pan.
            self._borrow(lambda balance: balance.tare())

    def _borrow(self, action: Callable[[Balance], Awaitable[T]]) -> tuple[T, str]:
        with locked(self.rig, [balance_name(self.rig)]):  # A running test may be recording it.
            return run_real(on_balance(self.rig, system_connector, action))


def scales_for(rig: Rig, file: str, simulate: bool) -> Scales:
    name = balance_name(rig)
    for key, cause in () if simulate else rig.instruments[name].unfinished().items():
        raise InputError(
            "{}: instruments.{}.{}: {}. Or add --simulate, or leave out --rig", file, name, key, cause
        )
    return _RigsBalance(rig, simulate)
