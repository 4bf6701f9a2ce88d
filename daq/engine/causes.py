"""Which faults follow from which, so that one cause is one alarm; and what can be promised of a held rig."""

from collections.abc import Collection

from config.rig import Rig
from daq.engine.faults import Fault

OUTAGES = {"link_lost", "sensor_silent", "readings_lost", "instrument_fault"}
_MOTION = {"ram_stalled", "ram_not_following", "wrong_sign", "speed_limit", "waveform_late"}
_LIMITS = {"load_limit", "travel_limit", "pressure_limit"}
_PRESSURES = {"pump_not_following", "effective_stress", "ramp_blocked", "pressure_limit"}
_STROKE = {"stroke_low", "out_of_stroke"}
_WATER = {
    "cell_leak",
    "membrane_leak",
    "drain_not_open",
    "drain_not_shut",
    "not_dissipating",
    "b_implausible",
}
_SIGNALS = {"sensor_frozen", "sensor_spike", "no_value"}

# Of two that explain each other, the earlier stands.
_EXPLAINS = {
    **dict.fromkeys(OUTAGES, OUTAGES | _MOTION | _PRESSURES | _SIGNALS),
    "counter_reset": OUTAGES | _MOTION | _PRESSURES | _SIGNALS | _WATER,
    "over_range": _MOTION | _LIMITS | _PRESSURES | _SIGNALS | _WATER,
    "membrane_burst": _MOTION | _LIMITS | _PRESSURES | _STROKE | _WATER,
    "membrane_creep": _WATER,
    "membrane_leak": {"speed_limit"} | _PRESSURES | _STROKE | _WATER,
    "cell_leak": _PRESSURES | _STROKE,
    "out_of_stroke": _PRESSURES | _SIGNALS | _STROKE | _WATER - {"cell_leak", "membrane_leak"},
    "pump_not_following": _PRESSURES | {"sensor_frozen", "drain_not_open"},
    "pressure_limit": _PRESSURES | _SIGNALS,
    "travel_limit": {"speed_limit", "sensor_spike"},
    "effective_stress": _PRESSURES,
    "sensor_frozen": _MOTION | _PRESSURES | {"sensor_frozen"},
    "wrong_sign": _MOTION | _LIMITS | {"over_range", "sensor_spike"},
    "ram_stalled": {"ram_not_following", "sensor_frozen"},
    "ram_not_following": {"ram_stalled", "sensor_frozen", "load_limit"},
    "disk_full": {"disk_low"},
}
_LOSES_PRESSURE = {
    *_PRESSURES - {"ramp_blocked"}, "out_of_stroke", "counter_reset", "cell_leak", "membrane_burst"
}  # fmt: skip

ACTIONS = (
    "The ram is stopped and the pressures are kept.",
    "The ram is stopped, but the pressures may not hold: go to the rig.",
    "Go to the rig now: the ram could not be told to stop, and may still be moving.",
)
"""From the best to the worst."""


def follows_from(cause: Fault) -> Collection[str]:
    return _EXPLAINS.get(cause.code, ())


def explains(cause: Fault, fault: Fault) -> bool:
    if fault.code == "ram_unknown":
        # It is said in the other alarm's action.
        return cause.code != fault.code
    return fault.code in follows_from(cause)


def first_causes(faults: Collection[Fault]) -> list[Fault]:
    """Of faults in the order of their coming, those that no other explains."""
    causes: list[Fault] = []
    for fault in faults:
        if not any(explains(cause, fault) for cause in causes):
            causes = [*(cause for cause in causes if not explains(fault, cause)), fault]
    return causes


def doubts_ram(faults: Collection[Fault]) -> bool:
    """Whether the ram, or what is read of it, cannot be trusted with a move that nobody has asked for."""
    codes = OUTAGES | _MOTION | _LIMITS | {"ram_unknown", "engine_error", "corrected"}
    subjects = {"load", "displacement", "ram"}
    return any(fault.code in codes or fault.subject in subjects for fault in faults)


def action(faults: Collection[Fault], rig: Rig, is_outrun: bool) -> str:
    """What is known of a rig that these faults have held."""
    if any(fault.code == "ram_unknown" for fault in faults):
        return ACTIONS[2]
    pumps = {rig.roles.cell, rig.roles.back, rig.roles.base}
    gauges = {"cell_pressure", "back_pressure", "base_pressure"}
    unseen = any(
        f.subject in pumps | gauges and f.code in {*OUTAGES, "over_range", "sensor_frozen"} for f in faults
    )
    return ACTIONS[is_outrun or unseen or any(fault.code in _LOSES_PRESSURE for fault in faults)]
