"""A rig's instruments, built from its file and sorted by role."""

from importlib import import_module
from importlib.metadata import entry_points
from typing import cast

from config.errors import InputError
from config.instruments import ENTRY_POINT_GROUP
from config.instruments.base import Instrument as Settings
from config.rig import PUMPS, Rig
from drivers.hydraulic import HydraulicRam
from drivers.links import Connector
from drivers.roles import Balance, Instrument, PressureController, Ram, Valves
from drivers.wire import Wire

# Named, not imported, so that a rig loads only its own drivers.
BUILT_IN = {
    "gds-stddpc": "gds.stddpc:Stddpc",
    "gds-lf50": "gds.lf50:Lf50",
    "gds-pad": "gds.pad:Pad",
    "labjack-t7": "labjack.t7:build",
    "adam-4017": "adam:Adam4017",
    "mt-sics": "balances.sics:Sics",
    "kern-kcp": "balances.sics:Kcp",
    "sartorius-sbi": "balances.sbi:Sbi",
    "and-balance": "balances.a_and_d:AAndD",
    "ohaus": "balances.ohaus:Ohaus",
    "isco": "isco.pump:Isco",
    "mark10": "mark10:Mark10",
    "leadshine": "leadshine:Leadshine",
    "modbus": "register_map:RegisterMap",
    "line": "line:Line",
    "mqtt-sensor": "mqtt_sensor:MqttSensor",
    "simulated-valves": "simulated_valves:SimulatedValves",
}


def build(name: str, settings: Settings, wire: Wire) -> Instrument:
    """The driver for these settings, not yet connected."""
    if settings.driver in BUILT_IN:
        module, _, maker = BUILT_IN[settings.driver].partition(":")
        return cast(Instrument, getattr(import_module(f"drivers.{module}"), maker)(name, settings, wire))
    for entry in entry_points(group=ENTRY_POINT_GROUP, name=settings.driver):
        return cast(Instrument, entry.load()(name, settings, wire))
    raise InputError('instruments.{}: the driver "{}" is not installed on this PC', name, settings.driver)


class Bench:
    def __init__(self, rig: Rig, connector: Connector) -> None:
        buses: dict[str, Wire] = {}
        self.instruments: dict[str, Instrument] = {}
        for name, settings in rig.instruments.items():
            wire = Wire(name, settings, connector)
            if bus := settings.bus():
                wire = buses.setdefault(bus, wire)
            self.instruments[name] = build(name, settings, wire)

        roles = rig.roles
        self.pumps = {
            role: cast(PressureController, self.instruments[name])
            for role in PUMPS
            if (name := getattr(roles, role))
        }
        self.balance = cast(Balance, self.instruments[roles.balance]) if roles.balance else None
        self.valves = cast(Valves, self.instruments[roles.valves]) if roles.valves else None
        self.ram: Ram | None = None
        if roles.ram and "ram" in rig.instruments[roles.ram].roles():
            self.ram = cast(Ram, self.instruments[roles.ram])
        elif roles.ram and rig.frame and rig.frame.piston_area:
            pump = cast(PressureController, self.instruments[roles.ram])
            self.ram = HydraulicRam(pump, rig.frame.piston_area)
