import csv
from math import log10

import pytest

import dvbfield
from core.method.rcc.emed import location_correction_db
from tests.support.cn_tables import printed_t2_cn

T, T2 = "DVB-T 64-QAM 2/3", "DVB-T2 256-QAM 2/3 32K-ext PP7"


def test_every_published_value(shared):
    with (shared / "tables/emed_dvbt_published.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 1269
    for row in rows:
        hierarchy = row["alpha"] and f"alpha={row['alpha']} {row['stream']}"
        service = dvbfield.Service(
            f"DVB-T {row['constellation']} {row['code_rate']} {hierarchy}",
            reception=row["reception"],
            locations_percent=float(row["locations_percent"]),
        )
        emed_dbuvm = dvbfield.emed_dbuvm(service, freq_mhz=float(row["freq_mhz"]))
        assert emed_dbuvm == pytest.approx(float(row["emed_dbuvm"]), abs=0.1), row


@pytest.mark.parametrize(("mode", "emed_dbuvm"), [(T, 55.2), (T2, 56.2)])
def test_the_methods_checks(mode, emed_dbuvm):
    assert dvbfield.emed_dbuvm(mode, channel=40) == pytest.approx(emed_dbuvm, abs=0.05)


def test_every_t2_mode_follows_its_rayleigh_cn(shared):
    for (constellation, code_rate, fec_frame, pilot_pattern), cn_db in printed_t2_cn(shared).items():
        mode = f"DVB-T2 16K-ext {constellation} {code_rate} {pilot_pattern} {fec_frame}"
        over_cn_db = dvbfield.emed_dbuvm(mode, channel=40) - cn_db["rayleigh_db"]
        assert over_cn_db == pytest.approx(56.2 - 22.2, abs=0.05), mode


def test_the_t2_link_budget_step_by_step():
    """Clause В2 at 200 MHz, for QPSK 1/2 with PP7, whose Rayleigh C/N is 3.4 dB (table Б.9)."""
    noise_dbw = 6 - 135.16  # kT0B in 7.61 MHz
    aperture_dbm2 = 7 - 5.33  # a dipole's, at a wavelength of 1.499 m
    emin_dbuvm = 3.4 + noise_dbw - aperture_dbm2 + 2 + 145.76
    emed_dbuvm = dvbfield.emed_dbuvm("DVB-T2 QPSK 1/2 PP7", freq_mhz=200)
    assert emed_dbuvm == pytest.approx(emin_dbuvm + 1 + 1.645 * 5.5, abs=0.01)


@pytest.mark.parametrize(("percent", "correction_db"), [(50, 0), (70, 2.9), (90, 7.1), (95, 9.0), (99, 12.8)])
def test_the_location_correction(percent, correction_db):
    """Table В.16, for fixed reception."""
    assert location_correction_db(percent, 5.5) == pytest.approx(correction_db, abs=0.06)


def test_the_t2_budget_adds_in_decibels():
    service = dvbfield.Service(T2, noise_figure_db=7, gain_dbd=10, feeder_loss_db=1)
    assert dvbfield.emed_dbuvm(service, channel=40) == pytest.approx(56.2 + 1 + 2 - 4, abs=0.05)


@pytest.mark.parametrize(("reception", "slope_db"), [("fixed", 20), ("portable-indoor", 30)])
def test_emed_is_carried_from_the_reference_frequency(reception, slope_db):
    low, high = (
        dvbfield.emed_dbuvm(dvbfield.Service(T, reception=reception), freq_mhz=f) for f in (600, 850)
    )
    assert high - low == pytest.approx(slope_db * log10(850 / 600))


@pytest.mark.parametrize(
    ("service", "freq_mhz", "cause"),
    [
        ("DVB-T 256-QAM 2/3", 626, "give QPSK, 16-QAM, 64-QAM"),
        ("DVB-T 64-QAM 3/5", 626, "code rate"),
        ("DVB-T 64-QAM 2/3 PP7", 626, "belongs to DVB-T2"),
        ("DVB-T 64-QAM 2/3 alpha=2", 626, "alpha and a stream"),
        ("DVB-T QPSK 2/3 alpha=2 HP", 626, "no mode"),
        ("DVB-T 64-QAM 16-QAM 2/3", 626, "two values"),
        ("DVB-T2 256-QAM 2/3 32K", 626, "pilot pattern"),
        ("DVB-T2 256-QAM 2/3 32K PP1", 626, "no PP1 in 32K"),
        ("DVB-T2 256-QAM 2/3 2K-ext PP1", 626, "large FFT"),
        ("ATSC", 626, "no part of a mode"),
        (T, 300, "outside the TV bands"),
        (T, float("nan"), "the frequency"),
        (dvbfield.Service(T, locations_percent=100), 626, "cannot be meant"),
        (dvbfield.Service(T, locations_percent=0.95), 626, "as in 95"),
        (dvbfield.Service(T, gain_dbd=3), 626, "no link budget"),
        (dvbfield.Service(T2, reception="portable-indoor"), 626, "use fixed"),
    ],
)
def test_what_has_no_emed(service, freq_mhz, cause):
    with pytest.raises(dvbfield.InputError, match=cause):
        dvbfield.emed_dbuvm(service, freq_mhz=freq_mhz)
