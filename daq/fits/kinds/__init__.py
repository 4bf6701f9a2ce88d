"""The kinds of fit, one subject to a module."""

from typing import Any

from daq.families.triaxial.fits import breakage, cyclic, duncan_chang, dynamic, fractal, strength, tension
from daq.fits.kind import Kind
from daq.fits.kinds import filter_paper, grading, mix, retention

_ALL: tuple[Kind[Any], ...] = (
    grading.KIND,
    strength.KIND,
    duncan_chang.KIND,
    fractal.KIND,
    breakage.KIND,
    dynamic.KIND,
    cyclic.CSR,
    cyclic.RESILIENT,
    tension.KIND,
    filter_paper.KIND,
    retention.KIND,
    mix.KIND,
)
KINDS = {kind.name: kind for kind in _ALL}
