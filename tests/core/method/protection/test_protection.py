"""Expected ratios are read from the annex by eye; the last test holds every table against its text."""

import re

import pytest

from core.method.protection import NotCoveredError, ProtectionCase, parse_system, protection_ratio
from core.method.protection.case import rows
from core.model.errors import InputError
from tests.support.command import answer, refusal, run

T, T2 = "DVB-T 64-QAM 2/3", "DVB-T2 256-QAM 2/3"
CONTINUOUS = {"interference": "continuous"}


def ratio(wanted, unwanted, **how):
    return protection_ratio(ProtectionCase(parse_system(wanted), parse_system(unwanted), **how))


@pytest.mark.parametrize(
    ("wanted", "unwanted", "how", "ratio_db", "table"),
    [
        ("G/PAL", "D/SECAM", {}, 45, "table 1"),
        ("G/PAL", "G/PAL", {"line_offset": 8, "precision": True} | CONTINUOUS, 27, "table 1"),
        ("G/PAL", "G/PAL", {"line_offset": 24, "precision": True}, 38, "table 1"),
        ("G/PAL", "L/SECAM", {"line_offset": -8, "interference": "threshold"}, 50 + 2, "table 1"),
        ("L/SECAM", "G/PAL", {}, 45 - 2, "table 1"),
        ("K/SECAM", "G/PAL", {"offset_mhz": -8}, -9, "table 2"),
        ("B/PAL", "L/SECAM", {"offset_mhz": -7, "width_mhz": 7}, -8, "clause 1.3"),
        ("D/SECAM", "G/PAL", {"offset_mhz": 8} | CONTINUOUS, -6 + 10, "clause 1.3"),
        ("G/PAL", "G/PAL", {"offset_mhz": 8}, -12, "clause 1.3"),
        ("G/PAL", "D/SECAM", {"offset_mhz": 72}, -12, "table 4"),
        ("D/SECAM", "G/PAL", {"offset_mhz": 64} | CONTINUOUS, 9, "table 5"),
        ("G/PAL", "CW", {"carrier_offset_mhz": 1, "image": True}, 50 - 40, "table 6"),
        ("D/SECAM", "CW", {"carrier_offset_mhz": 1, "image": True, "band": "vhf"}, 50 - 45, "table 6"),
        ("G/PAL", "CW", {"carrier_offset_mhz": -1.25}, 23, "table 6"),
        ("I/PAL", "AM-sound", {"carrier_offset_mhz": -1.25}, 32 + 4, "table 6"),
        ("G/PAL", "CW", {"carrier_offset_mhz": 4.43}, 45, "table 6"),
        ("G/PAL", "G/PAL", {"carrier_offset_mhz": 2.5, "line_offset": 6}, 26.5 - 2, "table 6"),
        ("G/PAL", "FM-sound", {"carrier_offset_mhz": 1, "line_offset": 6}, 50 - 2, "table 6"),
        ("D/SECAM", "CW", {"carrier_offset_mhz": 4}, 40 + 5, "table 6"),
        ("L/SECAM", "CW", {"carrier_offset_mhz": 5.8}, 25 - 2, "table 6"),
        ("G/PAL", "CW", {"carrier_offset_mhz": 4, "line_offset": 2} | CONTINUOUS, 51, "table 7"),
        ("G/PAL", "T-DAB", {"carrier_offset_mhz": 2}, 37.5, "table 9"),
        ("L/SECAM", "T-DAB", {"carrier_offset_mhz": 4} | CONTINUOUS, 45 - 2, "table 9"),
        ("B/PAL", "T-DAB", {"carrier_offset_mhz": 6.5}, -3, "table 9"),
        ("FM stereo", "FM", {"offset_mhz": -0.1} | CONTINUOUS, 33, "table 10"),
        ("fm mono 50 kHz", "FM", {"offset_mhz": 0.175}, 2, "table 11"),
        ("FM polar 75", "FM 50", {"offset_mhz": 0.325}, -11.5, "table 12"),
        ("FM stereo 50kHz", "FM 75", CONTINUOUS, 49, "table 12"),
        ("AM", "AM", {}, 30, "clause 3.1"),
        ("MF fluctuating", "AM", {}, 27, "clause 3.1"),
        ("LF/MF", "AM synchronised", {}, 8, "clause 3.1"),
        ("AM D", "AM case B", {"offset_mhz": 0.009}, 7, "clause 3.2"),
        ("AM A fluctuating", "AM", {"offset_mhz": -0.009}, 9 - 3, "clause 3.2"),
        ("T-DAB", "dab", {"offset_mhz": 0.5}, 15, "clause 4.2"),
        (T, "DVB-T", {}, 20, "table 13"),
        (T, "DVB-T QPSK 1/2", {"offset_mhz": 0.167, "reception": "mobile"}, 26, "table 13"),
        ("DVB-T", "DVB-T", {"offset_mhz": -8}, -30, "table 14"),
        (T, "analogue", {"reception": "gaussian"}, 3, "table 15"),
        (T, "PAL-G", {"offset_mhz": -8}, -35, "table 16"),
        ("DVB-T RPC2", "SECAM", {"offset_mhz": 8}, -41.5, "table 17"),
        (T, "analogue TV", {"carrier_offset_mhz": -9.75}, 3.1 - 14, "table 18"),
        (T, "T-DAB", {"offset_mhz": 3.5}, 25.1, "table 20"),
        ("DVB-T 16-QAM 3/4", "T-DAB", {"reception": "portable-outdoor"}, 23.6, "table 20"),  # as table 22
        ("DVB-T RPC 3", "DVB-T", {}, 17, "table 21"),
        ("DVB-T RPC1", "T-DAB", {}, 27.2, "table 22"),
        ("T-DAB", "DVB-T2", {"offset_mhz": -4.2}, 6, "table 23"),
        ("T-DAB", T, {"width_mhz": 7, "reception": "gaussian"}, 2, "table 24"),
        ("T-DAB", "B/PAL", {"carrier_offset_mhz": -5.5}, -3, "table 25"),
        ("T-DAB", "D/SECAM", {"carrier_offset_mhz": 0.9}, -22, "table 26"),
        ("T-DAB", "G/PAL", {"carrier_offset_mhz": 2}, -45.3, "table 27"),
        ("analogue", "DVB-T2", {"width_mhz": 7} | CONTINUOUS, 41, "table 28"),
        ("G/PAL", "DVB-T", {"offset_mhz": -8}, -9, "table 29"),
        ("G/PAL", "DVB-T", {"carrier_offset_mhz": 7.75} | CONTINUOUS, 32, "table 29"),
        (T2, "DVB-T", {}, 20, "table 31"),
        ("DVB-T2", "DVB-T2", {"reception": "gaussian"}, 19.7, "table 31"),
        ("DVB-T2 64-QAM 3/4 8K-ext PP5", T2, {"reception": "portable-indoor"}, 19.3 + 0.3, "table 31"),
        (T2, "DVB-T2", {"offset_mhz": -72}, -50, "table 32"),
        (T2, "DVB-T2", {"offset_mhz": 72}, -49, "table 32"),
        (T2, "DVB-T2", {"offset_mhz": 8, "percentile": 50}, -32, "table 32"),
    ],
)
def test_ratios(wanted, unwanted, how, ratio_db, table):
    result = ratio(wanted, unwanted, **how)
    assert (result.ratio_db, result.table) == (pytest.approx(ratio_db), table)


