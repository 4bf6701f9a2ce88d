"""How stiff the specimen and the frame are together, in N per mm of the ram's travel."""

from config.rig import Rig
from daq.families.triaxial.results.geometry import Geometry

# In kPa. A specimen of 2 GPa is stiffer still in the first instant.
_HIGHEST_MODULUS = 2.6e6
# In mm/N, for a frame whose compliance has not been measured.
_STIFF_FRAME = 2e-5
# Area over height in mm, of a 50 mm specimen: for a rig that has been told of none.
_USUAL_SHAPE = 19.6


def stiffest(rig: Rig, size: Geometry) -> float:
    """What control assumes until the readings show better."""
    shape = size.area / size.height if size.height > 0 else _USUAL_SHAPE
    compliance = (rig.frame and rig.frame.compliance) or _STIFF_FRAME
    return 1 / (1000 / (_HIGHEST_MODULUS * shape) + compliance)
