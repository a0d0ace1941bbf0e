import csv
from math import log10

import pytest

import dvbfield
from core.method.tables import table
from core.method.tables.carrier_to_noise import parse_mode
from core.model.channel import Channel, channel_centre_hz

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


def test_every_t2_mode_follows_its_rayleigh_cn():
    for row in table("cn_dvbt2"):
        mode = "DVB-T2 16K-ext {constellation} {code_rate} {pilot_pattern} {fec_frame}".format(**row)
        over_cn_db = dvbfield.emed_dbuvm(mode, channel=40) - float(row["rayleigh_db"])
        assert over_cn_db == pytest.approx(56.2 - 22.2, abs=0.05), mode


def test_the_t2_budget_adds_in_decibels():
    service = dvbfield.Service(T2, noise_figure_db=7, gain_dbd=10, feeder_loss_db=1)
    assert dvbfield.emed_dbuvm(service, channel=40) == pytest.approx(56.2 + 1 + 2 - 4, abs=0.05)


@pytest.mark.parametrize(("reception", "slope_db"), [("fixed", 20), ("portable-indoor", 30)])
def test_emed_is_carried_from_the_reference_frequency(reception, slope_db):
    low, high = (
        dvbfield.emed_dbuvm(dvbfield.Service(T, reception=reception), freq_mhz=f) for f in (600, 850)
    )
    assert high - low == pytest.approx(slope_db * log10(850 / 600))


@pytest.mark.parametrize(("number", "mhz"), [(6, 178), (12, 226), (21, 474), (34, 578), (35, 586), (69, 858)])
def test_channel_numbers(number, mhz):
    assert channel_centre_hz(number) == mhz * 1e6
    assert Channel(mhz * 1e6).number == number


@pytest.mark.parametrize(
    ("text", "name", "bandwidth_mhz"),
    [
        ("2/3 qam64 dvbt", T, 7.61),
        ("hp ALPHA=2 dvb-t 64-qam 1/2", "DVB-T 64-QAM 1/2 alpha=2 HP", 7.61),
        ("DVB‑T2, 256QAM, 2/3, 32K extended, PP7", T2, 7.77),
        ("DVB-T2 64-QAM 3/4 8K-ext PP5", "DVB-T2 64-QAM 3/4 8K-ext PP5", 7.71),
        ("DVB-T2 QPSK 1/2 32K 1/128 PP7 16200", "DVB-T2 QPSK 1/2 32K 1/128 PP7 16200", 7.61),
    ],
)
def test_a_mode_in_any_case_and_order(text, name, bandwidth_mhz):
    mode = parse_mode(text)
    assert (str(mode), mode.bandwidth_hz) == (name, bandwidth_mhz * 1e6)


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
