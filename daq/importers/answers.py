"""What the user says of an import, and profiles that keep it for the next file."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import Field

from config.documents import dotted, parse_settings, read_document, set_value, validate
from config.errors import InputError
from config.model import File
from daq.importers.importing import settings_model
from daq.importers.settings import ImportSettings, Text
from messages import Message


class Profile(File):
    """A saved set of answers."""

    columns: dict[str, Text] = Field(default_factory=dict)
    """For each quantity, HEADER or HEADER:UNIT."""
    settings: dict[str, Any] = Field(default_factory=dict)
    """The keys of `--set import.KEY`."""
    specimen: dict[str, Any] = Field(default_factory=dict)


@dataclass(frozen=True)
class Answers:
    columns: dict[str, str] = field(default_factory=dict)
    settings: ImportSettings = field(default_factory=lambda: settings_model()())
    specimen: dict[str, Any] = field(default_factory=dict)
    save_as: Path | None = None
    profiled: bool = False

    def given(self, option: str, argument: str) -> "Answers":
        """With one more `--column` or `--set`."""
        if option == "--column":
            quantity, _, header = argument.partition("=")
            others = {key: each for key, each in self.columns.items() if key != quantity}
            return replace(self, columns=others | {quantity: header})
        ((key, value),) = parse_settings([argument]).items()
        group, _, key = key.partition(".")
        if group == "specimen":
            return replace(self, specimen=self.specimen | {key: value})
        said = self.settings.model_dump(mode="json", exclude_defaults=True)
        return replace(self, settings=validate(settings_model(), said | {key: value}, option))


def _profile_path(name: str) -> Path:
    """A bare name is a file in the station's `profiles` folder."""
    path = Path(name)
    return path if path.suffix or len(path.parts) > 1 else Path("profiles", f"{name}.toml")


def gather(columns: Iterable[str] = (), settings: Mapping[str, Any] | None = None) -> Answers:
    """The `--column` and `--set` arguments, laid over the profile that they name."""
    given: dict[str, Any] = {"import": {}, "specimen": {}}
    for key, value in (settings or {}).items():
        if key.startswith(("import.", "specimen.")):
            set_value(given, key, value)
    profile_name, save_as = given["import"].pop("profile", None), given["import"].pop("save_profile", None)
    profile = Profile()
    if profile_name is not None:
        path = _profile_path(str(profile_name))
        profile = validate(Profile, read_document(path), str(path))
        validate(settings_model(), profile.settings, Message("{}: settings", path))
    chosen = dict(profile.columns)
    for column in columns:
        quantity, equals, header = column.partition("=")
        if not equals:
            raise InputError("--column {}: expected QUANTITY=HEADER or QUANTITY=HEADER:UNIT", column)
        quantity = quantity.strip().lower().replace(" ", "_")
        chosen.pop(quantity, None)  # The latest goes last, where it overrides the others.
        chosen[quantity] = header.strip()
    merged = profile.settings | given["import"]
    return Answers(
        chosen,
        validate(settings_model(), merged, "--set", rename=lambda place: dotted(["import", *place])),
        profile.specimen | given["specimen"],
        None if save_as is None else _profile_path(str(save_as)),
        profile_name is not None,
    )


def write_profile(path: Path, answers: Answers) -> None:
    import tomlkit

    settings = answers.settings.model_dump(mode="json", exclude_defaults=True)
    profile = Profile(columns=answers.columns, settings=settings, specimen=answers.specimen)
    if path.exists():  # An older profile may be replaced, but nothing else.
        validate(Profile, read_document(path), Message("{} is not a profile and stays as it is", path))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(tomlkit.dumps(profile.stored()), encoding="utf-8")
