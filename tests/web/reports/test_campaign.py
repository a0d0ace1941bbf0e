"""The protocol and the interference report, read as the other administration would."""

import re
from dataclasses import replace
from html import unescape

import pytest

from core.method.rcc.verdicts import judge_place
from core.model.campaign import Exclusion
from core.model.instruments import Antenna, Instruments, Receiver
from core.model.signal import Signal
from core.text.language import Language
from edge.instrument.writers import PlaceWriter
from edge.reporting.campaign_reader import CampaignReader
from sdr.receivers.driver import ReceiverIdentity
from storage.database import open_store
from tests.support.campaigns import HILL, OURS, THEIRS, campaign, setup_of, store_campaign, visits
from tests.support.command import MODE, run
from tests.support.records import open_for_signing, reading, store_place
from tests.support.traces import channel_trace
from web.reports.names import TransmitterNames

DAY = reading(0).time[:10]
KINDS = ["protocol", "interference"]
WANTED = replace(OURS, name="Наша", polarisation="horizontal", erp_w=100)
INTERFERER = replace(THEIRS, name="Чужая", polarisation="vertical")
INSTRUMENTS = Instruments(
    receiver=Receiver(serial="77", certificate="П-1", certificate_date="2001-02-03", certificate_until=DAY),
    antenna=Antenna(certificate="А-2", certificate_date="2001-02-03", certificate_until="2002-02-02"),
)


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    stated = {"instruments": INSTRUMENTS, "operator": "Бригада", "calibration": "7", "receiver": "Приставка"}
    stated |= {"calibration_date": "2020-04-05", "calibration_expires": "2099-04-05"}
    wanted = visits(WANTED, [60] * 11, zone="Холм", setup=replace(setup_of(OURS), **stated))
    wanted[0] = replace(wanted[0], obstructed=True, notes="лес")
    wanted[1] = replace(wanted[1], height_m=1.5)
    made = campaign(
        wanted,
        visits(
            INTERFERER, [50] * 10, zone="Холм", azimuth_deg=93.0, setup=replace(setup_of(THEIRS), **stated)
        ),
        transmitters=(WANTED, INTERFERER),
        sites=(replace(HILL, name="Холм"), replace(HILL, name="Поле", lat=54.0)),
        exclusions=(Exclusion(serial=11, counts=False, reason="грузовик"),),
    )
    return store_campaign(tmp_path_factory.mktemp("official") / "a.db", made, name="Граница")


def html_of(db, kind="protocol", language="en"):
    with open_store(db) as store:
        return CampaignReader().report(store, kind, language).html


def text_of(html, between=(".*?<body>", "$")):
    part = re.search(f"(?s){between[0]}(.*?){between[1]}", html)[1]
    return " ".join(unescape(re.sub(r"(?s)<!--.*?-->|<[^>]*>", " ", part)).split())


def english_in(html):
    """Latin words, but for modes, symbols and the names of standards and programs."""
    text = re.sub(r"\b[0-9a-f]{64}\b", "", text_of(html))
    modes = "DVB T QAM QPSK K ext PP cell_id network_id t _system_id"
    names = "E Emed C N sp WGS UTC SHA WMM GPS LBER R BT I II III IV V dvbfield verify Natural Earth"
    return set(re.findall(r"[A-Za-z_]+", text)) - {*modes.split(), *names.split(), *"abcdefghijklmno"}


@pytest.mark.parametrize("kind", KINDS)
def test_the_first_page_owns_up(db, kind):
    html = html_of(db, kind)
    opening = text_of(html, ('<section id="departures">', "</section>"))
    assert "Antenna: verification certificate. Receiver: LBER measurement." in opening
    assert "Холм 2 of 10 line of sight (5.5): 1; antenna height (5.6): 1 0" in opening
    assert "Поле" not in opening
    assert html.index('id="departures"') < html.index('class="badge')


def test_the_instruments_and_table_1(db):
    text = text_of(html_of(db))
    assert f"Receiver 77 П-1 2001-02-03 {DAY} Antenna not stated А-2 2001-02-03 2002-02-02" in text
    assert f"valid until 2002-02-02, used on {DAY} not met" in text
    assert f"2001-02-03 – {DAY} met" in text
    assert "dvbfield does not measure LBER" in text
    assert "gain at least 12 dBd in Band V" in text


