"""The appliance's pages send nobody to a command, a flag or a key of the settings' file."""

import re

from core.model.message import Message
from core.text.catalogue import all_entries
from core.text.error_parts import error_part
from core.text.language import Language
from sdr.errors import with_remedy
from tests.core.text.test_catalogue import placeholders

TERMINAL = re.compile(r"--[a-z]|`dvbfield|station\.toml|\[\[?[a-z]+\]")
ON_PAGES = "alarm calibration campaign database doctor flag gnss health panel post receiver report survey"
ONLY_FOR_COMMANDS = {"calibration.reference_error_assumed", "doctor.advice_to_run_doctor"}
ONLY_FOR_COMMANDS |= {"doctor.panel_leds_not_lit"}


def test_each_sentence_that_a_page_can_show_names_no_command_or_has_another_for_it():
    entries = all_entries()
    shown = {
        code: entries.get(f"no_terminal.{code.replace('.', '_')}", sentence)
        for code, sentence in entries.items()
        if code.partition(".")[0] in ON_PAGES.split()
    }
    assert {code for code, sentence in shown.items() if TERMINAL.search(str(sentence))} == ONLY_FOR_COMMANDS


def test_each_other_sentence_stands_for_one_that_exists_and_needs_no_more_values():
    entries = all_entries()
    originals = {f"no_terminal.{code.replace('.', '_')}": sentence for code, sentence in entries.items()}
    for code, sentence in entries.items():
        if code.startswith("no_terminal."):
            assert placeholders(sentence) <= placeholders(originals[code]), code


def test_a_message_inside_another_is_replaced_in_each_language_and_only_when_asked():
    error = Message("error.prefixed", where="A", error=with_remedy(Message("receiver.dongle_silent")))
    assert Language("en").word(error).endswith("run `dvbfield doctor`")
    assert Language("en", without_terminal=True).word(error).endswith("open Settings → Device check")
    assert Language("ru", without_terminal=True).word(error_part(error, "remedy")).endswith("Диагностика».")
