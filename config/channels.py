"""The channels of one test."""

from typing import TYPE_CHECKING

from config.family import derived_units, measured_units
from config.units import Unit

if TYPE_CHECKING:
    from config.procedure import Procedure
    from config.rig import Rig


def channel_units(
    rig: "Rig | None", procedure: "Procedure | None", family: str | None = None
) -> dict[str, Unit]:
    """The unit of every channel that a test could have. `family` is for a record with neither file."""
    family = file.family if (file := procedure or rig) else family
    units = measured_units(family) | derived_units(family)
    if rig:
        units |= {name: rig.unit(name) for name in rig.channels}
    if procedure:
        units |= {name: Unit(channel.unit) for name, channel in procedure.channels.items()}
    return units
