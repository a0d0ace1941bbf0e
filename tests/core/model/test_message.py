import copy
import json
import pickle

import numpy as np
import pytest

from core.model.errors import InputError
from core.model.message import Message


def nested():
    level = Message("common.decibels", value=-3.25, unit="dB")
    return Message("error.prefixed", where="line 3", error=Message("common.clauses", parts=[level, "so"]))


def test_a_message_is_its_english_to_programs():
    assert nested() == "line 3: −3.2 dB; so"
    assert json.loads(json.dumps({"reason": nested()})) == {"reason": "line 3: −3.2 dB; so"}


def test_a_message_inside_another_keeps_its_code():
    level, word = nested().values["error"].values["parts"]
    assert (level.code, level.values, word) == ("common.decibels", {"value": -3.25, "unit": "dB"}, "so")


def test_an_error_stands_for_its_message():
    error = InputError(Message("error.no_channel"))
    assert Message("error.prefixed", where="a", error=error).values["error"].code == "error.no_channel"
    assert Message("error.prefixed", where="a", error=OSError("full")) == "a: full"


@pytest.mark.parametrize(
    ("code", "words"), [("common.list", "a, b"), ("common.clauses", "a; b"), ("common.sentences", "a b")]
)
def test_a_lists_format_stands_between_its_items(code, words):
    assert Message(code, parts=["a", "b"]) == words


@pytest.mark.parametrize(
    ("count", "words"), [(0, "0 valid places."), (1, "1 valid place."), (2, "2 valid places.")]
)
def test_a_plural_follows_the_count(count, words):
    assert Message("result.valid_places", count=count) == words


def test_values_become_plain_so_that_they_can_be_stored():
    message = Message("common.list", parts=[np.int64(3), np.float32(0.5), None])
    assert json.dumps(message.values) == '{"parts": [3, 0.5, "None"]}'


def test_braces_in_a_users_text_are_not_filled():
    assert Message("error.prefixed", where="{error}", error="{0}") == "{error}: {0}"


@pytest.mark.parametrize("clone", [lambda value: pickle.loads(pickle.dumps(value)), copy.copy, copy.deepcopy])
def test_a_copy_keeps_the_codes(clone):
    for message in (clone(nested()), clone(InputError(nested())).message):
        assert (message, message.code) == (nested(), "error.prefixed")
        assert message.values["error"].values["parts"][0].code == "common.decibels"


@pytest.mark.parametrize("code", ["nowhere.no_channel", "error.nothing", "error.prefixed"])
def test_an_unknown_code_or_a_missing_value_is_refused(code):
    with pytest.raises(KeyError):
        Message(code)
