"""The gettext catalogues: ours, and those that other packages' families bring."""

from functools import cache
from pathlib import Path

LANGUAGES = ("en", "zh")
FOLDERS = [Path(__file__).with_name("locale")]


def add_folder(folder: Path) -> None:
    """Ours is read last, so that no plug-in rewords it."""
    FOLDERS.insert(0, folder)
    catalogue.cache_clear()


@cache
def catalogue(language: str) -> dict[str, str]:
    if language == "en":
        return {}
    from babel.messages.pofile import read_po

    words = {}
    for path in (path for folder in FOLDERS for path in sorted(folder.glob(f"{language}*.po"))):
        with path.open("rb") as file:
            words |= {str(each.id): str(each.string) for each in read_po(file) if each.id and each.string}
    return words
