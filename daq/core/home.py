"""This PC's own folder for what belongs to no run: locks, cursors and caches."""

import os
from pathlib import Path

from platformdirs import user_state_path


def home(folder: str) -> Path:
    """A folder under `SOILRIG_HOME`, or under the user's state folder, made if it is missing."""
    path = Path(os.environ.get("SOILRIG_HOME") or user_state_path("soilrig", appauthor=False)) / folder
    path.mkdir(parents=True, exist_ok=True)
    return path
