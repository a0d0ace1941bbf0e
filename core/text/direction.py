"""Keeps a name from changing the order of the text round it (Unicode's bidirectional algorithm, UAX #9).

It could in two ways. An embedding, override or isolate that is left open reverses whatever follows. And a
plain Arabic or Hebrew name draws the figures after it to its own left, where they change places.
"""

import re
from collections.abc import Collection

_MARK = "\u200e"  # the left-to-right mark, which is invisible and counts as a Latin letter
_CONTROLS = r"\u061c\u200f\u202a-\u202e\u2066-\u206f"
_LETTER = r"[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff]"
_WORDS = rf"{_LETTER}+(?:[ \-\u200c\u200d]+{_LETTER}+)*"  # that run from right to left
_NAME = rf"{_WORDS}(?:[ \-]?[0-9]+)?"  # perhaps with a number of its own

_CONTROL = re.compile(f"[{_CONTROLS}]")
_CONTROL_OR_MARK = re.compile(f"[{_CONTROLS}{_MARK}]")
_ONE_NAME = re.compile(_NAME)
_RIGHT_TO_LEFT = re.compile(f"{_MARK}({_NAME}){_MARK}|({_WORDS})")


def without_controls(typed: str) -> str:
    r"""Text as it is stored: with none of the invisible characters that set a direction.

    >>> without_controls("Hill\u202e")
    'Hill'
    """
    return _CONTROL_OR_MARK.sub("", typed)


def as_stored(name: str, stored_names: Collection[str]) -> str:
    r"""The stored name that this one means, or else itself. Releases before 0.5.0 stored the controls too.

    >>> ascii(as_stored("Hill", ["Dale", "Hill\u200f"]))
    "'Hill\\u200f'"
    """
    if name in stored_names:
        return name
    words = without_controls(name).split()
    for stored in stored_names:
        if _CONTROL_OR_MARK.search(name + stored) and without_controls(stored).split() == words:
            return stored
    return name


def has_right_to_left(text: str) -> bool:
    return bool(_RIGHT_TO_LEFT.search(text))


def contained(text: str) -> str:
    r"""Text as it is shown: with no controls, and with its right-to-left words between two marks.

    Text that needs no change is given back itself, and a second pass changes nothing.

    >>> ascii(contained("\u05d0\u05d1 45 12"))
    "'\\u200e\\u05d0\\u05d1\\u200e 45 12'"
    """
    if text.isascii():
        return text
    plain = _CONTROL.sub("", text)
    if _ONE_NAME.fullmatch(plain):
        return f"{_MARK}{plain}{_MARK}"
    shown = _RIGHT_TO_LEFT.sub(lambda words: f"{_MARK}{words[1] or words[2]}{_MARK}", plain)
    return text if shown == text else shown
