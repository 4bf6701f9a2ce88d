"""Which characters the fonts that come with soilrig can show."""

import functools
from pathlib import Path

import rendercv_fonts
from matplotlib.ft2font import FT2Font

FOLDER = Path(rendercv_fonts.path_of["Noto Sans"])
IN_FIGURES = ("NotoSans", "NotoSansSC")
IN_PDF = (*IN_FIGURES, "NotoSansJP", "NotoSansKR")


@functools.cache
def _codes(family: str) -> frozenset[int]:
    return frozenset(FT2Font(str(FOLDER / f"{family}-Regular.ttf")).get_charmap())


def lacking(text: str, families: tuple[str, ...]) -> list[str]:
    unusual = (each for each in dict.fromkeys(text) if not each.isascii())
    return [each for each in unusual if not any(ord(each) in _codes(family) for family in families)]


def code_of(character: str) -> str:
    return f"U+{ord(character):04X}"


def spelled_out(text: str, families: tuple[str, ...]) -> str:
    """With the code of each character that the fonts lack, in place of an empty box."""
    return text.translate({ord(each): f"[{code_of(each)}]" for each in lacking(text, families)})
