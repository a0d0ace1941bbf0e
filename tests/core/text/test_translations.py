"""Each language's `.po` file holds every sentence, whole and in that language, and no other."""

import re
from collections import Counter
from string import Formatter

import pytest
from babel.messages import Catalog, pofile

from core.model.message import Message
from core.text.error_parts import error_part
from core.text.language import Language
from sdr.errors import with_remedy
from tests.support.scenes import ROOT
from tests.support.sentences import every_sentence

TEMPLATE_VALUE = re.compile(r"%\(\w+\)[-+#0-9.]*[sdfg]")
TAG = re.compile(r"</?[a-z]+>")
NOT_PROSE = re.compile(
    r"""
      \{.*?\} | %\(\w+\) | &\w+; | </?[a-z]+>  # values and markup
    | `.*?` | <code>.*?</code> | dvbfield(\ [a-z]+)*  # commands
    | (?<![\w])--?[a-z][\w-]* | \[[a-z_]+\] | \w+\ ?=\ ?\S*  # flags, tables and keys with values
    | \S*[a-z0-9][_./:][a-z0-9]\S*  # keys, files and addresses
    """,
    re.VERBOSE,
)
ENGLISH_WORDS = {"the", "and", "with", "not", "that", "this", "from", "than", "give", "cannot"}
SAME_IN_ANY_LANGUAGE = {"dvbfield"}


def values(sentence):
    """Each value with its format, and each tag. A list's separator may be translated, so it is left out."""
    found = Counter(TEMPLATE_VALUE.findall(sentence) + TAG.findall(sentence))
    for _, name, spec, conversion in Formatter().parse(sentence):
        if name is not None:
            is_separator = spec.endswith(" ")
            found[name, "separator" if is_separator else spec, conversion] += 1
    return found


def prose_words(sentence):
    """The lower-case words in Latin letters, without the symbols and names that every language keeps."""
    return set(re.findall(r"\b[A-Za-z][a-z]{2,}\b", NOT_PROSE.sub(" ", sentence))) - SAME_IN_ANY_LANGUAGE


def fault_of_form(english, form):
    try:
        if values(form) != values(english):
            return "other values"
    except ValueError:
        return "broken format"
    # Jinja fills a sentence that has values with `%`, which takes any other per cent sign for a value.
    if TEMPLATE_VALUE.search(form) and "%" in TEMPLATE_VALUE.sub("", form).replace("%%", ""):
        return "broken format"
    if ENGLISH_WORDS & prose_words(english) & prose_words(form):
        return "still English"
    if form == english and len(prose_words(english)) > 1:
        return "still English"
    return None


def fault_of(entry, catalogue):
    """What is wrong with an entry of a catalogue, if anything."""
    english = entry.id[-1] if entry.pluralizable else entry.id
    forms = entry.string if entry.pluralizable else [entry.string]
    if entry.fuzzy or not any(forms):
        return "not translated"
    if entry.pluralizable and (len(forms) != catalogue.num_plurals or not all(forms)):
        return "too few plural forms"
    return next(filter(None, (fault_of_form(english, form) for form in forms)), None)


def read_catalogue(path):
    with path.open("rb") as file:
        return pofile.read_po(file, abort_invalid=True)


@pytest.fixture(scope="module", params=sorted(ROOT.glob("core/text/*.po")), ids=lambda path: path.stem)
def catalogue(request):
    return read_catalogue(request.param)


@pytest.fixture(scope="module")
def needed():
    return set(every_sentence())


def test_no_sentence_lacks_its_translation(catalogue, needed):
    assert needed - {entry.id for entry in catalogue} == set()


def test_no_entry_is_unused(catalogue, needed):
    assert {entry.id for entry in catalogue if entry.id} - needed == set()


def test_each_translation_is_sound(catalogue):
    faults = {entry.id: fault_of(entry, catalogue) for entry in catalogue if entry.id}
    assert {sentence: fault for sentence, fault in faults.items() if fault} == {}


def test_an_error_keeps_its_cause_and_its_remedy_apart(catalogue):
    """`core.text.error_parts` divides an error at a semicolon. An error begins with a small letter."""
    errors = [entry for entry in catalogue if re.match(r"[a-z].*; ", str(entry.id))]
    assert [entry.id for entry in errors if "; " not in entry.string] == []


def test_no_russian_entry_is_an_english_word():
    """In Latin letters one word may rightly be the same as in English. In Russian it cannot."""
    translations = [str(entry.string) for entry in read_catalogue(ROOT / "core/text/ru.po") if entry.id]
    in_latin = [text for text in translations if not re.search("[а-яё]", text, re.IGNORECASE)]
    assert [text for text in in_latin if prose_words(text) - {"Emed", "Touchstone"}] == []


@pytest.mark.parametrize(
    ("english", "russian", "fault"),
    [
        ("Give {names: or } in {mhz:g} MHz", "Укажите {names: или } в {mhz:g} МГц", None),
        ("Give --mode, or `dvbfield doctor`", "Укажите --mode или `dvbfield doctor`", None),
        ("Stop", "", "not translated"),
        ("At {mhz:g} MHz", "На {khz:g} МГц", "other values"),
        ("At {mhz:g} MHz", "На {mhz:.0f} МГц", "other values"),
        ("At %(mhz)s MHz", "На МГц", "other values"),
        ("Run <code>it</code>", "Запустите <code>it", "other values"),
        ("At {mhz:g} MHz", "На {mhz:g МГц", "broken format"),
        ("%(share)s per cent", "%(share)s % мест", "broken format"),
        ("Signal lost", "Signal lost", "still English"),
        ("It is full; free the disk", "Диск полон; free the disk", "still English"),
        (("{count} alarm", "{count} alarms"), ("{count} тревога", "{count} тревоги"), "too few plural forms"),
    ],
)
def test_each_kind_of_fault_is_found(english, russian, fault):
    catalogue = Catalog(locale="ru")
    assert fault_of(catalogue.add(english, russian), catalogue) == fault


def test_the_doctor_does_not_send_a_russian_reader_to_the_doctor():
    remedy = error_part(with_remedy(Message("receiver.no_dongle")), "remedy")
    assert Language("ru").word(remedy) == "Проверьте разъём, кабель и питание приёмника."
