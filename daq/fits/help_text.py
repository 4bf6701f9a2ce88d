"""What `soilrig fit` says when it is given no table."""

from collections.abc import Sequence
from typing import Any

from daq.fits.kind import Kind
from messages import Message, joined, term


def of_all(kinds: Sequence[Kind[Any]]) -> str:
    lines = [f"  {kind.name:<14}" + kind.description for kind in kinds]
    text = Message("Kinds:\n{}\n\n`soilrig fit KIND` lists a kind's columns and options.")
    return text.format(joined("\n", lines))


def of_kind(kind: Kind[Any]) -> str:
    lines = [Message("{}: {}", kind.name, kind.description), ""]
    lines.append(Message("Tables (or give runs):") if kind.from_run else Message("Tables:"))
    for layout in kind.layouts:
        headings = (each.heading if each.required else f"[{each.heading}]" for each in layout.columns)
        lines.append(f"  {', '.join(headings)}")
    lines.append(
        Message("  A column named sample or material groups the rows; [brackets] mark optional columns.")
    )
    fields, schema = kind.options.model_fields, kind.describe()["options"]["properties"]
    defaults = kind.options.model_construct().model_dump(mode="json", exclude_none=True)
    lines += ["", Message("Options, as --set KEY=VALUE:")] if fields else []
    for name, option in fields.items():
        default = defaults.get(name, "")
        default = ",".join(map(str, default)) if isinstance(default, list) else str(default)
        tail = Message(" (required)") if option.is_required() else f" = {default}" * bool(default)
        lines.append(f"  {name}" + tail)
        lines.append("      " + term(schema[name]["description"]))
    return joined("\n", lines)
