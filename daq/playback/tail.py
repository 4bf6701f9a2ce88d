"""Reads what another program adds to a file, holding the file open only for an instant."""

import time
from pathlib import Path

from daq.importers.text import PIECE, TextGrid

_ANCHOR = 512
_RECENT = 32_768
_DISTRUST_SECONDS = 2.0
"""A network share may report an old size for a while, so the file is opened this often regardless."""


class Replaced(Exception):
    """The file now holds another table."""


class Tail:
    """Gives each whole line of data once, also when the writer saves the whole file anew."""

    def __init__(self, grid: TextGrid) -> None:
        self._path: Path = grid.path
        self._seen: tuple[int, int] | None = None
        self._opened = 0.0
        self._first = b""
        self._given = 0
        self.recent = b""
        """The end of what has been given."""
        self.rewritten = False
        """True from when the bytes read before are found changed until `restart`."""
        self.restart(grid)

    def restart(self, grid: TextGrid) -> None:
        """Reads from the top again, with the header as it now is. The lines already given are passed over."""
        self._cutter, self._offset, self._anchor = grid.cutter(), 0, b""
        self._to_skip, self._seen, self.rewritten = self._given, None, False

    def last_line(self) -> bytes:
        """What follows the last line end, if the file has been read to its end and that was not given."""
        rest = self._cutter.rest
        is_last = self._seen and not (self.rewritten or self._to_skip)
        return rest if is_last and rest.strip(b" \t\r\n\x1a") else b""

    def _new_bytes(self) -> bytes:
        status = self._path.stat()
        seen = (status.st_size, status.st_mtime_ns)
        if seen == self._seen and time.monotonic() - self._opened < _DISTRUST_SECONDS:
            return b""
        with self._path.open("rb") as file:
            file.seek(self._offset - len(self._anchor))
            data = file.read(len(self._anchor) + PIECE)
        self._opened = time.monotonic()
        if not data.startswith(self._anchor):
            self.rewritten = True
            return b""
        whole, data = len(data) == len(self._anchor) + PIECE, data[len(self._anchor) :]
        # Some loggers claim the space first and fill it later. A UTF-16 letter may end in one zero.
        if (unwritten := data.find(b"\0" * 8)) >= 0 and not data[unwritten:].strip(b"\0"):
            data, whole = data[: unwritten + (self._offset + unwritten) % 2 * self._cutter.wide], False
        self._seen = None if whole else seen
        self._offset, self._anchor = self._offset + len(data), (self._anchor + data[-_ANCHOR:])[-_ANCHOR:]
        return data

    def read(self) -> bytes:
        """The new whole lines, if any. Raises OSError while the file is locked or away, and Replaced."""
        while data := self._new_bytes():
            if lines := self._unseen(self._cutter.feed(data)):
                self.recent = (self.recent + lines[-_RECENT:])[-_RECENT:]
                return lines
        return b""

    def _unseen(self, piece: bytes) -> bytes:
        lines = [line for line in piece.splitlines(keepends=True) if line.strip()]
        if lines and 0 < self._to_skip == self._given and self._first not in (b"", lines[0].strip()):
            raise Replaced
        self._first = self._first or (lines[0].strip() if lines else b"")
        skipped = min(self._to_skip, len(lines))
        self._to_skip, self._given = self._to_skip - skipped, self._given + len(lines) - skipped
        return b"".join(lines[skipped:])

    def forget(self, grid: TextGrid) -> None:
        """Takes the file for a continuation that repeats none of the lines already given."""
        self._first, self._given = b"", 0
        self.restart(grid)
