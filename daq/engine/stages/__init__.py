"""What each kind of stage does."""

from typing import Any

from daq.engine.stages.base import Stage
from daq.families.triaxial.stages.consolidate.drive import Consolidate
from daq.families.triaxial.stages.cyclic.drive import Cyclic
from daq.families.triaxial.stages.permeability.drive import ConstantHead
from daq.families.triaxial.stages.saturate.drive import Saturate
from daq.families.triaxial.stages.setup.drive import Dock, Hold, Pressure, Prompt, Unload, Zero
from daq.families.triaxial.stages.shear.drive import Shear, Tension
from daq.families.triaxial.stages.stress.drive import Creep, Path

STAGES: dict[str, type[Stage[Any]]] = {
    "prompt": Prompt,
    "zero": Zero,
    "dock": Dock,
    "hold": Hold,
    "pressure": Pressure,
    "saturate": Saturate,
    "consolidate": Consolidate,
    "shear": Shear,
    "path": Path,
    "creep": Creep,
    "cyclic": Cyclic,
    "permeability": ConstantHead,
    "tension": Tension,
    "unload": Unload,
}
