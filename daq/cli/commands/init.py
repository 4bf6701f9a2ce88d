"""`soilrig init`"""

from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The station folder to make.")],
) -> None:
    """Make a station folder with commented examples. Files that are there stay as they are."""
    import sys

    from daq.station.examples import furnish

    for path in furnish(folder):
        print(path)
    print(f'Next: soilrig serve "{folder}"', file=sys.stderr)
