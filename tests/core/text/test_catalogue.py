"""The catalogue holds every sentence that the code asks for, with the values that it gives, and no other."""

import ast
import re
from string import Formatter

from core.model.flags import Flag
from core.model.inspection import InspectionVerdict, StretchState
from core.model.monitoring import EventKind
from core.text.catalogue import Plural, all_entries
from tests.support.scenes import ROOT
from tests.support.source import nodes

TWO_WORDS = re.compile(r"[A-Za-z]{2,} [a-z]{2,}")


def placeholders(entry):
    sentences = entry if isinstance(entry, Plural) else [entry]
    names = {name for sentence in sentences for _, name, _, _ in Formatter().parse(sentence) if name}
    return names | {"count"} if isinstance(entry, Plural) else names


def released_codes():
    """Each code that a release may have stored, with the values that it gave."""
    lines = [
        line
        for path in ROOT.glob("tests/stored/*/message-codes.txt")
        for line in path.read_text().splitlines()
    ]
    return [(code, set(names)) for code, *names in map(str.split, lines)]


def message_calls():
    return [(where, call) for where, call in nodes(ast.Call) if ast.unparse(call.func) == "Message"]


def test_each_message_has_a_sentence_and_gives_it_all_its_values():
    entries, wrong = all_entries(), []
    for where, call in message_calls():
        given = {keyword.arg for keyword in call.keywords}
        if isinstance(call.args[0], ast.Constant):
            code = call.args[0].value
            if code not in entries or (None not in given and given != placeholders(entries[code])):
                wrong.append(f"{where}: {code}")
    assert wrong == []


def test_each_sentence_is_used_or_may_be_stored():
    literals = {constant.value for _, constant in nodes(ast.Constant)} | dict(released_codes()).keys()
    patterns = [
        "".join(
            re.escape(part.value) if isinstance(part, ast.Constant) else r"\w+"
            for part in call.args[0].values
        )
        for _, call in message_calls()
        if isinstance(call.args[0], ast.JoinedStr)
    ]
    built = re.compile("|".join(patterns))
    assert [code for code in all_entries() if code not in literals and not built.fullmatch(code)] == []


def test_each_released_code_can_still_be_worded():
    entries = all_entries()
    assert [
        code for code, names in released_codes() if code not in entries or placeholders(entries[code]) - names
    ] == []


def test_each_stored_word_has_its_sentences():
    messages = [message for flag in Flag for message in (flag.label, flag.meaning)]
    messages += [member.label for kind in (EventKind, InspectionVerdict, StretchState) for member in kind]
    assert {message.code for message in messages} <= all_entries().keys()


def test_no_error_is_raised_with_a_sentence_of_its_own():
    """Programmers' errors, which no user reads, aside."""
    with_sentences = []
    for where, statement in nodes(ast.Raise):
        if isinstance(statement.exc, ast.Call) and ast.unparse(statement.exc.func) not in (
            "TypeError",
            "KeyError",
        ):
            texts = [node.value for node in ast.walk(statement.exc) if isinstance(node, ast.Constant)]
            if any(TWO_WORDS.search(str(text)) for text in texts):
                with_sentences.append(where)
    assert with_sentences == []
