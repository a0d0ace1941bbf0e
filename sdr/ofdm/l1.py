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
from sdr.ofdm import codes
from sdr.ofdm.baseband import Cells, power
from sdr.ofdm.preamble import P2Cells
from sdr.ofdm.standards import constants, scrambler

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

_GUARDS = ("1/32", "1/16", "1/8", "1/4", "1/128", "19/128", "19/256")
_L1_CONSTELLATIONS = {"BPSK": 1, "QPSK": 2, "16-QAM": 4, "64-QAM": 6}
_CONSTELLATIONS = ("QPSK", "16-QAM", "64-QAM", "256-QAM")
_RATES = ("1/2", "3/5", "2/3", "3/4", "4/5", "5/6", "1/3", "2/5")
_VERSIONS = ("1.1.1", "1.2.1", "1.3.1")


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
            "l1_constellation": _name_of(list(_L1_CONSTELLATIONS), fields["modulation"]),
            "t2_version": _name_of(_VERSIONS, fields["version"]),
            **{name: fields[name] for name in ("data_symbols", "cell_id", "network_id", "t2_system_id")},
        }


@dataclass(frozen=True)
class L1Post:
    """Each PLP's fields, and the mean length of the future extension frames (FEF) between T2 frames."""

    plps: list[Fields]
    fef_periods_per_frame: float


def read_pre(p2: P2Cells) -> L1Pre | None:
    symbols = len(p2.cells)
    cells, weights = _cell_range(p2, 0, _PRE_CELLS // symbols)
    sums = codes.equations("l1_pre", 1, _PRE_BITS, _PRE_CELLS)
    bits = codes.solve(sums, cells.real * weights, _PRE_BITS)
    if not (bits and codes.passes_crc(bits)):
        return None
    fields = _BitReader(bits).fields(_PRE_FIELDS)
    mer_db = -10 * math.log10(power(cells - codes.signs_sent(sums, bits))[weights > _LEAST_WEIGHT].mean())
    cells, weights = _cell_range(p2, _PRE_CELLS // symbols, fields["post_cells"] // symbols)
    cell_bits = _L1_CONSTELLATIONS.get(_name_of(list(_L1_CONSTELLATIONS), fields["modulation"]) or "", 1)
    return L1Pre(fields, mer_db, _soft_bits(cells, cell_bits) * weights[:, None])


def read_post(frames: Sequence[L1Pre]) -> L1Post | None:
    """Decode L1-post from the last frame, soft-combined with earlier ones if that is needed.

    A narrow receiver sees too few cells in one frame, but frames of one index repeat.
    """
    *earlier, last = frames
    alike = [frame.post_soft for frame in earlier[-_RECENT_FRAMES:] if frame.fields == last.fields]
    for count in range(min(len(alike), _MOST_COMBINED) + 1):
        for others in combinations(alike, count):
            if bits := _decode_post(last.fields, sum(others, last.post_soft)):
                return _parse_post(last.fields, bits)
    return None


def plp_parameters(plp: Fields) -> dict[str, Any]:
    return {
        "id": plp["id"],
        "constellation": _name_of(_CONSTELLATIONS, plp["constellation"]),
        "code_rate": _name_of(_RATES, plp["rate"]),
        "fec_frame": 64_800 if plp["long"] else 16_200,
        "rotation": bool(plp["rotation"]),
        "fec_blocks": plp["blocks"],
        "high_efficiency": {1: False, 2: True}.get(plp["mode"]),
    }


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


def _parse_post(pre: Fields, bits: str) -> L1Post | None:
    reader = _BitReader(bits)
    head = reader.fields(f"_:15 plps:8 streams:4 _:8 _:{35 * pre['channels']}")
    fef = reader.fields("_:4 periods:22 interval:8") if pre["mixed"] else {"periods": 0, "interval": 1}
    plps = [reader.fields(_PLP_FIELDS) for _ in range(head["plps"])]
    fef["periods"] += reader.fields(f"top:2 _:30 _:{32 * head['streams']} _:71")["top"] << 22
    dynamic = [reader.fields("id:8 _:22 blocks:10 _:8") for _ in plps]
    if reader.is_overrun or [plp["id"] for plp in dynamic] != [plp["id"] for plp in plps]:
        return None
    periods = fef["periods"] / max(1, fef["interval"]) if pre["mixed"] else 0
    return L1Post([static | current for static, current in zip(plps, dynamic, strict=True)], periods)


def _cell_range(p2: P2Cells, first: int, count: int) -> tuple[Cells, Floats]:
    """Cells and their weights in the order of the signalling, which goes through the P2 symbols in turn."""
    columns = slice(first, first + count)
    return p2.cells[:, columns].T.ravel(), p2.weights[:, columns].T.ravel()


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
        self._bits, self._position = bits, 0

    @property
    def is_overrun(self) -> bool:
        return self._position > len(self._bits)

    def fields(self, layout: str) -> Fields:
        values = {}
        for name, _, width in (field.partition(":") for field in layout.split()):
            values[name] = int(self._bits[self._position : self._position + int(width)] or "0", 2)
            self._position += int(width)
        values.pop("_", None)
        return values
