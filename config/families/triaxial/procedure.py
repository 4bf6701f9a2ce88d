"""A triaxial test's procedure file."""

from config.families.triaxial.analysis import Corrections, TriaxialAnalysis
from config.procedure import Procedure


class TriaxialProcedure(Procedure):
    simulated_specimen: str = "clay"
    corrections: Corrections = Corrections()
    analysis: TriaxialAnalysis = TriaxialAnalysis()
