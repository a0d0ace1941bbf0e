"""DVB-T2's L1 signalling (EN 302 755, 7.2).

P2's cells are demapped to soft bits, decoded by `codes` and parsed. L1-pre gives the frame's parameters and
the station's identity; L1-post describes the PLPs.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from core.model.spectrum import Floats
from sdr.ofdm import bitrates, codes
from sdr.ofdm.baseband import Cells, power
from sdr.ofdm.standards import DVBT_GUARDS, Layout, constants, scrambler

Fields = dict[str, int]

_PRE_BITS, _PRE_CELLS, _CRC_BITS = 200, 1840, 32
_POST_LDPC_BITS = 9000  # of parity, before puncturing
_POST_SEED = "100101010000000"
_LEAST_WEIGHT = 0.01  # of a cell that counts for the MER
_RECENT_FRAMES, _MOST_COMBINED = 6, 3  # earlier frames: how many are tried, and how many at once

# Each field's name and width. Those named _ are passed over.
_PRE_FIELDS = """_:8 extended:1 s1:3 _:3 mixed:1 _:1 guard:3 papr:4 modulation:4 _:4 post_cells:18
    post_bits:18 pattern:4 _:8 cell_id:16 network_id:16 t2_system_id:16 _:8 data_symbols:12 _:4 channels:3
    _:3 version:4 scrambled:1"""
_PLP_FIELDS = """id:8 type:3 payload:5 _:20 rate:3 constellation:3 rotation:1 long:2 most_blocks:10
    interval:8 length:8 spread:1 _:13 mode:2 _:2"""

_GUARDS = (*DVBT_GUARDS, "1/128", "19/128", "19/256")
_L1_CONSTELLATIONS = ("BPSK", "QPSK", "16-QAM", "64-QAM")
_CONSTELLATIONS = ("QPSK", "16-QAM", "64-QAM", "256-QAM")
_RATES = ("1/2", "3/5", "2/3", "3/4", "4/5", "5/6", "1/3", "2/5")
_VERSIONS = ("1.1.1", "1.2.1", "1.3.1")
_HEADLINE_KEYS = ("constellation", "code_rate", "fec_frame", "rotation", "fec_blocks")  # of the largest PLP


@dataclass(frozen=True, eq=False)
class L1Pre:
    """L1-pre, its cells' MER, and what the same frame showed of L1-post."""

    fields: Fields
    mer_db: float
    post_soft: Floats

    @property
    def parameters(self) -> dict[str, Any]:
        fields = self.fields
        return {
            "extended": bool(fields["extended"]),
            "guard_interval": _name_of(_GUARDS, fields["guard"]),
            "pilot_pattern": f"PP{fields['pattern'] + 1}",
            "l1_constellation": _name_of(_L1_CONSTELLATIONS, fields["modulation"]),
            "t2_version": _name_of(_VERSIONS, fields["version"]),
            **{name: fields[name] for name in ("data_symbols", "cell_id", "network_id", "t2_system_id")},
        }


