"""The discarding model run forwards, which the fit must undo."""

import numpy as np

from analysis.fits.breakage import shed


def crush(contents, ratios):
    """The contents after loading, finest first, with the extra finest fraction in front."""
    final = np.append(0.0, np.multiply(contents, 1 - np.asarray(ratios)))
    for finer, (content, ratio) in enumerate(zip(contents, ratios, strict=True), start=1):
        final[:finer] += shed(content, ratio, finer)
    return final
