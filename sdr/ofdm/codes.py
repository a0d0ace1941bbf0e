"""The BCH and LDPC codes of T2's L1 signalling (EN 302 755, 7.3), solved as linear equations over GF(2).

Every transmitted bit is the sum of some of the message's bits. The most reliable ones that are independent
therefore give the message, and its CRC says whether they were right. An integer holds each set of bits.
"""

from collections.abc import Sequence
from functools import cache, lru_cache, reduce
from itertools import accumulate
from operator import xor

import numpy as np

from core.model.spectrum import Floats
from sdr.ofdm.standards import constants

BCH_BITS, POST_BLOCK_BITS = 168, 7032  # the BCH parity, and the longest message, of one FEC block

_FRAME_BITS, _GROUP_BITS = 16_200, 360
_CRC32 = 0x1_04C1_1DB7


def remainder(dividend: int, divisor: int) -> int:
    """The remainder of a division of polynomials over GF(2)."""
    while (shift := dividend.bit_length() - divisor.bit_length()) >= 0:
        dividend ^= divisor << shift
    return dividend


def passes_crc(bits: str) -> bool:
    """Whether these bits end with their CRC-32.

    >>> passes_crc(f"{int.from_bytes(b'123456789'):072b}{0x0376E6E7:032b}")
    True
    """
    return len(bits) > 32 and not remainder(int(bits, 2) ^ (0xFFFF_FFFF << len(bits) - 32), _CRC32)


@lru_cache(8)
def equations(code: str, cell_bits: int, message_bits: int, sent_bits: int) -> tuple[int, ...]:
    """For each bit that is sent, the message's bits that it sums. The message's first is the highest."""
    table, order = constants()[code], str(1 if cell_bits < 4 else cell_bits)
    block_bits = _GROUP_BITS * len(table["addresses"]) - BCH_BITS
    # Shortening: the message takes the places that are padded last.
    groups = [range(_GROUP_BITS * n, min(_GROUP_BITS * (n + 1), block_bits)) for n in table["padding"][order]]
    padded_first = [place for group in groups for place in reversed(group)]
    places = sorted(padded_first[block_bits - message_bits :])
    word = {place: 1 << (message_bits - 1 - index) for index, place in enumerate(places)}

    bch_parity, remainders = [0] * BCH_BITS, _bch_remainders()
    for place, bit in word.items():
        for index, digit in enumerate(f"{remainders[block_bits - 1 - place]:0{BCH_BITS}b}"):
            if digit == "1":
                bch_parity[index] ^= bit
    word |= dict(enumerate(bch_parity, block_bits))

    ldpc_parity = [0] * (_FRAME_BITS - block_bits - BCH_BITS)
    step = len(ldpc_parity) // _GROUP_BITS
    for place, bits in word.items():
        for address in table["addresses"][place // _GROUP_BITS]:
            ldpc_parity[(address + place % _GROUP_BITS * step) % len(ldpc_parity)] ^= bits
    ldpc_parity = list(accumulate(ldpc_parity, xor))
    punctured_first: list[int] = []
    for group in table["puncturing"][order]:
        punctured_first += range(group, len(ldpc_parity), step)
    kept = sorted(punctured_first[len(ldpc_parity) + len(word) - sent_bits :])
    return (*word.values(), *(ldpc_parity[place] for place in kept))


def solve(sums: Sequence[int], soft: Floats, message_bits: int) -> str | None:
    """Decode by Gaussian elimination on the most reliable bits. None if too few were received.

    `soft` is positive for a 0, and 0 for a bit that was not received.
    """
    rows: dict[int, int] = {}  # by their highest bit; the lowest bit is the sum's value
    for index in np.argsort(-np.abs(soft))[: np.count_nonzero(soft)].tolist():
        row = sums[index] << 1 | int(soft[index] < 0)
        while (top := row.bit_length()) in rows:
            row ^= rows[top]
        if top > 1:
            rows[top] = row
            if len(rows) == message_bits:
                break
    else:
        return None
    known = 1
    for top in sorted(rows):
        known |= ((rows[top] & known).bit_count() & 1) << (top - 1)
    return f"{known >> 1:0{message_bits}b}"


def signs_sent(sums: Sequence[int], message: str) -> Floats:
    """Encode a message again, as BPSK."""
    value = int(message, 2)
    return np.array([1.0 - 2 * ((bits & value).bit_count() & 1) for bits in sums])


@cache
def _bch_remainders() -> list[int]:
    """What the bit at each distance from a block's end adds to its BCH parity."""
    generator = 1
    for exponents in constants()["bch"]["factors"]:
        generator = reduce(xor, (generator << exponent for exponent in exponents))
    remainders = [generator ^ (1 << BCH_BITS)]
    for _ in range(POST_BLOCK_BITS):
        remainders.append(remainder(remainders[-1] << 1, generator))
    return remainders
