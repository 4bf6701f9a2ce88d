"""A file for a user takes its name only once it is whole, so an earlier one is never half replaced."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from config.errors import SoilrigError


@contextmanager
def draft_of(out: Path) -> Iterator[Path]:
    draft = out.with_name(f"{out.name[:60]}.{os.getpid()}.part")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        draft.replace(out)
    except PermissionError:
        raise SoilrigError(
            "{}: cannot be written. If it is open in Excel or another program, close it and try again; otherwise check that the folder may be written to",
            out,
        ) from None
    except OSError as error:
        raise SoilrigError("{}: cannot be written: {}", out, error.strerror or error) from None
    finally:
        if draft.exists():
            draft.unlink()
