"""`Family.fits` of the triaxial test."""

from daq.families.triaxial.fits import breakage, cyclic, duncan_chang, dynamic, fractal, strength, tension
from daq.fits.kind import Fits


class TriaxialFits(Fits):
    kinds = (
        strength.kind,
        duncan_chang.kind,
        fractal.kind,
        breakage.kind,
        dynamic.kind,
        cyclic.csr,
        cyclic.resilient,
        tension.kind,
    )
    record_suffixes = (".gds",)
