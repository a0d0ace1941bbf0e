"""Transmission modes, and reading their names."""

import re
from dataclasses import dataclass

from core.model.errors import InputError

DEFAULT_BANDWIDTH_HZ = 7.61e6

_EXAMPLES = '"DVB-T 64-QAM 2/3" or "DVB-T2 256-QAM 2/3 32K-ext PP7"'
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
_T2_PATTERNS = {
    "1K": "12345",
    "2K": "123457",
    "4K": "123457",
    "8K": "1234578",
    "16K": "12345678",
    "32K": "24678",
}
_EXTENDED_BANDWIDTH_HZ = {"8K": 7.71e6, "16K": 7.77e6, "32K": 7.77e6}
BANDWIDTHS_HZ = {DEFAULT_BANDWIDTH_HZ, *_EXTENDED_BANDWIDTH_HZ.values()}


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
                raise InputError(f"the mode has no {part_name(part)}; write it like {_EXAMPLES}")
        if self.is_t2:
            self._check_t2()
        else:
            self._check_t()

    def __str__(self) -> str:
        parts = [
            self.standard,
            self.constellation,
            self.code_rate,
            self.alpha and f"alpha={self.alpha} {self.stream}",
            self.fft + (self.extended and "-ext"),
            self.guard,
            self.pilot_pattern,
            self.fec_frame.replace("64800", ""),
        ]
        return " ".join(filter(None, parts))

    @property
    def is_t2(self) -> bool:
        return self.standard == "DVB-T2"

    @property
    def bandwidth_hz(self) -> float:
        """What the signal occupies of an 8 MHz channel (А.4)."""
        return _EXTENDED_BANDWIDTH_HZ[self.fft] if self.extended else DEFAULT_BANDWIDTH_HZ

    def _check_t(self) -> None:
        for part in ("extended", "pilot_pattern", "fec_frame"):
            if getattr(self, part):
                raise InputError(f"{getattr(self, part)} belongs to DVB-T2; leave it out, or write DVB-T2")
        if self.fft not in ("", "2K", "4K", "8K"):
            raise InputError(f"DVB-T has no {self.fft} FFT; give 2K, 4K or 8K")
        if self.guard not in ("", "1/4", "1/8", "1/16", "1/32"):
            raise InputError(f"DVB-T has no guard interval {self.guard}; give 1/4, 1/8, 1/16 or 1/32")
        if bool(self.alpha) != bool(self.stream):
            raise InputError("a hierarchical mode needs both alpha and a stream; write it like alpha=2 HP")

    def _check_t2(self) -> None:
        if self.alpha or self.stream:
            raise InputError("DVB-T2 has no hierarchical modes; leave out alpha, HP and LP")
        if self.fft and self.fft not in _T2_PATTERNS:
            raise InputError(f"DVB-T2 has no {self.fft} FFT; give {', '.join(_T2_PATTERNS)}")
        if self.extended and self.fft not in _EXTENDED_BANDWIDTH_HZ:
            raise InputError("extended carriers need a large FFT; write 8K-ext, 16K-ext or 32K-ext")
        if not self.pilot_pattern:
            raise InputError("the C/N of a DVB-T2 mode depends on its pilot pattern; add PP1 to PP8")
        if self.fft and self.pilot_pattern not in (allowed := [f"PP{n}" for n in _T2_PATTERNS[self.fft]]):
            raise InputError(f"DVB-T2 has no {self.pilot_pattern} in {self.fft}; give {', '.join(allowed)}")


def mode_parts(text: str) -> dict[str, str]:
    """The parts of a name, which may be too few for a mode."""
    if is_auto(text):
        raise InputError("only measure, record and run take the mode from the air; state it here")
    parts: dict[str, str] = {}
    rest = re.sub("[‐‑–—_]|(?<=k)(?=e)", "-", " ".join(text.lower().split())).strip(_SEPARATORS)
    while rest:
        part, value, rest = _next_part(rest)
        if parts.setdefault(part, value) != value:
            raise InputError(
                f"the mode has two values for its {part_name(part)}; keep {parts[part]} or {value}"
            )
    return parts


def is_auto(text: str | None) -> bool:
    return (text or "").strip().lower() == "auto"


def is_bare(text: str) -> bool:
    """Whether a name gives the standard and no more."""
    return mode_parts(text).keys() == {"standard"}


def _next_part(text: str) -> tuple[str, str, str]:
    for part, pattern, form in _PARTS:
        if match := re.match(f"{pattern}(?![^{_SEPARATORS}])", text):
            return part, match.expand(form), text[match.end() :].lstrip(_SEPARATORS)
    raise InputError(f'"{text.split()[0]}" is no part of a mode; write it like {_EXAMPLES}')


def part_name(part: str) -> str:
    return part.replace("_", " ")
