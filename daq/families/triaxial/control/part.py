"""The triaxial family's part in the engine."""

from collections.abc import Iterator, Sequence

from analysis.specimen import Cylinder
from config.families.triaxial.specimen import TriaxialSpecimen
from config.rig import Rig
from config.stages import BaseStage
from daq.engine.family import Control
from daq.families.triaxial.control.apparatus import TriaxialApparatus
from daq.families.triaxial.control.guards.guards import TriaxialGuards
from daq.families.triaxial.control.manual import TriaxialManual
from daq.families.triaxial.control.recorder import TriaxialRecorder
from daq.families.triaxial.faults import FAULTS
from messages import Message

# What saturating or consolidating an ordinary soil moves, as a share of its volume.
_USUAL_FLOW = 0.03


class TriaxialControl(Control):
    recorder_type = TriaxialRecorder
    apparatus_type = TriaxialApparatus
    manual_type = TriaxialManual
    guards_type = TriaxialGuards
    faults = FAULTS

    @staticmethod
    def warnings(specimen: TriaxialSpecimen, rig: Rig | None, stages: Sequence[BaseStage]) -> Iterator[str]:
        volume = Cylinder(specimen.height, specimen.diameter).volume
        if not 1.8 <= (ratio := specimen.height / specimen.diameter) <= 2.6:
            yield Message("the specimen is {:.2f} diameters high; 2 to 2.5 is usual", ratio)
        if specimen.mass and not 0.9 <= (density := specimen.mass / volume) <= 2.7:
            yield Message("the specimen's density would be {:.2f} g/cm³: check its mass and size", density)
        stroke = rig.instruments[rig.roles.back].stroke() if rig and rig.roles.back else None
        if stroke and any(stage.kind in ("saturate", "consolidate") for stage in stages):
            share = (stroke[1] - stroke[0]) / 2 / volume
            if share < _USUAL_FLOW:
                yield Message(
                    "half the back controller's stroke is only {:.1f} % of the specimen's volume: the rig may hold for a refill",
                    100 * share,
                )
