"""One cause is one alarm; and what can be promised of a held rig."""

from collections.abc import Collection

from config.rig import PUMPS, Rig
from daq.core.events import HOLD_ACTIONS
from daq.engine.faults import DOUBT, LIMIT, LOSES_PRESSURE, MOTION, OUTAGE, Fault


def first_causes(faults: Collection[Fault]) -> list[Fault]:
    """Of faults in the order of their coming, those that no other explains; of two, the earlier stands."""
    causes: list[Fault] = []
    for fault in faults:
        if not any(cause.explains(fault.code) for cause in causes):
            causes = [*(cause for cause in causes if not fault.explains(cause.code)), fault]
    return causes


def doubts_ram(faults: Collection[Fault]) -> bool:
    """Whether the ram, or what is read of it, cannot be trusted with a move that nobody has asked for."""
    groups, subjects = OUTAGE | MOTION | LIMIT | DOUBT, {"load", "displacement", "ram"}
    return any(fault.is_among(groups) or fault.subject in subjects for fault in faults)


def action(faults: Collection[Fault], rig: Rig, is_outrun: bool) -> str:
    """What is known of a rig that these faults have held."""
    if any(fault.code == "ram_unknown" for fault in faults):
        return HOLD_ACTIONS[2]
    pumps = {name for role in PUMPS for name in (getattr(rig.roles, role), f"{role}_pressure")}
    unseen = any(f.subject in pumps and f.is_among(OUTAGE | {"over_range", "sensor_frozen"}) for f in faults)
    return HOLD_ACTIONS[is_outrun or unseen or any(fault.is_among(LOSES_PRESSURE) for fault in faults)]