@pytest.mark.parametrize(
    ("wanted", "unwanted", "how"),
    [
        (T, "DVB-T2", {}),
        (T, "DVB-T", {"offset_mhz": 16}),
        (T, "DVB-T", {"reception": "gaussian"}),
        (T, "DVB-T", {"line_offset": 3}),
        (T, "T-DAB", {"offset_mhz": 5}),
        (T, "G/PAL", {"offset_mhz": 3}),
        (T, "FM", {}),
        ("DVB-T", "DVB-T", {}),
        ("DVB-T 16-QAM 1/2 alpha=2 HP", "DVB-T", {}),
        (T2, "T-DAB", {}),
        (T2, "G/PAL", {}),
        (T2, "DVB-T", {"offset_mhz": 8}),
        (T2, "DVB-T2", {"offset_mhz": 40}),
        (T2, "DVB-T2", {"offset_mhz": 4}),
        (T2, "DVB-T2", {"reception": "mobile"}),
        ("DVB-T2 QPSK 1/2", "DVB-T2", {"offset_mhz": 8}),
        ("T-DAB", "DVB-T", {"offset_mhz": 5.1}),
        ("T-DAB", "DVB-T", {"reception": "fixed"}),
        ("T-DAB", "T-DAB", {"offset_mhz": 1.712}),
        ("T-DAB", "I/PAL", {"carrier_offset_mhz": 0}),
        ("G/PAL", "T-DAB", {"carrier_offset_mhz": 6}),
        ("I/PAL", "G/PAL", {"offset_mhz": -8}),
        ("G/PAL", "G/PAL", {"offset_mhz": 64}),
        ("B/PAL", "CW", {"carrier_offset_mhz": 1, "image": True}),
        ("FM mono 75", "FM 50", {}),
        ("FM stereo", "FM", {"offset_mhz": 0.5}),
        ("FM", "FM", {}),
        ("AM A", "AM", {"offset_mhz": 0.018}),
        ("CW", "CW", {}),
    ],
)
def test_what_the_annex_does_not_cover_is_refused(wanted, unwanted, how):
    with pytest.raises(NotCoveredError):
        ratio(wanted, unwanted, **how)


