"""Useful bit rates against GOST R 55696, tables 1 to 7."""

import re

import pytest

from sdr.ofdm import bitrates
from sdr.ofdm.standards import Layout

PERIOD_S = 7 / 64e6
BITS = {"QPSK": 2, "16QAM": 4, "64QAM": 6, "256QAM": 8}
# EN 302 755: the data cells of a symbol by pilot pattern, without and with extended carriers; and of P2.
CELLS = {
    32: {2: (24886, 25412), 4: (26022, 26572), 6: (26592, 27152), 7: (26836, 27404), 8: (26812, 27376)},
    16: {1: (12418, 12678), 2: (12436, 12698), 3: (12988, 13262), 4: (13002, 13276)}
    | {5: (13272, 13552), 6: (13288, 13568), 7: (13416, 13698), 8: (13406, 13688)},
    8: {1: (6208, 6296), 2: (6214, 6298), 3: (6494, 6584), 4: (6498, 6588)}
    | {5: (6634, 6728), 7: (6698, 6788), 8: (6698, 6788)},
}
P2_CELLS, L1_CELLS = {32: 22432, 16: 8944, 8: 8944}, 2090
# The pilot pattern of each column. The copy's headings for them have slipped.
COLUMNS = {
    2: (32, True, "2222444678888"),
    3: (32, False, "2222444677888"),
    4: (16, True, "1222233444 5567788888"),
    5: (16, False, "1222233444 5567788888"),
    6: (8, True, "12233444557788888"),
    7: (8, False, "12233444557788888"),
}


@pytest.fixture(scope="module")
def tables(shared):
    """For each table's number, its parts, each as its guard intervals and rows."""
    text = (shared / "standards/gost-r-55696-2013.ru.txt").read_text().partition("Таблица 1\n")[2]
    parts_of, number, modulation = {}, 1, None
    for line in text.partition("5.5 ")[0].splitlines():
        first, *cells = line.rstrip().split("\t")
        if heading := re.search(r"Таблица (\d) –", line):
            number = int(heading[1])
        elif line.startswith("\t\t1/"):
            parts_of.setdefault(number, []).append((line.split(), []))
        elif len(cells) > 4 and re.fullmatch(r"\d/\d", cells[0]):
            modulation = first or modulation
            rates_mbps = [float(cell.replace(",", ".")) for cell in cells[1:]]
            parts_of[number][-1][1].append((modulation, cells[0], rates_mbps))
    return parts_of


def test_dvbt(tables):
    ((guards, rows),) = tables[1]
    assert len(rows) == 15
    for constellation, code_rate, printed_mbps in rows:
        for size in (2048, 8192):
            ours = [
                bitrates.dvbt_mbps(Layout(size, guard, PERIOD_S), constellation, code_rate)
                for guard in guards
            ]
            assert ours == pytest.approx(printed_mbps, abs=0.0051)


def capacity_mbps(size, extended, pattern, guard, modulation, code_rate):
    """Of the longest frame, with every cell used, in high-efficiency mode."""
    layout = Layout(1024 * size, guard, PERIOD_S)
    symbols = int(0.2498 / layout.symbol_s) - layout.p2_symbols
    blocks = (
        (symbols * CELLS[size][pattern][extended] + P2_CELLS[size] - L1_CELLS) * BITS[modulation] / 64_800
    )
    return bitrates.t2_mbps(
        64_800, code_rate, blocks, bitrates.t2_frame_s(layout, symbols), high_efficiency=True
    )


def test_dvbt2(tables):
    """The tables round to 0.1, and do not state their frames. Whole blocks and overheads vary by 1 %."""
    checked, misfits = 0, set()
    for number, (size, extended, parts) in COLUMNS.items():
        for (guards, rows), patterns in zip(tables[number], parts.split(), strict=True):
            if number == 3:  # it has gained a column for PP7 1/32, and lost its last
                guards = [*guards[:9], "1/32", *guards[9:-1]]
            for modulation, code_rate, printed_mbps in rows:
                for pattern, guard, mbps in zip(patterns, guards, printed_mbps, strict=True):
                    ours_mbps = capacity_mbps(size, extended, int(pattern), guard, modulation, code_rate)
                    checked += 1
                    if abs(mbps - ours_mbps) > 0.05 + 0.01 * mbps:
                        misfits.add(f"{number}: {modulation} {code_rate} PP{pattern} {guard} {mbps}")
    assert checked == 2400
    assert misfits == {
        "2: QPSK 3/5 PP2 1/8 7.3",
        "3: 256QAM 2/3 PP6 1/32 38.9",
        "4: QPSK 3/5 PP2 1/8 7.3",
        "5: 256QAM 2/3 PP6 1/32 38.9",
    }


def test_a_frame_of_202_blocks_carries_table_2s_40_2_mbps():
    frame_s = bitrates.t2_frame_s(Layout(32768, "1/128", PERIOD_S), 59)
    assert bitrates.t2_mbps(64_800, "2/3", 202, frame_s, high_efficiency=True) == pytest.approx(
        40.2, abs=0.05
    )
