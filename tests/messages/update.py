"""`python -m tests.messages.update` adds the source's new ids to the catalogue, and drops those that have gone."""

import re

from babel.messages.pofile import read_po, write_po

from messages.catalogue import FOLDERS
from messages.message import HOLE
from tests.messages.source import all_ids, spelt_out, vocabulary

FOREIGN = "foreign"
"""The flag of an entry for a library's or the system's own words."""
ADVICE = re.compile(r"(?<![\w-])--[a-z]|`soilrig |: soilrig [a-z]+ \"")
ONLY_IN_A_TERMINAL = re.compile(r"daq/cli/|daq/web/(guard|certificates)|terminal|help_text|capture|console")


def read(language):
    with (FOLDERS[-1] / f"{language}.po").open("rb") as file:
        return read_po(file)


def wanted(language):
    """Pairs of an id and its context. A page has its own words for what advises the command line."""
    for text, files in all_ids().items():
        if language != "en" and re.search("[A-Za-z]{2}", HOLE.sub("", text)):
            yield text, None
        if ADVICE.search(text) and not all(map(ONLY_IN_A_TERMINAL.search, files)):
            yield text, "page"


def lacking(catalogue, language):
    return [key for key in wanted(language) if not getattr(catalogue.get(*key), "string", "")]


def is_used(entry):
    if entry.id in all_ids() or entry.context == "typer" or FOREIGN in entry.flags:
        return True
    return not entry.context and spelt_out(entry.id) in vocabulary()


def unused(catalogue):
    return [(each.id, each.context) for each in catalogue if each.id and not is_used(each)]


def write(catalogue, language):
    for each in catalogue:
        each.flags &= {FOREIGN}
    with (FOLDERS[-1] / f"{language}.po").open("wb") as file:
        file.write(b'msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8\\n"\n\n')
        write_po(file, catalogue, width=0, omit_header=True, sort_output=True)


if __name__ == "__main__":
    for language in ("en", "zh"):
        catalogue = read(language)
        for text, context in unused(catalogue):
            catalogue.delete(text, context)
        for text, context in (new := lacking(catalogue, language)):
            catalogue.add(text, "", context=context)
        write(catalogue, language)
        print(f"{language}.po: {len(new)} entries wait for their words")
