"""A name cannot reverse the text after it. The characters come from Unicode's own classes."""

import sys
import unicodedata

import pytest

from core.text.direction import contained, without_controls

EXPLICIT = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}
CLASSES = {char: unicodedata.bidirectional(char) for char in map(chr, range(min(sys.maxunicode, 0x20000)))}
CONTROLS = [char for char in CLASSES if CLASSES[char] in EXPLICIT]
HEBREW, ARABIC, PERSIAN = "תל אביב", "جبل عمان", "کوه\u200cها"


def last_strong_class(text):
    """What figures that follow the text take their direction from (UAX #9, rules W2 and W7)."""
    strong = [CLASSES[char] for char in f"x{text}" if CLASSES[char] in ("L", "R", "AL", "AN")]
    return strong[-1]


@pytest.mark.parametrize("control", CONTROLS)
def test_no_control_is_stored_or_shown(control):
    assert without_controls(f"Hi{control}ll") == contained(f"Hi{control}ll") == "Hill"


def test_no_right_to_left_character_reaches_the_figures_after_it():
    right_to_left = [char for char in CLASSES if CLASSES[char] in ("R", "AL", "AN")]
    assert {last_strong_class(contained(f"a {char}")) for char in right_to_left} == {"L"}


@pytest.mark.parametrize("name", [HEBREW, ARABIC, PERSIAN, f"{HEBREW} 2"])
def test_a_right_to_left_name_is_kept_whole(name):
    assert without_controls(name) == name
    assert contained(name) == f"\u200e{name}\u200e"
    assert contained(f"in {contained(name)}, 45") == f"in \u200e{name}\u200e, 45"


def test_two_names_keep_their_order_and_their_figures():
    assert contained(f"{HEBREW}, {ARABIC} 45 12") == f"\u200e{HEBREW}\u200e, \u200e{ARABIC}\u200e 45 12"


def test_a_mark_that_a_name_brings_does_not_pass_for_ours():
    assert last_strong_class(contained(f"\u200e{HEBREW}")) == "L"
