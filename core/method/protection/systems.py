"""The names of broadcasting systems."""

import re
from dataclasses import dataclass, field

from core.method.tables.carrier_to_noise import carrier_to_noise
from core.model.errors import InputError
from core.model.message import Message
from core.model.mode import Mode, mode_parts, names_only_standard

ANALOGUE_TV = "analogue TV"
CARRIERS = ("CW", "FM-sound", "AM-sound")

# For each family: the words that name it, and each trait with its words. Those of "" are ignored.
_AM_TRAITS = {"case": "[abcd]", "wave": "fluctuating", "network": "synchroni[sz]ed", "": "case"}
_ANALOGUE_TRAITS = {"colour": "pal|secam", "letter": "[dk]1|[bdghikl]"}
_GRAMMAR = {
    "T-DAB": (r"t? ?dab\+?", {}),
    "CW": ("cw", {}),
    "FM-sound": ("fm sound", {}),
    "AM-sound": ("am sound", {}),
    "FM": ("fm", {"stereo": "mono|stereo|polar", "deviation_khz": r"(?:50|75)(?= ?khz|\b)", "": "khz"}),
    "AM": ("am|lf mf|lf|mf", _AM_TRAITS),
    ANALOGUE_TV: ("analog(?:ue)?(?: tv)?|atv|(?=pal|secam)", _ANALOGUE_TRAITS),
    "DVB-T": (r"dvb ?t(?= rpc)", {"configuration": "rpc ?[123]"}),
}


@dataclass(frozen=True)
class System:
    """A family of systems, with as many of its traits as were stated."""

    family: str
    traits: dict[str, str] = field(default_factory=dict)

    def __getitem__(self, trait: str) -> str:
        """The trait's value, or "" if it was not stated."""
        return self.traits.get(trait, "")

    @property
    def analogue_name(self) -> str:
        return f"{self['letter']}/{self['colour']}"

    @property
    def modulation(self) -> str:
        """The polarity of an analogue system's vision."""
        return "positive" if self["letter"] == "L" else "negative"


def family_name(family: str) -> str:
    return Message("protection.analogue_tv") if family == ANALOGUE_TV else family


def parse_system(text: str) -> System:
    """Read a system's name, whatever its case and order.

    >>> parse_system("secam-d")
    System(family='analogue TV', traits={'colour': 'SECAM', 'letter': 'D'})
    """
    words = " ".join(re.split(r"[\s/,_‐‑–-]+", text.lower())).strip()
    for family, (names, traits) in _GRAMMAR.items():
        if name := re.search(rf"\b(?:{names})(?!\w)|\b(?:{names})(?=pal|secam)", words):
            return System(family, _parse_traits(_without(name), traits, text))
    if not re.search(r"dvb|\bt ?2\b", words):
        raise InputError(Message("protection.no_system", text=text, examples=Message("protection.examples")))
    parts = mode_parts(text)
    if not names_only_standard(text):
        mode = dict(parts)
        if mode.get("standard") == "DVB-T2":
            # The annex's ratios do not depend on the pilot pattern, so any valid one may stand in.
            mode.setdefault("pilot_pattern", "PP2" if mode.get("fft") else "PP7")
        carrier_to_noise(Mode(**mode))  # it refuses a mode that does not exist
    return System(parts.pop("standard"), parts)


def _parse_traits(words: str, patterns: dict[str, str], text: str) -> dict[str, str]:
    traits = {}
    for trait, pattern in patterns.items():
        if match := re.search(rf"\b(?:{pattern})(?:\b|(?=khz))", words):
            traits[trait] = match[0].upper().replace(" ", "")
            words = _without(match)
    if words.strip():
        word, examples = words.split()[0], Message("protection.examples")
        raise InputError(Message("protection.stray_word", word=word, text=text, examples=examples))
    traits.pop("", None)
    return traits


def _without(match: re.Match[str]) -> str:
    return f"{match.string[: match.start()]} {match.string[match.end() :]}"
