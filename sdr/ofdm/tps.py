"""DVB-T's transmission parameter signalling, TPS (EN 300 744, 4.6).

The TPS carriers hold one DBPSK bit in each symbol, 68 to a frame. They give the mode and the cell id.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from core.model.spectrum import Floats
from sdr.ofdm.baseband import Cells, Grid
from sdr.ofdm.codes import remainder
from sdr.ofdm.impulse_response import delay_phasors
from sdr.ofdm.standards import DVB_T, DVBT_GUARDS, constants

CELL_ID_BYTES = ("high_byte", "low_byte")

_SYNC = ("0011010111101110", "1100101000010001")
_BCH_GENERATOR = 0b100_0011_0111_0111
_FRAME_BITS = 67  # after the reference symbol
_WITH_CELL_ID = 31  # the least length indicator that announces a cell id
_CARRIERS_2K = 1704  # larger FFT sizes repeat the TPS carriers of 2K at this distance

_CONSTELLATIONS = ("QPSK", "16-QAM", "64-QAM")
_ALPHAS = (None, 1, 2, 4)
_RATES = ("1/2", "2/3", "3/4", "5/6", "7/8")
_FFTS = ("2K", "8K", "4K")


def read_tps(grid: Grid, delays_s: Floats, gains: Cells) -> dict[str, Any]:
    """What the frames that pass their BCH check agree on. No error is corrected, so nothing is made up.

    Differential detection on each carrier suits any channel. The carriers are also combined coherently
    through the known paths first, which reaches deeper into noise.
    """
    layout, symbols = grid.layout, grid.whole_symbols
    every = np.add.outer(_CARRIERS_2K * np.arange(layout.fft_size // 2048), constants()["tps_carriers"])
    every = every.ravel() - layout.edge
    carriers = every[(every >= grid.in_view.start) & (every < grid.in_view.stop)]
    cells = grid.cells(symbols, grid.in_view, np.tile(carriers, (symbols.size, 1)))
    channel = np.dot(delay_phasors(grid.freqs_hz(carriers), delays_s), gains)
    combined = np.vecdot(channel * layout.pilot_signs(DVB_T, carriers), cells)[:, None]
    parameters: dict[str, Any] = {}
    for frame in (*_frames_in(cells), *_frames_in(combined)):
        if (frame["fft"], frame["guard_interval"]) != (layout.fft, layout.guard):
            continue
        if any(parameters.get(key, value) != value for key, value in frame.items()):
            return {}
        parameters |= frame
    return with_cell_id(parameters)


def _frames_in(cells: Cells) -> Iterator[dict[str, Any]]:
    """Demodulate DBPSK from a row of cells for each symbol, and yield every valid frame."""
    bits = "".join("1" if product < 0 else "0" for product in np.vecdot(cells[:-1], cells[1:]).real)
    starts = range(len(bits) - _FRAME_BITS + 1)
    return filter(None, (_parse_frame(bits[start : start + _FRAME_BITS]) for start in starts))


def with_cell_id(parameters: dict[str, Any]) -> dict[str, Any]:
    """Add the cell id if both its bytes are known. Even frames carry one, and odd frames the other."""
    high, low = map(parameters.get, CELL_ID_BYTES)
    if high is None or low is None:
        return parameters
    return parameters | {"cell_id": high << 8 | low}


def _parse_frame(bits: str) -> dict[str, Any] | None:
    if bits[:16] not in _SYNC or remainder(int(bits, 2), _BCH_GENERATOR):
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
            "guard_interval": DVBT_GUARDS[field(36, 37)],
            "fft": _FFTS[field(38, 39)],
            "has_cell_id": field(17, 22) >= _WITH_CELL_ID,
        }
    except IndexError:
        return None
    if frame["has_cell_id"]:
        frame[CELL_ID_BYTES[is_second]] = field(40, 47)
    return frame