@pytest.mark.parametrize(
    "name", ["", "LTE", "NTSC-M", "DVB-T 256-QAM 2/3", "FM stereo 60", "G/PAL DAB", "dvb"]
)
def test_a_name_that_is_no_system(name):
    with pytest.raises(InputError):
        parse_system(name)


@pytest.mark.parametrize("twelfths", range(1, 13))
def test_the_reconstructed_table_7_agrees_with_table_1(twelfths):
    how = {"line_offset": twelfths} | CONTINUOUS
    overlapping = ratio("G/PAL", "G/PAL", carrier_offset_mhz=0, **how)
    assert overlapping.ratio_db == ratio("G/PAL", "G/PAL", **how).ratio_db
    assert any("Reconstructed" in note for note in overlapping.notes) == (twelfths > 1)


def test_doubtful_ratios_warn():
    assert "Warning" in ratio("T-DAB", "D/SECAM", carrier_offset_mhz=-6).notes[0]
    assert "Warning" in ratio(T, "DVB-T", offset_mhz=3).notes[0]


@pytest.mark.parametrize(
    ("wanted", "unwanted", "how", "ratio_db"),
    [
        ("B/PAL", "B/PAL", {"offset_mhz": -7, "width_mhz": 7}, -9),  # 1.3
        ("AM C", "AM", {"offset_mhz": 0.009}, 5),  # 3.2
        ("AM D", "AM", {"offset_mhz": 0.009}, 0),
        ("G/PAL", "FM-sound", {"carrier_offset_mhz": 4.43, "line_offset": 1}, 45 - 2),  # 1.5
        ("G/PAL", "FM-sound", {"carrier_offset_mhz": 4.43, "line_offset": 3}, 45),
    ],
)
def test_figures_of_the_running_text(wanted, unwanted, how, ratio_db):
    assert ratio(wanted, unwanted, **how).ratio_db == ratio_db


def test_a_correction_keeps_its_code_and_values():
    (note,) = ratio("DVB-T2 256-QAM 2/3 32K-ext PP7", T2).notes
    assert note == "+0.3 dB on 20 dB: extended carriers, by clause 5.4."
    assert (note.values["by_db"], note.values["reason"].code) == (0.3, "protection.for_extended")


def test_the_command():
    pair = ["protection", "--wanted", T, "--unwanted"]
    assert answer(*pair, "DVB-T", "--reception", "portable-indoor")["ratio_db"] == 23
    assert "table 14" in run(*pair, "DVB-T", "--offset", "-8").stdout
    assert "DVB-T against DVB-T2" in refusal(*pair, "DVB-T2")
    assert "offset" in refusal(*pair, "DVB-T", "--offset", "nan")


@pytest.mark.parametrize(
    "number", [1, 6, 9, 10, 11, 12, 13, 15, 16, 17, 18, 19, 20, 23, 24, 25, 26, 27, 29, 31]
)
def test_every_figure_stands_in_the_text(shared, number):
    def figures(text):
        return [
            float(word.replace(",", ".")) for word in re.findall(r"-?\d+(?:[.,]\d+)?", text.replace("–", "-"))
        ]

    text = (shared / "standards/protection-ratios-annex-5.uk.txt").read_text()
    printed = iter(figures(re.split(r"(?m)^\s*Таблиця ", text.partition(f"Таблиця {number}")[2])[0]))
    ours = [[cell for name, cell in row.items() if name not in ("twelfths", "only")] for row in rows(number)]
    if number in (25, 26, 27):
        ours = [column[half] for half in (slice(12), slice(12, 24)) for column in zip(*ours, strict=True)]
    elif number in (1, 9, 19, 23, 24):
        ours = zip(*ours, strict=True)
    values = [float(cell) for row in ours for cell in row if re.fullmatch(r"[-\d.]+", cell)]
    assert len(values) >= 27
    assert all(value in printed for value in values)  # each is sought after the one before


@pytest.mark.parametrize(
    ("offset_mhz", "how", "ratio_db", "warns"),
    [
        (-0.5, {"line_offset": 8}, 33, True),  # its mirror, offset 4, has 30
        (-0.25, {"line_offset": 8}, 32.5, True),
        (0, {"line_offset": 8}, 32, False),
        (-0.5, {"line_offset": 8, "precision": True}, 22, False),
        (0, {"line_offset": 12, "precision": True}, 40, True),  # its mirror, offset 0, has 34
        (0.5, {"line_offset": 12, "precision": True}, 40, False),
        (0, {"line_offset": 0, "precision": True}, 34, False),
        (-0.5, {}, 44, False),
    ],
)
def test_the_two_doubtful_cells_of_table_6_warn(offset_mhz, how, ratio_db, warns):
    found = ratio("G/PAL", "CW", carrier_offset_mhz=offset_mhz, **how)
    assert (found.ratio_db, any("Warning" in note for note in found.notes)) == (ratio_db, warns)