def read_pre(p2_cells: Cells, p2_weights: Floats) -> L1Pre | None:
    """Decode L1-pre from a row of cells for each P2 symbol. The signalling goes through the rows in turn."""
    cells, weights = p2_cells.T.ravel(), p2_weights.T.ravel()
    sums = codes.equations("l1_pre", 1, _PRE_BITS, _PRE_CELLS)
    bits = codes.solve(sums, (cells.real * weights)[:_PRE_CELLS], _PRE_BITS)
    if not (bits and codes.passes_crc(bits)):
        return None
    fields = _BitReader(bits).fields(_PRE_FIELDS)
    errors = power(cells[:_PRE_CELLS] - codes.signs_sent(sums, bits))
    mer_db = -10 * math.log10(errors[weights[:_PRE_CELLS] > _LEAST_WEIGHT].mean())
    post = slice(_PRE_CELLS, _PRE_CELLS + fields["post_cells"] // len(p2_cells) * len(p2_cells))
    cell_bits = bitrates.CELL_BITS.get(_name_of(_L1_CONSTELLATIONS, fields["modulation"]) or "", 1)
    return L1Pre(fields, mer_db, _soft_bits(cells[post], cell_bits) * weights[post, None])


def read_post(frames: Sequence[L1Pre], layout: Layout, data_symbols: int) -> dict[str, Any]:
    """L1-post's parameters, if any: from the last frame, soft-combined with earlier ones if that is needed.

    A narrow receiver sees too few cells in one frame, but frames of one index repeat.
    """
    *earlier, last = frames
    alike = [frame.post_soft for frame in earlier[-_RECENT_FRAMES:] if frame.fields == last.fields]
    for count in range(min(len(alike), _MOST_COMBINED) + 1):
        for others in combinations(alike, count):
            if bits := _decode_post(last.fields, sum(others, last.post_soft)):
                return _parse_post(last.fields, bits, layout, data_symbols)
    return {}


def _decode_post(pre: Fields, soft: Floats) -> str | None:
    length, cell_bits = pre["post_bits"] + _CRC_BITS, soft.shape[1]
    blocks = math.ceil(length / codes.POST_BLOCK_BITS)
    block_bits, columns = math.ceil(length / blocks), 2 * cell_bits
    if soft.size != pre["post_cells"] * cell_bits or soft.size % (blocks * columns):
        return None
    if not 0 < soft.size // blocks - block_bits - codes.BCH_BITS <= _POST_LDPC_BITS:
        return None
    sums = codes.equations("l1_post", cell_bits, block_bits, soft.size // blocks)
    bits = ""
    for block in soft.reshape(blocks, -1):
        if order := constants()["l1_post"]["demultiplexer"].get(str(cell_bits)):
            block = block.reshape(-1, columns)[:, order].T.ravel()
        if not (solved := codes.solve(sums, block, block_bits)):
            return None
        if pre["scrambled"] and pre["version"] >= _VERSIONS.index("1.3.1"):
            prbs = scrambler(_POST_SEED, block_bits)
            solved = "".join(str(int(bit) ^ chip) for bit, chip in zip(solved, prbs, strict=True))
        bits += solved
    return bits[:length] if codes.passes_crc(bits[:length]) else None


def _parse_post(pre: Fields, bits: str, layout: Layout, data_symbols: int) -> dict[str, Any]:
    reader = _BitReader(bits)
    head = reader.fields(f"_:15 plps:8 streams:4 _:8 _:{35 * pre['channels']}")
    fef = reader.fields("_:4 periods:22 interval:8") if pre["mixed"] else {"periods": 0, "interval": 1}
    static = [reader.fields(_PLP_FIELDS) for _ in range(head["plps"])]
    fef["periods"] += reader.fields(f"top:2 _:30 _:{32 * head['streams']} _:71")["top"] << 22
    dynamic = [reader.fields("id:8 _:22 blocks:10 _:8") for _ in static]
    if reader.position > len(bits) or [plp["id"] for plp in dynamic] != [plp["id"] for plp in static]:
        return {}
    frame_s = bitrates.t2_frame_s(layout, data_symbols)
    if pre["mixed"]:  # future extension frames (FEF) lie between the T2 frames
        frame_s += fef["periods"] / max(1, fef["interval"]) * layout.period_s
    plps = [_plp_parameters(fixed | current, frame_s) for fixed, current in zip(static, dynamic, strict=True)]
    rates_mbps = [plp["bit_rate_mbps"] for plp in plps]
    largest = max(plps, key=lambda plp: plp["bit_rate_mbps"] or 0, default={})
    headline = {key: largest.get(key) for key in _HEADLINE_KEYS}
    return headline | {"plps": plps, "bit_rate_mbps": None if None in rates_mbps else sum(rates_mbps)}


def _plp_parameters(plp: Fields, frame_s: float) -> dict[str, Any]:
    fec_frame, rate = 64_800 if plp["long"] else 16_200, _name_of(_RATES, plp["rate"])
    frames = max(1, plp["interval"] * (plp["length"] if plp["spread"] else 1))
    rate_mbps = bitrates.t2_mbps(fec_frame, rate or "", plp["blocks"], frames * frame_s, plp["mode"] == 2)
    return {
        "id": plp["id"],
        "constellation": _name_of(_CONSTELLATIONS, plp["constellation"]),
        "code_rate": rate,
        "fec_frame": fec_frame,
        "rotation": bool(plp["rotation"]),
        "fec_blocks": plp["blocks"],
        "high_efficiency": {1: False, 2: True}.get(plp["mode"]),
        "bit_rate_mbps": rate_mbps,
    }


def _soft_bits(cells: Cells, cell_bits: int) -> Floats:
    """Each bit's distance from its nearest threshold, in a Gray-coded square constellation."""
    if cell_bits == 1:
        return np.asarray(cells.real[:, None], np.float64)
    levels = 1 << cell_bits // 2
    distances = [np.column_stack([cells.real, cells.imag]) * math.sqrt(2 * (levels**2 - 1) / 3)]
    while levels > 2:
        levels //= 2
        distances.append(np.abs(distances[-1]) - levels)
    return np.hstack(distances).astype(np.float64)


def _name_of(names: Sequence[str], code: int) -> str | None:
    return names[code] if code < len(names) else None


class _BitReader:
    def __init__(self, bits: str) -> None:
        self._bits, self.position = bits, 0

    def fields(self, layout: str) -> Fields:
        values = {}
        for name, _, width in (field.partition(":") for field in layout.split()):
            values[name] = int(self._bits[self.position : self.position + int(width)] or "0", 2)
            self.position += int(width)
        values.pop("_", None)
        return values
