"""The triaxial family's part in the engine."""

from daq.engine.family import Control
from daq.families.triaxial.control.apparatus import TriaxialApparatus
from daq.families.triaxial.control.manual import TriaxialManual
from daq.families.triaxial.control.recorder import TriaxialRecorder


class TriaxialControl(Control):
    recorder_type = TriaxialRecorder
    apparatus_type = TriaxialApparatus
    manual_type = TriaxialManual
