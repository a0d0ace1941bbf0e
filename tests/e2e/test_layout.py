"""What import-linter cannot hold: one name for each class, and tests that mirror the source."""

import ast
from collections import Counter

from tests.support.scenes import ROOT
from tests.support.source import nodes


def test_no_two_classes_share_a_name():
    counts = Counter(definition.name.lstrip("_") for _, definition in nodes(ast.ClassDef))
    assert [name for name, count in counts.items() if count > 1] == []


def test_each_folder_of_tests_has_its_package():
    folders = {path.parent.relative_to(ROOT / "tests") for path in ROOT.glob("tests/**/test_*.py")}
    assert {str(folder) for folder in folders if not (ROOT / folder / "__init__.py").exists()} == {"e2e"}


def test_only_the_instrument_asks_which_kind_it_has():
    kinds = {
        "LiveSource",
        "Recording",
        "HopRecording",
        "LiveReceiver",
        "IqReplay",
        "HopReplay",
        "Rehearsal",
        "AnalyserTrace",
    }
    asking = [
        where
        for where, call in nodes(ast.Call)
        if ast.unparse(call.func) == "isinstance" and kinds & set(ast.unparse(call.args[1]).split(" | "))
    ]
    assert [where for where in asking if not where.startswith(("edge/instrument/", "sdr/"))] == []
