"""The shapes that a DVB-T, DVB-T2 or T-DAB signal can have. Carriers are counted from the centre."""

import tomllib
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Signs = NDArray[np.float32]

DVB_T, DVB_T2, T_DAB = "DVB-T", "DVB-T2", "T-DAB"
P1_PERIODS = 2048
LONGEST_FRAME_PERIODS = 2_285_715  # 250 ms in an 8 MHz channel

_T_GUARDS = ("1/32", "1/16", "1/8", "1/4")
_T2_GUARDS = ("1/128", "19/256", "19/128")
_GUARDS = {
    1024: _T_GUARDS[1:],
    2048: _T_GUARDS,
    4096: _T_GUARDS,
    8192: _T_GUARDS + _T2_GUARDS,
    16384: _T_GUARDS + _T2_GUARDS,
    32768: _T_GUARDS[:-1] + _T2_GUARDS,
}
_EXTRA_CARRIERS = {8192: 48, 16384: 144, 32768: 288}
_DAB_PERIOD_S, _DAB_SIZES = 1 / 2.048e6, {2048: 2656, 1024: 1328, 512: 664}  # with each one's null symbol


@dataclass(frozen=True)
class Pattern:
    """Scattered pilots: on every `across`th carrier, each once in `along` symbols."""

    name: str
    across: int
    along: int
    boost: float

    @property
    def spacing(self) -> int:
        """Between the pilots of one symbol."""
        return self.across * self.along

    @property
    def mean_power(self) -> float:
        """Of a carrier, where a data cell has 1. Continual pilots add about 2 %."""
        return 1.02 + (self.boost**2 - 1) / self.spacing


PATTERNS = (
    Pattern("PP1", 3, 4, 4 / 3),  # DVB-T's too
    Pattern("PP2", 6, 2, 4 / 3),
    Pattern("PP3", 6, 4, 7 / 4),
    Pattern("PP4", 12, 2, 7 / 4),
    Pattern("PP5", 12, 4, 7 / 3),
    Pattern("PP6", 24, 2, 7 / 3),
    Pattern("PP7", 24, 4, 7 / 3),
    Pattern("PP8", 6, 16, 7 / 3),
)
_PATTERNS_OF = {
    1024: "12345",
    2048: "123457",
    4096: "123457",
    8192: "1234578",
    16384: "12345678",
    32768: "24678",
}


@dataclass(frozen=True)
class Layout:
    """A symbol's proportions."""

    size: int
    guard: str
    period_s: float
    """The elementary period."""
    is_dab: bool = False

    @property
    def fft(self) -> str:
        return f"{self.size // 1024}K" if self.size >= 1024 else str(self.size)

    @property
    def useful_s(self) -> float:
        return self.size * self.period_s

    @property
    def guard_s(self) -> float:
        return float(Fraction(self.guard)) * self.useful_s

    @property
    def symbol_s(self) -> float:
        return self.useful_s + self.guard_s

    @property
    def preamble_s(self) -> float:
        """What may stand between two frames: P1, or the null symbol."""
        return (_DAB_SIZES[self.size] if self.is_dab else P1_PERIODS) * self.period_s

    @property
    def standards(self) -> tuple[str, ...]:
        if self.is_dab:
            return (T_DAB,)
        return (DVB_T, DVB_T2) if self.size in (2048, 4096, 8192) and self.guard in _T_GUARDS else (DVB_T2,)

    @property
    def patterns(self) -> list[Pattern]:
        return [] if self.is_dab else [PATTERNS[int(digit) - 1] for digit in _PATTERNS_OF[self.size]]

    @property
    def edge(self) -> int:
        """The outermost carrier, without extended ones."""
        return self.size // 1024 * 426

    @property
    def extension(self) -> int:
        """How many extended carriers T2 may add on each side."""
        return _EXTRA_CARRIERS.get(self.size, 0)

    @property
    def per_8k_symbol(self) -> int:
        """How many short symbols hold as many cells."""
        return max(1, 8192 // self.size)

    @property
    def p2_symbols(self) -> int:
        return max(1, 16384 // self.size)


def layouts(width_hz: float) -> list[Layout]:
    period_s = 7 / (8 * width_hz)
    dvb = [Layout(size, guard, period_s) for size, guards in _GUARDS.items() for guard in guards]
    return [*dvb, *(Layout(size, "63/256", _DAB_PERIOD_S, is_dab=True) for size in _DAB_SIZES)]


@cache
def constants() -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("constants.toml").read_text("utf-8"))


def pilot_signs(layout: Layout, standard: str, carriers: Ints) -> Signs:
    """T2's sequence starts at the edge of the extended carriers, even if they are not in use."""
    start = layout.edge + (layout.extension if standard == DVB_T2 else 0)
    return _reference().take(carriers + start, mode="wrap")


@cache
def frame_signs() -> Signs:
    return signs_of(constants()["frame_sequence"])


def signs_of(hexadecimal: str) -> Signs:
    """+1 for each 0, and −1 for each 1."""
    return (1 - 2.0 * np.unpackbits(np.frombuffer(bytes.fromhex(hexadecimal), np.uint8))).astype(np.float32)


def scrambler(seed: str, count: int) -> list[int]:
    """The bits of 1 + x¹⁴ + x¹⁵, which whiten P1 and L1-post."""
    bits = [int(bit) for bit in reversed(seed)]
    for _ in range(count):
        bits.append(bits[-14] ^ bits[-15])
    return bits[15:]


@cache
def _reference() -> Signs:
    """One period of x¹¹ + x² + 1."""
    bits = [1] * 11
    while len(bits) < 2047:
        bits.append(bits[-11] ^ bits[-9])
    return np.asarray(1 - 2 * np.array(bits), np.float32)
