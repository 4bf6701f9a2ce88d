"""`Family.fits` of the triaxial test."""

from daq.families.triaxial.fits import breakage, cyclic, duncan_chang, dynamic, fractal, strength, tension
from daq.fits.kind import Fits


class TriaxialFits(Fits):
    kinds = (
        strength.KIND,
        duncan_chang.KIND,
        fractal.KIND,
        breakage.KIND,
        dynamic.KIND,
        cyclic.CSR,
        cyclic.RESILIENT,
        tension.KIND,
    )
    record_suffixes = (".gds",)
