"""Every function and test that docs/clauses.md names exists."""

import pkgutil
import re

import pytest

from tests.support.scenes import ROOT

QUOTED = sorted(set(re.findall(r"`([^`\n]+)`", (ROOT / "docs/clauses.md").read_text())))
NAMES = [text for text in QUOTED if re.fullmatch(r"\w+(\.\w+)+", text)]
TESTS = [text for text in QUOTED if "::" in text]


def test_every_row_names_code_and_a_test():
    rows = re.findall(r"(?m)^\|.*`.*", (ROOT / "docs/clauses.md").read_text())
    assert rows
    for row in rows:
        quoted = set(re.findall(r"`([^`]+)`", row))
        assert quoted.intersection(NAMES), row
        assert quoted.intersection(TESTS), row


@pytest.mark.parametrize("name", NAMES)
def test_the_code_exists(name):
    pkgutil.resolve_name(name)


@pytest.mark.parametrize("test", TESTS)
def test_the_test_exists(test):
    path, name = test.split("::")
    assert re.search(rf"(?m)^def {name}\(", (ROOT / path).read_text())
