"""Text can be read in sunlight, by WCAG 2's ratio for level AAA."""

import re
from itertools import product

import pytest

from tests.support.browser import contrast_between
from tests.support.scenes import ROOT

STATES = ("ok", "bad", "warn", "idle")
GROUNDS = ("page", "card", "sunken", "accent-soft", *(f"{state}-soft" for state in STATES))
PAIRS = [
    *product(("text", "muted", "accent"), GROUNDS),
    *product(STATES, ("page", "card")),
    *((state, f"{state}-soft") for state in STATES),
    *((f"on-{state}", f"{state}-fill") for state in (*STATES, "info")),
    ("on-accent", "accent"),
]


def colours(theme):
    style = (ROOT / f"web/static/frame/{theme}.css").read_text()
    return {name: str(list(bytes.fromhex(code))) for name, code in re.findall(r"--([\w-]+): #(\w{6})", style)}


@pytest.mark.parametrize("theme", ["day", "night"])
def test_text_has_a_contrast_of_7_and_a_controls_edge_of_3(theme):
    named = colours(theme)
    assert [(ink, ground) for ink, ground in PAIRS if contrast_between(named[ink], named[ground]) < 7] == []
    assert contrast_between(named["edge"], named["card"]) >= 3


def test_no_colour_of_the_day_is_left_at_night():
    assert colours("night").keys() == colours("day").keys()
