"""Which sentences make a fix or a heading."""

import json
import subprocess
from datetime import UTC, datetime

import pytest

from sensors.nmea import Fix, Heading, NmeaDecoder
from tests.support.command import program
from tests.support.nmea import HERE, gga, gns, gsa, rmc, sentence


@pytest.mark.parametrize("talker", ["GP", "GN", "GL", "GA", "GB", "BD", "GQ", "GI", "II"])
def test_every_talker(logged, talker):
    (fix,) = logged(gga("090000.00", "3330.0000,S,07045.0000,W", "4", talker=talker)).fixes
    assert (fix.lat, fix.lon, fix.alt_m, fix.quality, fix.time) == (-33.5, -70.75, 210.5, "rtk", None)


@pytest.mark.parametrize(
    "data",
    [
        gga("090000", quality="0"),
        gga("090000", quality="6"),
        gga("090000", quality="8"),
        gga("090000", used="00"),
        rmc("090000") + gga("090000", used="00"),
        gga("090000", used="00") + rmc("090000"),
        gga("090000", used="00") + gsa(""),
        gga("090000", used="00") + gsa("00,00,00,00"),
        gga("090000", used="00") + gsa(mode="1"),
        gga("090000", used="00") + gsa("04,05") + gsa("04,05"),
        gga("090000", used="00") + gns("090000", used="00"),
        gga("090000", used="00") + gsa() + rmc("090000", status="V"),
        gga("090000", used="00") + rmc("090001"),
        gga("090000", quality="6", used="00") + gsa(),
        gga("090000", quality="7", used="00") + gsa("", mode="1"),
        rmc("090000", tail="M"),
        gga("090000", ",,,"),
        gga("090000", "0000.0000,N,00000.0000,E"),
        gga("090000", "5374.0000,N,02730.0000,E"),
        gga("090000", "5354.0000,X,02730.0000,E"),
        gga("090000", "nan,N,02730.0000,E"),
        gga("290000"),
        gga("090000")[:-5] + b"\r\n",
        gga("090000").replace(b"5354", b"5355"),
        rmc("090000", status="V"),
        rmc("090000", tail="E"),
        rmc("090000") + gga("090000", quality="6"),
        gga("090000", quality="6") + rmc("090000"),
        sentence(f"GNGNS,090000,{HERE},NNE,08,1,200,25,,"),
        sentence("GPRMC,090000,A,5354.0"),
    ],
)
def test_what_is_no_fix(logged, data):
    assert logged(sentence("GPVTG,,T,,M,,N,,K,N"), data).fixes == []


# The order of the sentences is that of real receivers' logs.
NO_SATELLITES_IN_GGA = {
    "Furuno": lambda clock: rmc(clock) + gns(clock) + gga(clock, used="00") + gsa(system="3"),
    "SiRF V through gpsd": lambda clock: gga(clock, used="00") + rmc(clock) + gsa(),
    "two systems": lambda clock: (
        rmc(clock) + gga(clock, used="00") + gsa("04,05", system="1") + gsa("04,05", system="3")
    ),
}


@pytest.mark.parametrize(("name", "used"), [("Furuno", 11), ("SiRF V through gpsd", 5), ("two systems", 4)])
def test_a_fix_whose_satellites_only_other_sentences_show(logged, name, used):
    fixes = logged(*map(NO_SATELLITES_IN_GGA[name], ["090000", "090001"])).fixes
    assert [(fix.time, fix.lat, fix.alt_m, fix.satellites) for fix in fixes] == [
        (datetime(2026, 6, 1, 9, 0, second, tzinfo=UTC), 53.9, 210.5, used) for second in (0, 1)
    ]


def test_gpsdecode_takes_and_refuses_the_same_epochs(logged):
    """Only in this order: gpsd 3.22 itself loses a fix whose last timed sentence is such a GGA."""
    good = [NO_SATELLITES_IN_GGA["SiRF V through gpsd"](f"09000{second}.00") for second in range(4)]
    coasting = [gga(f"09000{second}.00", used="00") + gsa("", mode="1") for second in range(4, 8)]
    stream = b"".join(good + coasting)
    decoded = subprocess.run([program("gpsdecode")], input=stream, capture_output=True, check=True).stdout
    reports = [json.loads(line) for line in decoded.splitlines() if b'"TPV"' in line]
    theirs = [
        (report["time"][11:19], report["lat"], report["altMSL"]) for report in reports if report["mode"] >= 2
    ]
    ours = [(f"{fix.time:%X}", fix.lat, fix.alt_m) for fix in logged(stream).fixes]
    # gpsd spends the first epoch on learning which sentence ends one.
    assert (ours[1:], len(theirs)) == (theirs, 3)


@pytest.mark.parametrize(
    "data",
    [
        rmc("090000") + gga("090000", quality="7"),
        gga("090000", quality="7") + gns("090000") + rmc("090000"),
        gga("090000", quality="7", used="00") + rmc("090000") + gsa("04"),
        rmc("090000", status="V", tail="M") + gga("090000", quality="7"),
    ],
)
def test_a_timing_receivers_position_is_called_manual(logged, data):
    (fix,) = logged(data).fixes
    assert (fix.quality, fix.time) == ("manual", datetime(2026, 6, 1, 9, tzinfo=UTC))


@pytest.mark.parametrize("first", [rmc, gga], ids=["RMC first", "Trimble through gpsd"])
def test_no_sentence_passes_a_held_position_for_a_satellite_fix(first):
    stream = b"".join(first(clock) + gga(clock, quality="7") for clock in ("090000", "090001", "090002"))
    fixes = [report for report in NmeaDecoder().feed(stream) if isinstance(report, Fix)]
    assert {fix.quality for fix in fixes[1:]} == {"manual"}


def test_a_navigation_status_of_v_is_still_a_fix(logged):
    assert logged(rmc("090000", tail="D,V")).fixes[0].quality == "dgnss"


def test_sentences_survive_binary_and_any_split():
    decoder, stream = (
        NmeaDecoder(),
        b"\xb5b\x01$\x07*\n" + gga("090000").strip() + b"\xb5b" + sentence("HCHDM,10,M"),
    )
    reports = [report for byte in stream for report in decoder.feed(bytes([byte]))]
    assert (reports[0].lat, reports[1:]) == (53.9, [Heading(10, False)])


def test_headings(logged):
    bodies = ["GPHDT,274.1,T", "HCHDG,1.0,3.0,W,7.1,E", "GPHDT,,T", "APHDM,218.6,M"]
    assert logged(*map(sentence, bodies)).headings == [
        Heading(274.1, True),
        Heading(358, False),
        Heading(218.6, False),
    ]
