"""The header of a column of results."""

from dataclasses import replace

from daq.core.family import Family
from daq.core.quantity import Group, quantity_of
from messages import Message, term

_GROUPS = {
    "last": Message("At the stage's end"),
    "size": Message("At the start of loading"),
    "ended": Message("Why it ended"),
    "corrections": Message("Corrections"),
    "cycle_flags": Message("Flagged cycles"),
}


def header_of(key: str, family: Family, language: str) -> str:
    """In English it is promised: `ed_mpa` is `ed (MPa)`. Otherwise it is a message with the declared names."""
    known = family.all_quantities.values()
    quantity = quantity_of(key, known)
    if language == "en":
        return quantity.header
    declared = (*family.quantities, *(each for kind in family.stages for each in kind.quantities))
    groups = {each.key: each.name for each in declared if isinstance(each, Group)} | _GROUPS
    if not isinstance(quantity.name, Message):
        if group := next((each for each in groups if key.startswith(f"{each}_")), None):
            return Message(
                "{}: {}", groups[group], header_of(key.removeprefix(f"{group}_"), family, language)
            )
        quantity = replace(quantity, name=term(quantity.name.capitalize()))
    return replace(quantity, shown_in=None).titled()
