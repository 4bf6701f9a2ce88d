"""Bytes become text here, for records, TOML and calibration files alike."""

import re
from itertools import islice

from config.errors import InputError

_ENCODINGS = (
    *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *("gb18030", "cp932", "cp949", "cp1251", "cp1252"),
)


def _words(raw: bytes) -> bytes:
    """The words that are not plain ASCII. Rows of numbers, and even units, would drown the few that tell."""
    if raw.isascii() and b"\0" not in raw:
        return b""
    lines = (line for line in raw.split(b"\n") if not line.isascii() or b"\0" in line.strip(b"\0\r"))
    words = (word for line in islice(lines, 500) for word in re.split(rb"[\t -/;]", line))
    # One byte for each that was cut at, so that UTF-16 and UTF-32 stay in step.
    return b"\n".join(word for word in words if not word.isascii() or b"\0" in word)


def decode(raw: bytes, name: str, encoding: str | None = None) -> tuple[str, str]:
    """The text of a file or of its start, and its encoding, which is detected unless it is given."""
    if not encoding and (words := _words(raw)):
        import chardet  # Slow to load, and most files do without.

        encoding = chardet.detect(words, include_encodings=_ENCODINGS, compat_names=False)["encoding"]
        if not encoding:
            raise InputError("{}: a binary file, not text", name)
    encoding = (encoding or "utf-8").removesuffix("-sig")
    return raw.decode(encoding, "replace").lstrip("\ufeff"), encoding
