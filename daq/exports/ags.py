"""AGS4 4.1.1: a test's results, for a client's database."""

import unicodedata
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

from daq.exports.ags_groups import COMMON, TYPES, UNITS, headings_of
from daq.exports.readings import Readings
from daq.exports.tables import SIMULATED, as_text
from messages import Message

Groups = dict[str, list[dict[str, Any]]]
_SEPARATORS = {"TRAN_DLIM": "|", "TRAN_RCON": "+"}
_SPELT_OUT = str.maketrans({"ß": "ss", "σ": "sigma", "ε": "eps", "′": "'", "±": "+/-", "×": "x", "|": "/"})


def code(text: str, meaning: str) -> tuple[str, str] | None:
    """Users' text as a value of type PA: a code and its meaning. A + would join two codes."""
    return (" ".join(text.replace("+", " ").split()), meaning) if text.strip("+ ") else None


def _ascii(text: str) -> str:
    """Accents are dropped. Other letters become their code, so that different names stay different."""
    letters = unicodedata.normalize("NFKD", " ".join(text.split()).translate(_SPELT_OUT))
    kept = (letter for letter in letters if letter.isprintable() and not unicodedata.combining(letter))
    return as_text("".join(letter if letter.isascii() else f"U{ord(letter):04X}" for letter in kept))


def _formatted(value: Any, kind: str) -> str:
    if value is None:
        return ""
    if kind.endswith("DP"):
        return f"{round(value, int(kind[0])) + 0.0:.{kind[0]}f}"
    if kind == "2SF":
        places = 1 - int(f"{value:.1e}".partition("e")[2])
        return f"{round(value, places):.{max(places, 0)}f}"
    if kind == "1SCI":
        return f"{value:.1E}"
    return _ascii(str(value[0] if kind == "PA" else value))


def _identity(readings: Readings, warnings: list[str]) -> dict[str, Any]:
    values: dict[str, Any] = dict(readings.specimen) if readings.specimen else {}
    for key in ("project", "borehole", "sample", "name", "description", "failure_mode"):
        text = values.get(key) or ""
        if not unicodedata.normalize("NFKD", text).isascii() and _ascii(text).count("U") > text.count("U"):
            warnings.append(
                Message(
                    "AGS4 holds only ASCII, so the {key} is in letter codes; amend it or give another with --set specimen.{key}=TEXT",
                    key=key,
                )
            )
    if missing := [key for key in ("project", "borehole", "depth") if values.get(key) in (None, "")]:
        warnings.append(
            Message(
                "AGS4 files a result under its {}, which this test lacks; amend the specimen or add --set specimen.{}=...",
                ", ".join(missing),
                missing[0],
            )
        )
    sample_type = values.get("sample_type") or ""
    return {
        "PROJ_ID": values.get("project") or "UNKNOWN",
        "LOCA_ID": values.get("borehole") or "UNKNOWN",
        "SAMP_TOP": values.get("depth"),
        "SAMP_REF": values.get("sample"),
        "SAMP_TYPE": code(sample_type, f"Sample type {sample_type}"),
        "SPEC_REF": values.get("name") or "1",
        "SPEC_DPTH": values.get("depth"),
        "SPEC_DESC": values.get("description"),
    }


def _value(group: str, heading: str, row: dict[str, Any], identity: dict[str, Any]) -> Any:
    return identity[heading] if heading in identity else row.get(heading.removeprefix(f"{group}_"))


def _definitions(
    groups: Groups, identity: dict[str, Any], known: Mapping[str, list[tuple[str, ...]]]
) -> Groups:
    """The codes, types and units that the groups use."""
    codes = {
        (heading, *value): None
        for group, rows in groups.items()
        for heading, _, kind in known[group]
        for row in rows
        if kind == "PA" and (value := _value(group, heading, row, identity))
    }
    # A file with a heading of type PA must have an ABBR group, and a group must have a row.
    abbreviations = list(codes) or [("SAMP_TYPE", "U", "Undisturbed sample - open drive")]
    used = [each for group in groups for each in known[group]]
    return {
        "ABBR": [dict(zip(("HDNG", "CODE", "DESC"), code, strict=True)) for code in abbreviations],
        "TYPE": [
            {"TYPE": kind, "DESC": text}
            for kind, text in TYPES.items()
            if any(kind == each[2] for each in used)
        ],
        "UNIT": [
            {"UNIT": unit, "DESC": text}
            for unit, text in UNITS.items()
            if any(unit == each[1] for each in used)
        ],
    }


def _line(*cells: str) -> str:
    return ",".join('"' + cell.replace('"', '""') + '"' for cell in cells) + "\r\n"


def write_ags(readings: Readings, path: Path, results: Groups, written: Mapping[str, str]) -> list[str]:
    """`results` are rows by group, keyed by heading without the group's prefix, and `written` their headings."""
    known = {group: headings_of(group, each) for group, each in {**COMMON, **written}.items()}
    warnings: list[str] = []
    identity, label = _identity(readings, warnings), SIMULATED if readings.header.simulated else None
    transfer = {
        "ISNO": 1,
        "DATE": date.today(),
        "PROD": "soilrig",
        "STAT": "Draft",
        "DESC": label,
        "AGS": "4.1.1",
    }
    groups: Groups = {
        "PROJ": [{"MEMO": label}],
        "TRAN": [transfer | {"RECV": "Not stated"}],
        "LOCA": [{}],
        "SAMP": [{}],
        **results,
    }
    groups |= _definitions(groups, identity, known)
    blocks = []
    for group, headings in known.items():
        if group in groups:
            names, units, kinds = zip(*headings, strict=True)
            lines = [
                _line("GROUP", group),
                _line("HEADING", *names),
                _line("UNIT", *units),
                _line("TYPE", *kinds),
            ]
            for row in groups[group]:
                cells = (
                    _SEPARATORS.get(name) or _formatted(_value(group, name, row, identity), kind)
                    for name, _, kind in headings
                )
                lines.append(_line("DATA", *cells))
            blocks.append("".join(lines))
    path.write_bytes("\r\n".join(blocks).encode("ascii"))
    return warnings
