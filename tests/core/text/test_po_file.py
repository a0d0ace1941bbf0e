"""Reading a `.po` file, against Babel's compiler and Python's gettext."""

import io
from gettext import GNUTranslations

import pytest
from babel.messages import mofile, pofile

from core.text.po_file import PoTranslations
from tests.support.scenes import ROOT

AWKWARD = r"""#, fuzzy
msgid ""
msgstr ""
"Language: pl\n"
"Content-Type: text/plain; charset=UTF-8\n"
"Plural-Forms: nplurals=3; plural=(n==1 ? 0 : n%10>=2 && n%10<=4 && "
"(n%100<10 || n%100>=20) ? 1 : 2);\n"

#: a.html:1
msgid ""
"Two "
"lines"
msgstr "\"Dwie\"\t"
  "linie\\n\n"
msgid "Not translated"
msgstr ""

#, fuzzy, python-format
#| msgid "Guess"
msgid "A guess"
msgstr "Zgadywanie"

#, fuzzy
#~ msgid "Out of use"
#~ msgstr "Stare"

msgid "zone"
msgid_plural "zones"
msgstr[0] "strefa"
msgstr[1] "strefy"
msgstr[2] "stref"
"""


@pytest.mark.parametrize("text", [AWKWARD, (ROOT / "core/text/ru.po").read_text()], ids=["awkward", "ru"])
def test_every_entry_reads_as_gettext_gives_it(text):
    catalogue, compiled = pofile.read_po(io.StringIO(text)), io.BytesIO()
    mofile.write_mo(compiled, catalogue)
    expected, ours = GNUTranslations(io.BytesIO(compiled.getvalue())), PoTranslations(text.splitlines())
    for entry in list(catalogue)[1:]:
        if entry.pluralizable:
            for count in (0, 1, 2, 5, 11, 21, 22, 112):
                assert ours.ngettext(*entry.id, count) == expected.ngettext(*entry.id, count)
        else:
            assert ours.gettext(entry.id) == expected.gettext(entry.id)


def test_a_plural_that_is_half_translated_stays_english():
    lines = ['msgid "zone"', 'msgid_plural "zones"', 'msgstr[0] "Zone"', 'msgstr[1] ""']
    assert [PoTranslations(lines).ngettext("zone", "zones", count) for count in (1, 2)] == ["zone", "zones"]
