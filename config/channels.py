"""The channels of one test. Apart from the schemas, which an imported record does not load."""

from typing import TYPE_CHECKING

from config.family import derived_units, measured_units
from config.units import Unit

if TYPE_CHECKING:
    from config.procedure import Procedure
    from config.rig import Rig


def channel_units(
    rig: "Rig | None", procedure: "Procedure | None", key: str | None = None
) -> dict[str, Unit]:
    """The unit of every channel that a test could have. `key` is the family of a record with neither file."""
    family = file.family if (file := procedure or rig) else key
    units = measured_units(family) | derived_units(family)
    if rig:
        units |= {name: rig.unit(name) for name in rig.channels}
    if procedure:
        units |= {name: Unit(channel.unit) for name, channel in procedure.channels.items()}
    return units
