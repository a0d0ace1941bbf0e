"""Reads a gettext `.po` file.

Babel can too, but it checks every entry and keeps its comments, which is slow and large on a post.
"""

import json
import re
from collections.abc import Iterable, Iterator
from gettext import NullTranslations, c2py

_PLURAL_RULE = re.compile(r"plural=([^;\n]+)")


class PoTranslations(NullTranslations):
    """gettext's look-ups in the lines of a `.po` file. A sentence that it lacks is given back itself."""

    def __init__(self, lines: Iterable[str]) -> None:
        super().__init__()
        self._forms = dict(translated_entries(lines))
        (header,) = self._forms.pop("", ("",))
        rule = _PLURAL_RULE.search(header)
        self._plural_form = c2py(rule[1] if rule else "n != 1")

    def gettext(self, message: str) -> str:
        forms = self._forms.get(message)
        return forms[0] if forms else message

    def ngettext(self, msgid1: str, msgid2: str, n: int) -> str:
        forms, index = self._forms.get(msgid1, ()), self._plural_form(n)
        return forms[index] if index < len(forms) else super().ngettext(msgid1, msgid2, n)


def translated_entries(lines: Iterable[str]) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Each English sentence with the forms of its translation. The header's sentence is empty.

    >>> list(translated_entries(['msgid "Map"', 'msgstr "Kar"', '"te"', 'msgid "Zone"', 'msgstr ""']))
    [('Map', ('Karte',))]
    """
    for fields, is_draft in _entries(lines):
        sentence = fields["msgid"]
        forms = tuple(text for keyword, text in fields.items() if keyword.startswith("msgstr"))
        if forms and all(forms) and not (is_draft and sentence):
            yield sentence, forms


def _entries(lines: Iterable[str]) -> Iterator[tuple[dict[str, str], bool]]:
    """Each entry's texts by their keywords, and whether it is marked "fuzzy"."""
    fields: dict[str, str] = {}
    keyword, is_draft = "", False
    for line in map(str.strip, lines):
        if keyword.startswith("msgstr") and not line.startswith(("msgstr", '"')):
            yield fields, is_draft
            fields, keyword, is_draft = {}, "", False
        if line.startswith("msg"):
            keyword, quoted = line.split(maxsplit=1)
            fields[keyword] = _unquoted(quoted)
        elif line.startswith('"'):
            fields[keyword] += _unquoted(line)
        elif line.startswith("#,"):
            is_draft = "fuzzy" in line
        elif line.startswith("#~"):  # an entry that is out of use takes its mark with it
            is_draft = False
    if fields:
        yield fields, is_draft


def _unquoted(quoted: str) -> str:
    return str(json.loads(quoted, strict=False)) if "\\" in quoted else quoted[1:-1]