def test_each_place_has_its_channel_type(tmp_path):
    for sigma_db in (1, 2, 3):  # table Б.1
        store_place(tmp_path / "a.db", [reading(60, sigma_db)] * 30, zone="Hill")
    assert re.search(r"1\.0 Gauss .* 2\.0 Rice .* 3\.0 Rayleigh", text_of(html_of(tmp_path / "a.db")))


def test_a_file_with_no_time_proves_no_certificate(tmp_path):
    replayed = replace(reading(60), time_source="replay")
    setup = replace(setup_of(OURS), instruments=INSTRUMENTS)
    with open_for_signing(tmp_path / "a.db") as store:
        writer = PlaceWriter(store, setup, "made up", None)
        writer.add(replayed, judge_place([replayed], setup))
        writer.finish()
    text = text_of(html_of(tmp_path / "a.db"))
    assert text.count("the day of measuring is not known not stated") == 2
    assert "The time of some places is not known." in text


def test_appendix_10_states_only_what_is_known(db):
    text = text_of(html_of(db, "interference"), ('<table class="items appendix">', "</table>"))
    for row in (
        "a Name or other identification Чужая b Frequency measured not measured;",
        "c Class of emission not stated; the mode assumed here is DVB-T 64-QAM 2/3",
        f"Холм: 50.0 dBµV/m, {DAY}",
        "f Polarisation observed not stated; declared: vertical",
        "g Class of station and nature of service not stated",
        "Холм: azimuth of arrival 93°",
        "j Name or other identification Наша k Frequency assigned declared: 626 MHz",
        "Холм: 60.0 dBµV/m Action requested not stated",
    ):
        assert row in text


@pytest.mark.parametrize("kind", KINDS)
def test_the_russian_is_the_methods(db, kind):
    html = html_of(db, kind, "ru")
    text = text_of(html)
    assert english_in(html) == set()
    assert not re.search(r"\d{4}-\d\d-\d\d|[“”]|отсчёт", text)
    assert all(
        part in text for part in ("от 05.04.2020", "03.02.2001", "«лес»", "«грузовик»", "В зоне покрытия")
    )
    assert "Напряжённость мешающего поля Eмеш" in text


@pytest.mark.parametrize("kind", KINDS)
def test_places_with_no_plan_are_in_russian_too(tmp_path, kind):
    store_place(tmp_path / "a.db", [reading(60)] * 3, zone="Холм")
    assert english_in(html_of(tmp_path / "a.db", kind, "ru")) == set()


def test_the_names_that_are_stored_in_english():
    russian = Language("ru")
    assert russian.word(Signal(fft="8K").mode) == "DVB-T или T2 8K"
    receiver = str(ReceiverIdentity("RSP1A", "", "SoapySDR 0.8", 2.4e6))
    assert (
        russian.word(receiver) == "RSP1A без заводского номера, SoapySDR 0.8, частота дискретизации 2,4 МГц"
    )
    assert russian.word("626 MHz relay") == "626 MHz relay"


@pytest.fixture
def reversing_db(tmp_path):
    """Names as an earlier release could store them."""
    zone, theirs = "Hill\u202e", replace(THEIRS, name="\u2067חיפה")
    setup = replace(setup_of(theirs), operator="Crew\u202b", equipment="Van\u202e")
    made = visits(theirs, [50] * 2, zone=zone, notes="\u202dnote", setup=setup)
    plan = {"transmitters": (OURS, theirs), "sites": (replace(HILL, name=zone),)}
    return store_campaign(tmp_path / "a.db", campaign(made, **plan), name="\u202eBorder")


@pytest.mark.parametrize("kind", KINDS)
def test_a_stored_name_cannot_reverse_a_report(reversing_db, kind):
    html = html_of(reversing_db, kind)
    assert not re.search("[\u202a-\u202e\u2066-\u2069]", html)
    assert html.count("חיפה") == html.count("\u200eחיפה\u200e") > 3


