"""The one look of every figure, with fonts that come with the package and never from the system."""

import functools
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import matplotlib.style
from matplotlib.font_manager import FontEntry, fontManager

from daq.figures.fonts import FOLDER

# Okabe and Ito's colours, which colour-blind readers can tell apart. Seven colours against ten
# markers give seventy different series, and the markers alone serve in black and white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#333333")
MARKERS = "os^DvP<X>*"

# Family names of our own, so that a Noto installed on the PC is never picked instead.
_LATIN, _CHINESE = "SoilrigSans", "SoilrigSansSC"
_FACES = (
    (_LATIN, "NotoSans-Regular.ttf", "normal", 400),
    (_LATIN, "NotoSans-Italic.ttf", "italic", 400),
    (_LATIN, "NotoSans-Bold.ttf", "normal", 700),
    (_CHINESE, "NotoSansSC-Regular.ttf", "normal", 400),
    (_CHINESE, "NotoSansSC-Bold.ttf", "normal", 700),
)

_SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "text.parse_math": False,
    "mathtext.fontset": "custom",
    "mathtext.it": f"{_LATIN}:italic",
    **{f"mathtext.{face}": _LATIN for face in ("rm", "sf", "tt", "cal", "bf", "bfit")},
    "axes.linewidth": 0.7,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-6, 8),
    "grid.color": "#E4E4E4",
    "grid.linewidth": 0.5,
    **{f"{axis}tick.direction": "in" for axis in "xy"},
    **{f"{axis}tick.labelsize": 8 for axis in "xy"},
    "xtick.top": True,
    "ytick.right": True,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "legend.fontsize": 7.5,
    "legend.edgecolor": "#BBBBBB",
    "legend.fancybox": False,
    "patch.linewidth": 0.5,
    "legend.framealpha": 0.85,
    "legend.labelspacing": 0.3,
    "legend.handlelength": 1.6,
    "agg.path.chunksize": 20000,
    "pdf.fonttype": 42,
    "svg.hashsalt": "soilrig",
}

# matplotlib's settings and font objects are shared by the whole process.
_LOCK = threading.RLock()


@functools.cache
def _register_fonts() -> None:
    for family, file, slant, weight in _FACES:
        entry = FontEntry(fname=str(FOLDER / file), name=family, style=slant, weight=weight, size="scalable")
        fontManager.ttflist.append(entry)


@contextmanager
def styled(language: str) -> Iterator[None]:
    """Figures made and saved inside this have our style, whatever the user's matplotlibrc says."""
    # Text around mathematics is set in the first family alone, so Chinese must lead where it is used.
    families = [_CHINESE, _LATIN] if language == "zh" else [_LATIN, _CHINESE]
    with _LOCK, matplotlib.style.context(["default", _SETTINGS | {"font.family": families}]):
        _register_fonts()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            yield
