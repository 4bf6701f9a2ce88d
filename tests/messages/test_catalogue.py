"""The catalogue has all that people read, and nothing else. `python -m tests.messages.update` keeps it so."""

import itertools
from pathlib import Path

import pytest

from messages.message import HOLE
from tests.messages import source, update

NOT_FOR_PEOPLE = {
    line
    for line in Path(__file__).with_name("not_for_people.txt").read_text("utf-8").splitlines()
    if line and not line.startswith("# ")
}


def holes(text):
    places = itertools.count()
    return {(name or str(next(places)), form) for name, form in HOLE.findall(text)}


@pytest.mark.parametrize("language", ["en", "zh"])
def test_every_id_has_its_words_with_the_same_holes_and_every_entry_is_used(language):
    catalogue = update.read(language)
    assert update.lacking(catalogue, language) == []
    assert update.unused(catalogue) == []
    for each in filter(lambda each: each.id, catalogue):
        if each.context:
            assert holes(each.string) <= holes(each.id) and not update.ADVICE.search(each.string), each.id
        else:
            assert holes(each.string) == holes(each.id), each.id


def test_the_ids_come_from_python_the_scripts_the_template_and_the_help():
    assert {
        "is required",
        "Laboratory",
        "Skip to the content",
        "Show the version.",
    } <= source.all_ids().keys()


def test_every_sentence_is_a_message_with_a_literal_id():
    found = source.plain_sentences()
    assert [f"{place}: {text}" for text, place in found.items() if text not in NOT_FOR_PEOPLE] == []
    assert NOT_FOR_PEOPLE - found.keys() == set()
    assert source.made_up_ids() == []


def test_a_sentence_that_is_no_message_is_named_with_its_place(tmp_path):
    (tmp_path / "drivers").mkdir()
    (tmp_path / "drivers/valve.py").write_text(
        '"""A docstring is no message."""\n'
        'raise InputError("{}: the valve is shut", name)\n'
        'raise InputError(f"{name}: the valve is stuck at {share:g} %")\n'
        "notes.append(Message(cause))\n"
    )
    assert source.plain_sentences(tmp_path) == {"{}: the valve is stuck at {} %": "drivers/valve.py:3"}
    assert source.made_up_ids(tmp_path) == ["drivers/valve.py:4"]
    assert list(source.python_ids(tmp_path)) == [("{}: the valve is shut", "drivers/valve.py")]