@pytest.mark.slow
def test_a_stored_name_cannot_reverse_the_terminal(reversing_db, tmp_path):
    printed = run("report", "--db", reversing_db, "--out", tmp_path).stdout
    assert "Hill, \u200eחיפה\u200e" in printed


@pytest.mark.slow
def test_a_table_of_places_claims_no_readings(tmp_path):
    rows = [f"Холм,{place},wanted,53.9,27.500{place},60,2" for place in range(10)]
    (tmp_path / "таблица.csv").write_text("\n".join(["zone,place,role,lat,lon,e_dbuvm,sigma_sp_db", *rows]))
    run("zones", tmp_path / "таблица.csv", "--channel", 40, *MODE, "--db", tmp_path / "a.db")
    text = text_of(html_of(tmp_path / "a.db"))
    assert "Measured (UTC) not stated" in text
    assert "without the readings: таблица.csv" in text
    assert "line of sight (5.5): 10;" in text
    assert not re.search("RMS|Antenna factor|Full scale|Magnetic|stored data|were off", text)
    assert english_in(html_of(tmp_path / "a.db", language="ru")) == {"csv"}


@pytest.mark.slow
def test_an_analysers_sweep_claims_no_detector_that_it_did_not_state(tmp_path):
    trace, _ = channel_trace(tmp_path / "a.csv", 30, 15)
    run("measure", trace, "--channel", 40, *MODE, "--antenna-factor", 14, "--db", tmp_path / "a.db")
    text = text_of(html_of(tmp_path / "a.db"))
    assert "Spectrum analyser; detector not stated" in text
    assert "levels plus 107 dB are taken as dBµV" in text
    assert not re.search("RMS detector|Full scale", text)
    assert english_in(html_of(tmp_path / "a.db", language="ru")) == set()


def table_report(tmp_path, *rows, language="en"):
    """The interference report on ten places in each zone. A row is a zone, a role, a channel and a field."""
    lines = [f"{place},{','.join(map(str, row))},3" for row in rows for place in range(1, 11)]
    (tmp_path / "a.csv").write_text("\n".join(["place,zone,role,channel,e_dbuvm,sigma_sp_db", *lines]))
    assert run("zones", tmp_path / "a.csv", "--channel", 40, *MODE, "--db", tmp_path / "a.db").returncode == 0
    return text_of(html_of(tmp_path / "a.db", "interference", language))


@pytest.mark.slow
def test_transmitters_that_nobody_named_go_by_their_channels(tmp_path):
    text = table_report(tmp_path, ("A", "wanted", 40, 70), ("A", "interferer", 55, 50), language="ru")
    assert "A: Мешающая станция, 55 (746 МГц)" in text
    assert "A 40 (626 МГц), DVB-T 64-QAM 2/3 10 / 10" in text
    assert "на приём станции «626 МГц, DVB-T 64-QAM 2/3» не оценено" in text
    assert re.findall(r"Комплект \d \((\d+) МГц\)", text) == ["626", "746"]
    assert not re.search(r"Emed 55,22|MHz", text)


def test_emed_tells_apart_two_unnamed_transmitters_of_one_mode():
    alike = ["626 MHz, DVB-T QPSK 1/2, Emed 40.10", "626 MHz, DVB-T QPSK 1/2, Emed 47.10"]
    others = ["634 MHz, DVB-T QPSK 1/2, Emed 40.20", "Mast, Emed 40.20"]
    names = TransmitterNames([*alike, *others], Language("en"))
    assert list(map(names.of, alike + others)) == [*alike, "634 MHz, DVB-T QPSK 1/2", "Mast, Emed 40.20"]


@pytest.mark.slow
def test_the_cases_over_the_limit_come_first(tmp_path):
    """The limit at 626 MHz is 45.5 dBµV/m."""
    fields = {"A": 45, "B": 46, "C": 44, "D": 50}
    text = table_report(tmp_path, *((zone, "interferer", 40, field) for zone, field in fields.items()))
    assert re.findall(r"(\w): Interferer, 40", text) == ["B", "D", "A", "C"]
