"""Fits across specimens and bench tests: one module for each subject.

Stresses and moduli are in kPa, sizes in mm, masses in g and angles in degrees. Strains, water
contents, passing and damping are fractions. Impossible input raises `analysis.DataError`,
or its subclass `RowError` when one row is to blame.
"""

from analysis.fits.checks import RowError
from analysis.fits.regression import Fit, Parameter

__all__ = ["Fit", "Parameter", "RowError"]
