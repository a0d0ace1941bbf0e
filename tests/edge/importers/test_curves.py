"""Antenna and cable tables."""

from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.model.errors import InputError
from edge.importers.curves import Quantity, read_curve
from tests.support.sample_files import (
    TWO_PORT,
    UNITS,
    curves,
    in_unit,
    read_loss,
    setup_at,
)
from tests.support.saving import habits, workbook

CLEAN = "Frequency (MHz),Antenna factor (dB/m)\n400,12.5\n600,14.5\n700,16.5\n1000,19.0\n"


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


@given(curves, habits, st.sampled_from(list(UNITS)), st.booleans(), st.sampled_from([1, -1]), st.booleans())
def test_any_saving_of_a_cables_table(saved, points, habit, unit_hz, states_unit, sign, swapped):
    frequency, loss = ("Частота", "Затухание (дБ)") if habit.is_russian else ("Frequency", "Loss (dB)")
    headings = [f"{frequency} ({UNITS[unit_hz][habit.is_russian]})" if states_unit else frequency, loss]
    rows = [[in_unit(mhz, unit_hz), sign * loss_db] for mhz, loss_db in points.items()]
    order = -1 if swapped else 1
    curve = read_loss(saved(habit.saved(headings[::order], [row[::order] for row in rows])))
    assert dict(zip(curve.freqs_hz, curve.values_db, strict=True)) == {
        1e6 * mhz: loss_db for mhz, loss_db in points.items()
    }


@pytest.mark.parametrize(
    "content",
    [
        f"! A cable\n# MHz S DB R 50\n{TWO_PORT}\n! Noise\n600 2 0.1 30 0.4\n",
        "# ghz s ri r 50\n0.6 0 0 0 0.707946 0 0 0 0\n0.7 0 0 0.630957 0 0 0 0 0\n",
        "[Version] 2.0\n# MHz S DB R 50\n[Two-Port Data Order] 12_21\n[Reference]\n50 50\n[Network Data]\n"
        "600 -30 0 -9 0 -3 0 -30 0\n700 -30 0 -9 0 -4 0 -30 0\n[End]\n",
        workbook([["Certificate"], ["Serial", 1042], ["Year", 2026]], [[None, 600, 3], [None, 700, 4]], []),
        workbook([[600, 9], [700, 9]], [["600", "3,0"], ["700", "4,0"]], hidden=[1]),
        workbook([["600;3"], ["700;4"]]),
        "№;F;Потери, дБ;U, дБ\n1;2;3;4\n1;600;3;0,5\n2;700;4;0,5\n",
        ",Freq(MHz),S21(DB),S21(DEG)\n0,600,-3,10\n1,700,-4,20\n",
        "MHz,Loss\n500,2\n600,3\nMHz,Loss\n700,4\n",
    ],
    ids=[
        "noise rows",
        "real and imaginary",
        "version 2",
        "a cover",
        "a hidden sheet",
        "all in column A",
        "a form",
        "an index",
        "two pages",
    ],
)
def test_touchstone_files_workbooks_and_forms(saved, content):
    assert read_loss(saved(content)).at(650e6) == pytest.approx(3.5, abs=1e-4)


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


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (workbook([[600, 3], [700, 4]], [[600, 5], [700, 6]]), "sheets '1' and '2' could each be meant"),
        (workbook([[500, 2], [600, date(2026, 5, 3)], [700, 4]]), "line 2 .*2026-05-03"),
        (workbook([]), "empty"),
        (workbook([[600, 3]])[:-90], "damaged workbook"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "save it as .xlsx"),
        ("# MHz S DB R 50\n600 -3 0\n700 -4 0\n", "two-port"),
        ("# MHz S DB R 50\n600 -9 0 20 0 -40 0 -9 0\n", "S21 is a gain"),
        ("MHz,S21 Lin Mag\n600,0.7\n700,0.6\n", "not in decibels"),
        (workbook([["MHz", "Loss"], [None, "dB/100 m"], [600, 14]]), "per length"),
        (workbook([["F", "Loss", None], ["MHz", "A", "B"], [600, 3, 4]]), "which column"),
        ("MHz,Loss\n470,2\n862,4\nOther cable\nMHz,Loss\n500,7\n600,8\n", "second table .* line 4"),
        (bytes(range(256)) * 9, "not text"),
    ],
    ids=range(12),
)
def test_a_doubtful_one_is_refused(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read_loss(saved(content))


@pytest.mark.parametrize(
    "head", ["Gain in dBd\nMHz,Gain", "MHz,Gain\n,dBd", "МГц,Усиление относительно полуволнового диполя"]
)
def test_dbd_wherever_it_is_said(saved, head):
    assert read_curve(saved(f"{head}\n600,7.85\n700,7.85"), Quantity.GAIN).at(626e6) == pytest.approx(10)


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
