"""A message is its English, and can still be worded after it has been nested, stored or sent."""

import copy
import json
import pickle

import numpy as np
import pytest
from pydantic import TypeAdapter

from config.errors import InputError
from messages import Message, catalogue, joined, packed, unpacked, worded

PO = """msgid ""
msgstr "Content-Type: text/plain; charset=UTF-8\\n"

msgid "the {} creaks at {:.3g} rpm"
msgstr "转速为 {1:.3g} rpm 时 {0} 作响"

msgid "winch"
msgstr "绞车"

msgid "is required"
msgstr "随便"
"""


@pytest.fixture(autouse=True, scope="module")
def a_family(tmp_path_factory):
    (folder := tmp_path_factory.mktemp("locale")).joinpath("zh.po").write_text(PO, "utf-8")
    catalogue.add_folder(folder)
    yield
    catalogue.FOLDERS.remove(folder)
    catalogue.catalogue.cache_clear()


def creaking(what=None, speed=12.34):
    return Message("the {} creaks at {:.3g} rpm", what or Message("winch"), speed)


@pytest.mark.parametrize(
    "carried",
    [
        lambda message: message,
        lambda message: unpacked(json.loads(json.dumps(packed({"a": [{"b": message}]}))))["a"][0]["b"],
        lambda message: str(InputError(message)),
        lambda message: str(ValueError(message)),
        lambda message: pickle.loads(pickle.dumps(message)),
        copy.deepcopy,
        TypeAdapter(Message).validate_python,
    ],
)
def test_a_message_keeps_its_id_and_values(carried):
    message = carried("a.toml: " + joined("; ", [creaking(speed=np.float64(12.34)), "winch"]))
    assert message == "a.toml: the winch creaks at 12.3 rpm; winch"
    assert worded(message, "zh") == "a.toml: 转速为 12.3 rpm 时绞车作响；winch"


@pytest.mark.parametrize("text", ["winch", "{0}", "{0.__class__}", "张 三 A", "a\\1"])
def test_users_text_stays_as_it_is(text):
    assert text in creaking(text) and text in worded(creaking(text), "zh")
    assert worded({"a": [text]}, "zh") == {"a": [text]}


def test_a_number_that_json_cannot_hold_is_stored_too():
    stored = json.dumps(packed({"a": creaking(speed=float("nan"))}), allow_nan=False)
    assert worded(unpacked(json.loads(stored)), "en") == {"a": "the winch creaks at nan rpm"}


def test_a_stored_id_that_does_not_suit_its_values_leaves_the_english():
    stored = {"a": "as it was", "_messages": [[["a"], "{:d}", {"0": 1.5}], [["b", 3], "gone", {}]]}
    assert unpacked(stored) == {"a": "as it was"}


def test_people_are_shown_no_exponent_for_a_plain_number():
    assert worded(creaking(speed=5000.0), "en") == "the winch creaks at 5000 rpm"


def test_a_shortened_path_leaves_it_a_message():
    assert worded(creaking("/lab/w.toml").replace("/lab/", ""), "zh") == "转速为 12.3 rpm 时 w.toml 作响"
    assert creaking().replace("creaks", "hums") == "the winch hums at 12.3 rpm"


def test_a_family_cannot_reword_what_is_ours():
    assert worded(Message("is required"), "zh") == "必须填写"


def test_a_message_can_do_without_the_name_that_it_begins_with():
    cause = Message("{}: {}", "pump", creaking()).removeprefix("pump: ")
    assert (cause, worded(cause, "zh")) == ("the winch creaks at 12.3 rpm", "转速为 12.3 rpm 时绞车作响")
