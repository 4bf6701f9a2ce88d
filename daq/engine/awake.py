"""Keeps the PC awake while a rig process lives."""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def kept_awake() -> Iterator[None]:
    """Stops the PC from falling asleep by itself. A closed lid or a chosen sleep still wins."""
    if sys.platform == "win32":
        from daq.core.windows import wide_awake

        with wide_awake():
            yield
        return
    inhibitors = (
        ["systemd-inhibit", "--what=sleep:idle", "--who=soilrig", "--why=A test is running"],
        ["caffeinate", "-i"],
    )
    inhibitor = next((words for words in inhibitors if shutil.which(words[0])), None)
    if inhibitor is None:
        yield
        return
    # `cat` ends when its pipe closes, so the inhibitor never outlives this process.
    with subprocess.Popen(
        [*inhibitor, "cat"], stdin=subprocess.PIPE, stderr=subprocess.DEVNULL, start_new_session=True
    ):
        yield
