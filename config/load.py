"""Loads rig, procedure, specimen and calibration files, by path or by shipped name."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

from config import documents
from config.calibration import Calibration
from config.documents import Document, family_in, locate, read_document, refuse_newer, set_value, validate
from config.errors import InputError
from config.expand import Expansion
from config.model import suggestion
from config.procedure import Procedure
from config.rig import Rig
from config.specimen import Specimen
from config.stages import stage_schemas

Settings = Mapping[str, Any]


def settings_by_file(settings: Settings) -> dict[str, dict[str, Any]]:
    """A setting is the procedure's unless its key starts with `specimen.` or `rig.`."""
    by_file: dict[str, dict[str, Any]] = {"procedure": {}, "specimen": {}, "rig": {}}
    for key, value in settings.items():
        file, dot, rest = key.partition(".")
        file, rest = (file, rest) if dot and file in by_file else ("procedure", key)
        by_file[file][rest] = value
    return by_file


def _read(kind: str, name: str | Path, settings: Settings | None) -> tuple[Document, Path]:
    path = locate(kind, name)
    document = read_document(path)
    for key, value in (settings or {}).items():
        set_value(document, key, value)
    return document, path


def load_calibration(path: str | Path) -> Calibration:
    return validate(Calibration, read_document(Path(path)), str(path))


def load_specimen(name: str | Path, settings: Settings | None = None) -> Specimen:
    return validate(Specimen, _read("specimen", name, settings)[0], str(name))


def load_rig(name: str | Path, settings: Settings | None = None) -> Rig:
    document, path = _read("rig", name, settings)
    return rig_from(document, str(name), path.parent)


def rig_from(document: Document, name: str, folder: Path) -> Rig:
    """Calibration files, named relative to `folder`, are read in, so that a run keeps what it used."""
    refuse_newer(Rig, document, name)
    document = deepcopy(document)
    channels = document.get("channels")
    for channel in channels.values() if isinstance(channels, dict) else ():
        if isinstance(channel, dict) and isinstance(channel.get("calibration"), str):
            channel["calibration"] = load_calibration(folder / channel["calibration"]).stored()
    return validate(Rig, document, name)


def load_procedure(name: str | Path, settings: Settings | None = None) -> Procedure:
    """A setting's key is one of the file's `[parameters]`, or a dotted path such as stages.3.cycles."""
    document, path = _read("procedure", name, None)
    parameters = document.get("parameters")
    parameters = parameters if isinstance(parameters, dict) else {}
    family = family_in(document, str(name))
    rivals = [(stage, _rivals_in(stage, family)) for stage in _stage_tables(document)]
    for key, value in (settings or {}).items():
        head = key.partition(".")[0]
        if head not in {*parameters, "parameters", *Procedure.of_family(family).model_fields}:
            raise InputError("--set {}: {} has no such parameter; {}", key, name, suggestion(key, parameters))
        if head == key and isinstance(parameters.get(key), list) and isinstance(value, str):
            value = [item.strip() for item in value.strip("[]").split(",")]
        set_value(document, f"parameters.{key}" if head in parameters else key, value)
    # A key that is set takes the place of those in the file that it excludes.
    for stage, given in rivals:
        if _rivals_in(stage, family) - given:
            for key in given:
                stage.pop(key, None)
    return procedure_from(document, str(name), path.parent)


def _stage_tables(table: Document) -> Iterator[Document]:
    stages = table.get("stages")
    for stage in stages if isinstance(stages, list) else ():
        if isinstance(stage, dict):
            yield stage
            yield from _stage_tables(stage)


def _rivals_in(stage: Document, family: str | None) -> set[str]:
    kind = stage_schemas(family).get(str(stage.get("kind")))
    return {key for key in (kind.rivals if kind else ()) if stage.get(key, False) not in (False, "false")}


def procedure_from(document: Document, name: str, folder: Path) -> Procedure:
    """Waveform tables, named relative to `folder`, are read in, so that a run keeps what it used."""
    refuse_newer(Procedure, document, name)
    expansion = Expansion(document, name)
    for stage in expansion.document["stages"]:
        if isinstance(stage.get("table"), str):
            stage["table"] = list(_numbers(folder / stage["table"]))
    return validate(Procedure, expansion.document, name, rename=expansion.place_in_file)


def _numbers(path: Path) -> Iterator[float]:
    if not path.is_file() or path.stat().st_size > documents.MAX_BYTES:
        megabytes = documents.MAX_BYTES // 1_000_000
        raise InputError("{}: no such waveform table, or larger than {} MB", path, megabytes)
    for number, line in enumerate(path.read_text("utf-8-sig", errors="replace").splitlines(), 1):
        if text := line.partition("#")[0].strip():
            try:
                yield float(text)
            except ValueError:
                raise InputError('{}: line {}: "{}" is not one number', path, number, text[:40]) from None
