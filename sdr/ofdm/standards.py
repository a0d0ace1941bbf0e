"""The OFDM parameters of DVB-T, DVB-T2 (EN 302 755, 9.5 and 9.7) and T-DAB, and their pilot sequences.

In this package carriers are numbered from the centre, and not from the lower edge as in the standards.
"""

import tomllib
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Signs = NDArray[np.float32]

DVB_T, DVB_T2, T_DAB = "DVB-T", "DVB-T2", "T-DAB"
P1_PERIODS = 2048

DVBT_GUARDS = ("1/32", "1/16", "1/8", "1/4")
_T2_GUARDS = ("1/128", "19/256", "19/128")
_GUARDS = {
    1024: DVBT_GUARDS[1:],
    2048: DVBT_GUARDS,
    4096: DVBT_GUARDS,
    8192: DVBT_GUARDS + _T2_GUARDS,
    16384: DVBT_GUARDS + _T2_GUARDS,
    32768: DVBT_GUARDS[:-1] + _T2_GUARDS,
}
_EXTRA_CARRIERS = {8192: 48, 16384: 144, 32768: 288}
_DAB_PERIOD_S = 1 / 2.048e6
_DAB_NULL_PERIODS = {2048: 2656, 1024: 1328, 512: 664}  # the null symbol's length, by FFT size


@dataclass(frozen=True)
class PilotPattern:
    """Scattered pilots: on every `dx`th carrier, each once in `dy` symbols (EN 302 755, 9.2.3)."""

    name: str
    dx: int
    dy: int
    boost: float

    @property
    def spacing(self) -> int:
        """The distance between the pilots of one symbol, in carriers."""
        return self.dx * self.dy

    @property
    def mean_power(self) -> float:
        """The mean power of a carrier, where a data cell has 1. Continual pilots add about 2 %."""
        return 1.02 + (self.boost**2 - 1) / self.spacing


PATTERNS = (
    PilotPattern("PP1", 3, 4, 4 / 3),  # DVB-T's too
    PilotPattern("PP2", 6, 2, 4 / 3),
    PilotPattern("PP3", 6, 4, 7 / 4),
    PilotPattern("PP4", 12, 2, 7 / 4),
    PilotPattern("PP5", 12, 4, 7 / 3),
    PilotPattern("PP6", 24, 2, 7 / 3),
    PilotPattern("PP7", 24, 4, 7 / 3),
    PilotPattern("PP8", 6, 16, 7 / 3),
)
_PATTERNS_OF = {1: "12345", 2: "123457", 4: "123457", 8: "1234578", 16: "12345678", 32: "24678"}
"""The numbers of the patterns that each FFT size, in K, allows."""


@dataclass(frozen=True)
class Layout:
    """The timing of an OFDM symbol: its FFT size and guard interval."""

    fft_size: int
    guard: str
    period_s: float
    """The elementary period."""
    is_dab: bool = False

    @property
    def fft(self) -> str:
        return f"{self.fft_size // 1024}K" if self.fft_size >= 1024 else str(self.fft_size)

    @property
    def useful_s(self) -> float:
        return self.fft_size * self.period_s

    @property
    def guard_s(self) -> float:
        return float(Fraction(self.guard)) * self.useful_s

    @property
    def symbol_s(self) -> float:
        return self.useful_s + self.guard_s

    @property
    def preamble_s(self) -> float:
        """The length of what may stand between two frames: P1, or the null symbol."""
        return (_DAB_NULL_PERIODS[self.fft_size] if self.is_dab else P1_PERIODS) * self.period_s

    @property
    def standards(self) -> tuple[str, ...]:
        if self.is_dab:
            return (T_DAB,)
        is_also_dvbt = self.fft_size in (2048, 4096, 8192) and self.guard in DVBT_GUARDS
        return (DVB_T, DVB_T2) if is_also_dvbt else (DVB_T2,)

    @property
    def patterns(self) -> list[PilotPattern]:
        digits = "" if self.is_dab else _PATTERNS_OF[self.fft_size // 1024]
        return [PATTERNS[int(digit) - 1] for digit in digits]

    @property
    def edge(self) -> int:
        """The outermost carrier, without extended ones."""
        return self.fft_size // 1024 * 426

    @property
    def extension(self) -> int:
        """How many extended carriers T2 may add on each side."""
        return _EXTRA_CARRIERS.get(self.fft_size, 0)

    @property
    def per_8k_symbol(self) -> int:
        """How many of these symbols hold as many cells as one of 8K; at least 1."""
        return max(1, 8192 // self.fft_size)

    @property
    def p2_symbols(self) -> int:
        return max(1, 16384 // self.fft_size)

    def pilot_signs(self, standard: str, carriers: Ints) -> Signs:
        """The pilots' signs on these carriers (EN 300 744, 4.5.2; EN 302 755, 9.2.2)."""
        # T2's sequence starts at the edge of the extended carriers, even if they are not in use.
        start = self.edge + (self.extension if standard == DVB_T2 else 0)
        return _pilot_prbs().take(carriers + start, mode="wrap")


def layouts(width_hz: float) -> list[Layout]:
    """Every layout to search for in a channel of this width."""
    period_s = 7 / (8 * width_hz)
    dvb = [Layout(size, guard, period_s) for size in _GUARDS for guard in _GUARDS[size]]
    return [*dvb, *(Layout(size, "63/256", _DAB_PERIOD_S, is_dab=True) for size in _DAB_NULL_PERIODS)]


@cache
def constants() -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("constants.toml").read_text("utf-8"))


@cache
def pn_signs() -> Signs:
    """The PN sequence that inverts the pilots of some symbols of a T2 frame (EN 302 755, 9.2.2.2)."""
    return signs_of(constants()["frame_sequence"])


def signs_of(hexadecimal: str) -> Signs:
    """+1 for each 0, and −1 for each 1."""
    return (1 - 2.0 * np.unpackbits(np.frombuffer(bytes.fromhex(hexadecimal), np.uint8))).astype(np.float32)


def scrambler(seed: str, count: int) -> list[int]:
    """The PRBS of 1 + x¹⁴ + x¹⁵, which scrambles P1 and L1-post."""
    bits = [int(bit) for bit in reversed(seed)]
    for _ in range(count):
        bits.append(bits[-14] ^ bits[-15])
    return bits[15:]


@cache
def _pilot_prbs() -> Signs:
    """One period of the PRBS of x¹¹ + x² + 1, as signs."""
    bits = [1] * 11
    while len(bits) < 2047:
        bits.append(bits[-11] ^ bits[-9])
    return np.asarray(1 - 2 * np.array(bits), np.float32)
