"""Messages and numbers in each language."""

import io
from gettext import GNUTranslations

import pytest
from babel.messages import Catalog, mofile

from core.model.flags import Flag
from core.model.message import Message
from core.model.position import Located
from core.model.warnings import MethodWarning, WarningCode
from core.text.language import Language


def russian_with_only(*entries):
    """Russian from a catalogue that holds just these pairs of a sentence and its translation."""
    catalog = Catalog(locale="ru")
    for sentence, translation in entries:
        catalog.add(sentence, translation)
    compiled = io.BytesIO()
    mofile.write_mo(compiled, catalog)
    russian = Language("ru")
    russian.translations = GNUTranslations(io.BytesIO(compiled.getvalue()))
    return russian


def test_numbers_take_the_languages_marks():
    russian, english = Language("ru"), Language("en")
    assert (russian.number(-12.34), english.number(-0.01), english.number(None)) == ("−12,3", "0.0", "—")
    assert (english.margin(-0.02), english.margin(3, at_least=True)) == ("−0.02", "≥\u00a0+3.0")
    assert english.position(Located(lat=-33.5, lon=-70.25)) == "33.50000°\u00a0S 70.25000°\u00a0W"
    assert "v1.2" in russian.warning(
        MethodWarning(WarningCode.CLOSE_ZONES, {"zone": "v1.2", "distance_m": 10})
    )


def test_a_message_is_worded_with_the_methods_limits_and_the_languages_decimal_mark():
    message = MethodWarning(WarningCode.HEIGHT, {"height_m": 1.5}).message
    assert (
        Language("ru").word(message) == "Антенна поднята на 1,5 м над землёй; по методике нужно от 2 до 10 м."
    )
    assert (
        Language("en").word(message) == "The antenna is 1.5 m above the ground; the method needs 2 to 10 m."
    )


def test_messages_inside_a_message_are_worded_too():
    labels = Message("common.clauses", parts=[Flag.OVERLOAD.label, Flag.NEAR_NOISE.label])
    message = Message("error.prefixed", where="Overload", error=labels)
    assert Language("ru").word(message) == "Overload: Перегрузка; Менее 10 дБ над шумом"


def test_a_users_text_is_never_translated():
    assert Language("ru").word("Overload") == "Overload"


def test_an_untranslated_sentence_stays_english_with_its_numbers():
    message = Message("verdict.too_uncertain", uncertainty_db=3.25, limit_db=3)
    assert (
        russian_with_only().word(message) == "The uncertainty, 3.25 dB, is over the method's limit of 3 dB."
    )


@pytest.mark.parametrize(("count", "words"), [(1, "1 valid place."), (21, "21 valid places.")])
def test_an_untranslated_plural_follows_english(count, words):
    assert russian_with_only().word(Message("result.valid_places", count=count)) == words


@pytest.mark.parametrize(("count", "words"), [(21, "21 место."), (3, "3 места."), (11, "11 мест.")])
def test_a_translated_plural_follows_its_own_language(count, words):
    forms = ("{count} место.", "{count} места.", "{count} мест.")
    russian = russian_with_only((("{count} valid place.", "{count} valid places."), forms))
    assert russian.word(Message("result.valid_places", count=count)) == words


def test_an_english_report_has_a_true_minus_sign_and_json_has_not():
    warning = MethodWarning(WarningCode.EIRP, {"excess_db": -6.5})
    assert "−6.5 dB" in Language("en").warning(warning)
    assert "-6.5 dB" in str(warning)


@pytest.mark.parametrize(
    "origin",
    [
        "gain 9.00 dBi, from gain.csv: 2 rows from 500 to 700 MHz",  # as releases up to 0.3.0 stored it
        Message("origin.gain", gain_dbi=9, origin=Message("origin.table", name="gain.csv", how_read="")),
    ],
)
def test_a_report_names_the_table_of_a_correction(origin):
    assert Language("ru").origin(origin) == ", по таблице gain.csv"
    assert Language("ru").origin(Message("origin.stated")) == ""
