"""Soil mechanics on numpy arrays: no I/O and no clock.

Units are kPa, mm, N, g, cm³ and s; strains are fractions and compression is positive. The names here are
promised to users' scripts. Our own code imports from the modules, which may change.
"""

from analysis.consolidation import Construction, casagrande, taylor
from analysis.corrections import corrected_area, deviator_stress, filter_correction, membrane_correction
from analysis.cycles.analyser import CycleAnalyser, analyse_cycles
from analysis.cycles.criteria import Hit, Threshold, cycles_to_reach
from analysis.cycles.summary import summarise_cycles
from analysis.cycles.table import CycleSettings, Origin, flag_names
from analysis.permeability import Permeability, constant_head, falling_head
from analysis.shear import Failure, e50, failure_point
from analysis.specimen import Cylinder, SpecimenState, consolidated_size, specimen_state
from analysis.values import DataError, Estimate

__all__ = [
    "Construction",
    "CycleAnalyser",
    "CycleSettings",
    "Cylinder",
    "DataError",
    "Estimate",
    "Failure",
    "Hit",
    "Origin",
    "Permeability",
    "SpecimenState",
    "Threshold",
    "analyse_cycles",
    "casagrande",
    "consolidated_size",
    "constant_head",
    "corrected_area",
    "cycles_to_reach",
    "deviator_stress",
    "e50",
    "failure_point",
    "falling_head",
    "filter_correction",
    "flag_names",
    "membrane_correction",
    "specimen_state",
    "summarise_cycles",
    "taylor",
]
