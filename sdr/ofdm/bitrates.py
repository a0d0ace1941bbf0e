"""The useful bit rate of a DVB-T or DVB-T2 mode: what is left for the transport stream."""

from fractions import Fraction

from sdr.ofdm.standards import P1_PERIODS, Layout

CELL_BITS = {"BPSK": 1, "QPSK": 2, "16-QAM": 4, "64-QAM": 6}
_DVBT_2K_DATA_CELLS = 1512
_REED_SOLOMON_RATE = Fraction(188, 204)
_BBHEADER_BITS = 80
# Kbch, by the length of the FEC frame and the code rate.
_BCH_MESSAGE_BITS = {
    64_800: {"1/2": 32_208, "3/5": 38_688, "2/3": 43_040, "3/4": 48_408, "4/5": 51_648, "5/6": 53_840},
    16_200: {"1/2": 7032, "3/5": 9552, "2/3": 10_632, "3/4": 11_712, "4/5": 12_432, "5/6": 13_152}
    | {"1/3": 5232, "2/5": 6312},
}


def dvbt_mbps(layout: Layout, constellation: str, code_rate: str, code_rate_lp: str | None = None) -> float:
    """DVB-T's bit rate. In a hierarchical mode it is that of both streams; HP has two bits of each cell."""
    bits = CELL_BITS[constellation] * Fraction(code_rate)
    if code_rate_lp:
        bits = 2 * Fraction(code_rate) + (CELL_BITS[constellation] - 2) * Fraction(code_rate_lp)
    cells = _DVBT_2K_DATA_CELLS * layout.fft_size // 2048
    return float(cells * bits * _REED_SOLOMON_RATE) / layout.symbol_s / 1e6


def t2_frame_s(layout: Layout, data_symbols: int) -> float:
    return (layout.p2_symbols + data_symbols) * layout.symbol_s + P1_PERIODS * layout.period_s


def t2_mbps(fec_frame: int, rate: str, blocks: float, seconds: float, high_efficiency: bool) -> float | None:
    """A PLP's bit rate. High-efficiency mode drops each packet's sync byte, so carries 188 for every 187."""
    if not (message_bits := _BCH_MESSAGE_BITS[fec_frame].get(rate)):
        return None
    return blocks * (message_bits - _BBHEADER_BITS) / seconds / 1e6 * (188 / 187 if high_efficiency else 1)
