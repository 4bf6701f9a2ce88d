"""`soilrig init`"""

from pathlib import Path
from typing import Annotated

import typer

from messages.terminal import tell


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The station folder to make.")],
) -> None:
    """Make a station folder with commented examples. Files that are there stay as they are."""

    from daq.station.examples import furnish

    for path in furnish(folder):
        print(path)
    tell('Next: soilrig serve "{}"', folder)
