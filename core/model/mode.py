"""Transmission modes, and reading their names."""

import re
from dataclasses import dataclass

from core.model.errors import InputError
from core.model.message import Message

# What a signal occupies of an 8 MHz channel (RCC method, А.4).
DEFAULT_BANDWIDTH_HZ = 7.61e6
_EXTENDED_BANDWIDTH_HZ = {"8K": 7.71e6, "16K": 7.77e6, "32K": 7.77e6}
BANDWIDTHS_HZ = {DEFAULT_BANDWIDTH_HZ, *_EXTENDED_BANDWIDTH_HZ.values()}

DEFAULT_FEC_FRAME = "64800"  # the bits in a DVB-T2 FEC frame, unless the mode's name says otherwise

# Each part of a name, as its pattern and the form that it is kept in.
_PARTS = [
    ("standard", r"(?:dvb[- ]?)?t-?2", "DVB-T2"),
    ("standard", r"dvb[- ]?t", "DVB-T"),
    ("constellation", r"(?:qpsk|4[- ]?qam)", "QPSK"),
    ("constellation", r"(\d+)[- ]?qam", r"\1-QAM"),
    ("constellation", r"qam[- ]?(\d+)", r"\1-QAM"),
    ("guard", r"(?:gi[= ]?)?(1/(?:4|8|16|32|128)|19/128|19/256)", r"\1"),
    ("code_rate", r"(\d+/\d+)", r"\1"),
    ("fft", r"(\d+)k", r"\1K"),
    ("extended", r"e(?:xt(?:ended)?)?", "ext"),
    ("pilot_pattern", r"pp ?(\d+)", r"PP\1"),
    ("fec_frame", r"(16|64),?([28]00)", r"\1\2"),
    ("alpha", r"(?:alpha|α) ?=? ?(\d+)", r"\1"),
    ("stream", r"hp", "HP"),
    ("stream", r"lp", "LP"),
]
_SEPARATORS = " ,;-"
# The numbers of the pilot patterns that each FFT size of DVB-T2 allows.
_PILOTS = {"1K": "12345", "2K": "123457", "4K": "123457", "8K": "1234578", "16K": "12345678", "32K": "24678"}


@dataclass(frozen=True, kw_only=True)
class Mode:
    """A mode whose parts fit together. A part that was not given is empty."""

    standard: str = ""
    constellation: str = ""
    code_rate: str = ""
    alpha: str = ""
    stream: str = ""
    fft: str = ""
    extended: str = ""
    guard: str = ""
    pilot_pattern: str = ""
    fec_frame: str = ""

    def __post_init__(self) -> None:
        for part in ("standard", "constellation", "code_rate"):
            if not getattr(self, part):
                raise InputError(Message("mode.missing_part", part=part_name(part)))
        if self.is_t2:
            self._check_t2()
        else:
            self._check_t()

    def __str__(self) -> str:
        parts = [
            self.standard,
            self.constellation,
            self.code_rate,
            f"alpha={self.alpha} {self.stream}" if self.alpha else "",
            f"{self.fft}-ext" if self.extended else self.fft,
            self.guard,
            self.pilot_pattern,
            "" if self.fec_frame == DEFAULT_FEC_FRAME else self.fec_frame,
        ]
        return " ".join(filter(None, parts))

    @property
    def is_t2(self) -> bool:
        return self.standard == "DVB-T2"

    @property
    def bandwidth_hz(self) -> float:
        """What the signal occupies of an 8 MHz channel (RCC method, А.4)."""
        return _EXTENDED_BANDWIDTH_HZ[self.fft] if self.extended else DEFAULT_BANDWIDTH_HZ

    def _check_t(self) -> None:
        for value in (self.extended, self.pilot_pattern, self.fec_frame):
            if value:
                raise InputError(Message("mode.only_in_t2", value=value))
        if self.fft not in ("", "2K", "4K", "8K"):
            raise InputError(Message("mode.no_such_t_fft", fft=self.fft))
        if self.guard not in ("", "1/4", "1/8", "1/16", "1/32"):
            raise InputError(Message("mode.no_such_t_guard", guard=self.guard))
        if bool(self.alpha) != bool(self.stream):
            raise InputError(Message("mode.incomplete_hierarchy"))

    def _check_t2(self) -> None:
        if self.alpha or self.stream:
            raise InputError(Message("mode.no_t2_hierarchy"))
        if self.fft and self.fft not in _PILOTS:
            raise InputError(Message("mode.no_such_t2_fft", fft=self.fft, choices=list(_PILOTS)))
        if self.extended and self.fft not in _EXTENDED_BANDWIDTH_HZ:
            raise InputError(Message("mode.fft_too_small_to_extend"))
        if not self.pilot_pattern:
            raise InputError(Message("mode.no_pilot_pattern"))
        pattern = self.pilot_pattern
        choices = [f"PP{number}" for number in _PILOTS.get(self.fft, "")]
        if self.fft and pattern not in choices:
            raise InputError(Message("mode.wrong_pattern", pattern=pattern, fft=self.fft, choices=choices))


def mode_parts(text: str) -> dict[str, str]:
    """Split a mode's name into its parts, which may be too few for a mode."""
    if is_auto(text):
        raise InputError(Message("mode.auto_not_allowed"))
    parts: dict[str, str] = {}
    words = " ".join(text.lower().split())
    # Every kind of dash becomes a hyphen, and "32ke" becomes "32k-e".
    rest = re.sub("[‐‑–—_]|(?<=k)(?=e)", "-", words).strip(_SEPARATORS)
    while rest:
        part, value, rest = _next_part(rest)
        first = parts.setdefault(part, value)
        if first != value:
            raise InputError(Message("mode.two_values", part=part_name(part), first=first, second=value))
    return parts


def is_auto(text: str | None) -> bool:
    """Whether the user asks for the mode to be read from the air."""
    return (text or "").strip().lower() == "auto"


def names_only_standard(text: str) -> bool:
    return mode_parts(text).keys() == {"standard"}


def _next_part(text: str) -> tuple[str, str, str]:
    """The part that the text begins with, its value, and the rest of the text."""
    for part, pattern, form in _PARTS:
        if match := re.match(f"{pattern}(?![^{_SEPARATORS}])", text):
            return part, match.expand(form), text[match.end() :].lstrip(_SEPARATORS)
    raise InputError(Message("mode.unknown_word", word=text.split()[0]))


def part_name(part: str) -> Message:
    """What a field of `Mode` is called in a sentence."""
    return Message(f"mode.{part}_name")
