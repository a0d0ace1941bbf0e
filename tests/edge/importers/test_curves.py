"""Antenna and cable tables."""

from math import log10

import pytest

from core.model.channel import Channel
from dvbfield import Chain, InputError
from edge.config.setup import make_setup

CLEAN = "Frequency (MHz),Antenna factor (dB/m)\n400,12.5\n600,14.5\n700,16.5\n1000,19.0\n"


def setup_at(mhz, **chain):
    return make_setup(Channel(mhz * 1e6), None, Chain(**chain))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8"),
        (CLEAN.replace("\n", "\r\n"), "utf-8-sig"),
        (CLEAN.replace(",", "\t"), "utf-16"),
        ("Антенна П6-62\n\nЧастота, МГц;Коэффициент калибровки, дБ\n700;16,5\n600;14,5\n;\n", "cp1251"),
        ("# 30 MHz to 3 GHz\n0.6 14.5\n0.7   16.5\nEnd of table\n", "ascii"),
        ('"600000000","14,5"\n"700000000","16,5"\n', "ascii"),
        ("AF dB/m,gain dBi,freq kHz\n14.5,1,600000\n16.5,2,700000\n", "ascii"),
        ("Antenna factor (dB/m) Frequency (GHz)\n14.5 0.6\n16.5 0.7\n", "ascii"),
        ("Antenna factor   Frequency MHz\n14.5 600\n16.5 700\n", "ascii"),
        ("Uncertainty is 1 dB\n600;14,5\n700;16,5\n", "ascii"),
        ("MHz;dB\n600;14,5\n700;16,5\n1 000;19\n", "utf-8"),
    ],
)
def test_a_table_however_it_was_saved(tmp_path, text, encoding):
    (tmp_path / "af.csv").write_text(text, encoding)
    assert setup_at(626, antenna_factor_db=tmp_path / "af.csv").antenna_factor_db == pytest.approx(15.02)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no rows of numbers"),
        ("400,12\n600,14\n", "does not reach 626 MHz"),
        ("630,12\n700,14\n", "does not reach 626 MHz"),
        (CLEAN.replace("14.5", "14.S"), "line 3"),
        (CLEAN.replace("14.5", ""), "line 3"),
        (CLEAN + "600,20\n", "keep one"),
        ("MHz;dB\n600;14\n700;16\n1,000;19\n", "thousands separator"),
        ("[Frequency][Loss]\n600\t14\n700\t16\n", "is headed"),
        ("600,14,1\n700,16,2\n", "which column"),
        (CLEAN.replace("Antenna factor (dB/m)", "Gain (dBi)"), "headed 'Gain"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, text, cause):
    (tmp_path / "af.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        setup_at(626, antenna_factor_db=tmp_path / "af.csv")


def test_gain_becomes_a_factor(tmp_path):
    (tmp_path / "gain.csv").write_text("MHz,dBd\n600,7.85\n700,7.85\n")
    for gain in (10, "10,0", tmp_path / "gain.csv"):
        assert setup_at(626, antenna_gain_dbi=gain).antenna_factor_db == pytest.approx(
            20 * log10(626) - 39.78
        )


@pytest.mark.parametrize(
    ("chain", "cause"),
    [
        ({"antenna_factor_db": 14, "antenna_gain_dbi": 10}, "keep one"),
        ({"antenna_factor_db": "nan"}, "antenna factor"),
        ({"cable_loss_db": -3}, "cable loss"),
        ({"cable_loss_db": "absent.csv"}, "No such file"),
        ({"full_scale_dbuv": 80, "receiver_error_db": 1}, "lacks the antenna's error"),
    ],
)
def test_a_chain_that_cannot_be_meant(chain, cause):
    with pytest.raises(InputError, match=cause):
        setup_at(626, **chain)


def row_near(path, first, column):
    """The row whose first cell is nearest, split in the plainest way."""
    separator = "," if path.suffix == ".csv" else None
    lines = [line for line in path.read_text().splitlines() if line[:1].isdigit()]
    rows = [[float(cell.replace(",", ".")) for cell in line.split(separator)] for line in lines]
    row = min(rows, key=lambda row: abs(row[0] - first))
    return row[0], row[column]


@pytest.mark.parametrize(
    ("name", "setting", "unit_mhz", "column", "sign"),
    [
        ("af_rs_hl562.txt", "antenna_factor_db", 1e-6, 1, 1),
        ("af_3m_decimal_comma.txt", "antenna_factor_db", 1, 1, 1),
        ("ska_glpda1_gain_af.csv", "antenna_factor_db", 1e-6, 2, 1),
        ("cable_lmk11_decimal_comma.txt", "cable_loss_db", 1e-6, 1, -1),
        ("minicircuits_VAT-10.s2p", "cable_loss_db", 1e3, 3, -1),
    ],
)
def test_real_tables(shared, name, setting, unit_mhz, column, sign):
    path = shared / "public/calibration" / name
    freq, value_db = row_near(path, 626 / unit_mhz, column)
    assert getattr(setup_at(freq * unit_mhz, **{setting: path}), setting) == pytest.approx(sign * value_db)


def test_a_real_table_that_ends_too_low(shared):
    with pytest.raises(InputError, match=r"to 100 MHz.* does not reach 626"):
        setup_at(626, cable_loss_db=shared / "public/calibration/attenuator_20db_vna.csv")
