"""The person who gave the command, if there is one, and the roles that people have."""

import getpass
import sys
from typing import Literal

Role = Literal["viewer", "operator", "reviewer", "administrator"]


def user_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):
        return "operator"


def has_keyboard() -> bool:
    if sys.platform == "win32":
        from daq.core.windows import reads_a_console

        return reads_a_console()
    else:  # noqa: RET505 (mypy tells platforms apart only by branches.)
        return sys.stdin is not None and sys.stdin.isatty()
