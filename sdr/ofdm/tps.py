"""DVB-T's transmission parameter signalling: one bit in each symbol, 68 to a frame (EN 300 744, 4.6)."""

from typing import Any

import numpy as np

from core.model.spectrum import Floats
from sdr.ofdm.baseband import Cells
from sdr.ofdm.codes import remainder
from sdr.ofdm.impulse_response import steering
from sdr.ofdm.pilot_sync import Grid
from sdr.ofdm.standards import DVB_T, constants, pilot_signs

CELL_ID_BYTES = ("high_byte", "low_byte")

_SYNC = ("0011010111101110", "1100101000010001")
_GENERATOR = 0b100_0011_0111_0111
_FRAME_BITS = 67  # after the reference symbol
_WITH_CELL_ID = 31

_CONSTELLATIONS = ("QPSK", "16-QAM", "64-QAM")
_ALPHAS = (None, 1, 2, 4)
_RATES = ("1/2", "2/3", "3/4", "5/6", "7/8")
_GUARDS = ("1/32", "1/16", "1/8", "1/4")
_FFTS = ("2K", "8K", "4K")


def read_tps(grid: Grid, delays_s: Floats, gains: Cells) -> dict[str, Any]:
    """What the frames that pass their BCH check agree on. Nothing is corrected, so nothing is made up.

    Each carrier is compared with itself a symbol earlier, which suits any channel. The carriers are also
    summed through the known paths first, which reaches deeper into noise.
    """
    layout, symbols = grid.layout, grid.whole_symbols
    every = (
        np.add.outer(1704 * np.arange(layout.size // 2048), constants()["tps_carriers"]).ravel() - layout.edge
    )
    numbers = every[(every >= grid.in_view.start) & (every < grid.in_view.stop)]
    cells = grid.cells(symbols, grid.in_view, np.tile(numbers, (symbols.size, 1)))
    channel = np.dot(steering(grid.freqs_hz(numbers), delays_s), gains) * pilot_signs(layout, DVB_T, numbers)
    found: dict[str, Any] = {}
    for rows in (cells, np.vecdot(channel, cells)[:, None]):
        bits = "".join("1" if one < 0 else "0" for one in np.vecdot(rows[:-1], rows[1:]).real)
        for start in range(len(bits) - _FRAME_BITS + 1):
            frame = _parsed(bits[start : start + _FRAME_BITS])
            is_ours = frame and (frame["fft"], frame["guard_interval"]) == (layout.fft, layout.guard)
            if frame and is_ours and any(found.setdefault(key, one) != one for key, one in frame.items()):
                return {}
    return found


def with_cell_id(found: dict[str, Any]) -> dict[str, Any]:
    """Even frames carry one of its bytes, and odd frames the other."""
    high, low = map(found.get, CELL_ID_BYTES)
    return found if high is None or low is None else found | {"cell_id": high << 8 | low}


def _parsed(bits: str) -> dict[str, Any] | None:
    if bits[:16] not in _SYNC or remainder(int(bits, 2), _GENERATOR):
        return None

    def field(first: int, last: int) -> int:
        return int(bits[first - 1 : last], 2)

    # The first of the hierarchy's three bits only selects DVB-H's interleaver.
    alpha, is_second = _ALPHAS[field(28, 29)], field(24, 24)
    try:
        frame = {
            "constellation": _CONSTELLATIONS[field(25, 26)],
            "alpha": alpha,
            "code_rate": _RATES[field(30, 32)],
            "code_rate_lp": _RATES[field(33, 35)] if alpha else None,
            "guard_interval": _GUARDS[field(36, 37)],
            "fft": _FFTS[field(38, 39)],
            "has_cell_id": field(17, 22) >= _WITH_CELL_ID,
        }
    except IndexError:
        return None
    return frame | ({CELL_ID_BYTES[is_second]: field(40, 47)} if frame["has_cell_id"] else {})
