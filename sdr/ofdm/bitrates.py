"""Useful bit rates: what is left for the transport stream."""

from fractions import Fraction

from sdr.ofdm.standards import P1_PERIODS, Layout

_CELL_BITS = {"QPSK": 2, "16-QAM": 4, "64-QAM": 6}
_HEADER_BITS = 80
_BCH_MESSAGE_BITS = {
    64_800: {"1/2": 32_208, "3/5": 38_688, "2/3": 43_040, "3/4": 48_408, "4/5": 51_648, "5/6": 53_840},
    16_200: {
        "1/3": 5232,
        "2/5": 6312,
        "1/2": 7032,
        "3/5": 9552,
        "2/3": 10_632,
        "3/4": 11_712,
        "4/5": 12_432,
        "5/6": 13_152,
    },
}


def dvbt_mbps(layout: Layout, constellation: str, code_rate: str, code_rate_lp: str | None = None) -> float:
    """Of both streams, if there is a hierarchy. The first then has two bits of each cell."""
    bits = _CELL_BITS[constellation] * Fraction(code_rate)
    if code_rate_lp:
        bits = 2 * Fraction(code_rate) + (_CELL_BITS[constellation] - 2) * Fraction(code_rate_lp)
    return float(1512 * layout.size // 2048 * bits * Fraction(188, 204)) / layout.symbol_s / 1e6


def t2_frame_s(layout: Layout, data_symbols: int) -> float:
    return (layout.p2_symbols + data_symbols) * layout.symbol_s + P1_PERIODS * layout.period_s


def t2_mbps(
    fec_frame: int, code_rate: str, blocks: float, seconds: float, *, high_efficiency: bool
) -> float | None:
    """High-efficiency mode leaves out each packet's sync byte, and so carries 188 for every 187."""
    if not (message_bits := _BCH_MESSAGE_BITS[fec_frame].get(code_rate)):
        return None
    return blocks * (message_bits - _HEADER_BITS) / seconds / 1e6 * (188 / 187 if high_efficiency else 1)
