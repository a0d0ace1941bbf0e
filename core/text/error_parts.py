"""An error's cause and its remedy, as two sentences.

In every language an error reads "cause; remedy". It is divided at its last semicolon after it is worded.
"""

from collections.abc import Callable
from typing import Literal

from core.model.message import Message


class ErrorPart(str):
    """The cause or the remedy of an error. As a string it is English, and it keeps the error's message."""

    message: str
    part: Literal["cause", "remedy"]

    def worded_by(self, word: Callable[[str], str]) -> str:
        """This part in another language, given that language's function for wording a message."""
        return _sentence(self.message, self.part, word)


def error_part(message: str, part: Literal["cause", "remedy"]) -> ErrorPart:
    english = ErrorPart(_sentence(message, part, word=str))
    english.message, english.part = message, part
    return english


def _sentence(message: str, part: Literal["cause", "remedy"], word: Callable[[str], str]) -> str:
    # It is the doctor that shows the parts, so the advice to run it is left out.
    whole = word(message).replace(word(Message("doctor.advice_to_run_doctor")), "")
    cause, _, remedy = whole.rpartition("; ")
    text = cause if part == "cause" else remedy
    return f"{text[:1].upper()}{text[1:]}."
