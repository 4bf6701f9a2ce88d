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
def catalogue(language: str, context: str | None = None) -> dict[str, str]:
    """The words for each id. The context "page" has those that a page says in its own way."""
    if language == "en" and context != "page":
        return {}
    from babel.messages.pofile import read_po

    words: dict[str, str] = {}
    for path in (path for folder in FOLDERS for path in folder.glob(f"{language}.po")):
        with path.open("rb") as file:
            entries = (each for each in read_po(file) if each.id and each.string and each.context == context)
            words |= {str(each.id): str(each.string) for each in entries}
    return words
