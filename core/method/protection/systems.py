"""The names of broadcasting systems."""

import re
from dataclasses import dataclass, field

from core.method.tables.carrier_to_noise import carrier_to_noise
from core.model.errors import InputError
from core.model.mode import Mode, is_bare, mode_parts

ANALOGUE_TV = "analogue TV"
CARRIERS = ("CW", "FM-sound", "AM-sound")

# For each family: the words that name it, and each trait with its words.
_GRAMMAR = {
    "T-DAB": (r"t? ?dab\+?", {}),
    "CW": ("cw", {}),
    "FM-sound": ("fm sound", {}),
    "AM-sound": ("am sound", {}),
    "FM": ("fm", {"stereo": "mono|stereo|polar", "deviation_khz": r"(?:50|75)(?= ?khz|\b)", "": "khz"}),
    "AM": (
        "am|lf mf|lf|mf",
        {"case": "[abcd]", "wave": "fluctuating", "network": "synchroni[sz]ed", "": "case"},
    ),
    ANALOGUE_TV: (
        "analog(?:ue)?(?: tv)?|atv|(?=pal|secam)",
        {"colour": "pal|secam", "letter": "[dk]1|[bdghikl]"},
    ),
    "DVB-T": (r"dvb ?t(?= rpc)", {"configuration": "rpc ?[123]"}),
}
_EXAMPLES = 'a mode, DVB-T, DVB-T2, "DVB-T RPC1", T-DAB, G/PAL, D/SECAM, "FM stereo 75", AM or CW'


@dataclass(frozen=True)
class System:
    """A family of systems, with as many of its traits as were stated."""

    family: str
    traits: dict[str, str] = field(default_factory=dict)

    def __getitem__(self, trait: str) -> str:
        return self.traits.get(trait, "")

    @property
    def analogue_name(self) -> str:
        return f"{self['letter']}/{self['colour']}"

    @property
    def modulation(self) -> str:
        """The polarity of an analogue system's vision."""
        return "positive" if self["letter"] == "L" else "negative"


def parse_system(text: str) -> System:
    """Read a system's name, whatever its case and order.

    >>> parse_system("secam-d")
    System(family='analogue TV', traits={'colour': 'SECAM', 'letter': 'D'})
    """
    words = " ".join(re.split(r"[\s/,_‐‑–-]+", text.lower())).strip()
    for family, (names, traits) in _GRAMMAR.items():
        if named := re.search(rf"\b(?:{names})(?!\w)|\b(?:{names})(?=pal|secam)", words):
            rest = f"{words[: named.start()]} {words[named.end() :]}"
            return System(family, _traits(rest, traits, text))
    if not re.search(r"dvb|\bt ?2\b", words):
        raise InputError(f'"{text}" is no system; give {_EXAMPLES}')
    parts = mode_parts(text)
    if not is_bare(text):
        # The annex's ratios do not depend on the pilot pattern, so any valid one may stand in.
        stand_in = {"pilot_pattern": "PP2" if parts.get("fft") else "PP7"}
        carrier_to_noise(Mode(**(stand_in if parts.get("standard") == "DVB-T2" else {}) | parts))
    return System(parts.pop("standard"), parts)


def _traits(rest: str, patterns: dict[str, str], text: str) -> dict[str, str]:
    found = {}
    for trait, pattern in patterns.items():
        if match := re.search(rf"\b(?:{pattern})(?:\b|(?=khz))", rest):
            found[trait] = match[0].upper().replace(" ", "")
            rest = f"{rest[: match.start()]} {rest[match.end() :]}"
    if rest.strip():
        raise InputError(f'"{rest.split()[0]}" does not fit in "{text}"; give one system: {_EXAMPLES}')
    return {trait: value for trait, value in found.items() if trait}
