import json
import os
import pty
import shutil
import socket
import subprocess
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

import dvbfield
from edge.instrument.locating import locator
from edge.instrument.navigation import open_navigator
from sensors.gnss import Gnss, believable
from sensors.nmea import Decoder, Fix, Heading
from sensors.track import read_log
from tests.support.command import answer, program, refusal, wait_for
from tests.support.nmea import HERE, gga, gns, gsa, plugged_in, rmc, sentence


@pytest.fixture
def logged(tmp_path):
    def logged(*sentences):
        (tmp_path / "a.nmea").write_bytes(b"".join(sentences))
        return read_log(tmp_path / "a.nmea")

    return logged


def test_real_logs_give_gpsds_positions(shared):
    logs = sorted((shared / "public/nmea").glob("*.log"))
    assert len(logs) == 9
    for log in logs:
        lines = log.with_suffix(".log.chk").read_text(errors="replace").splitlines()
        reports = [json.loads(line) for line in lines if line.startswith('{"class":"TPV"')]
        theirs = {
            one["time"][11:]: one for one in reports if one["mode"] >= 2 and {"time", "lat"} <= one.keys()
        }
        fixes = answer("gnss", log)["fixes"]
        ours = {fix["time"][11:]: fix for fix in fixes}
        for clock, report in theirs.items():
            fix = ours.pop(clock)
            assert (fix["lat"], fix["lon"]) == pytest.approx((report["lat"], report["lon"]), abs=1e-8)
            assert fix["alt_m"] == report.get("altMSL")
            # gpsd moves this log of 2015 on to 2034.
            assert fix["time"][:10] == ("2015-03-18" if log.stem == "neo-m8n" else report["time"][:10])
        # gpsd has no date yet for the first fix, and does not finish the last.
        assert all(fix in (fixes[0], fixes[-1]) for fix in ours.values()), log.name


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
    theirs = [(one["time"][11:19], one["lat"], one["altMSL"]) for one in reports if one["mode"] >= 2]
    ours = [(f"{fix.time:%X}", fix.lat, fix.alt_m) for fix in logged(stream).fixes]
    # gpsd spends the first epoch on learning which sentence ends one.
    assert (ours[1:], len(theirs)) == (theirs, 3)


def test_a_live_fix_stands_between_gga_and_gsa_and_never_coasts():
    elsewhere = "5400.0000,N,02730.0000,E"
    ours, theirs = pty.openpty()
    with closing(Gnss(os.ttyname(theirs))) as receiver:

        def latest_after(data):
            count = receiver.sentences + data.count(b"$")
            os.write(ours, data)
            wait_for(lambda: receiver.sentences == count)
            return receiver.fix()[0]

        assert latest_after(rmc("090000") + gga("090000")).lat == 53.9
        assert latest_after(rmc("090001", where=elsewhere) + gga("090001", elsewhere, used="00")).lat == 53.9
        assert latest_after(rmc("090002", where=elsewhere)).lat == 53.9
        assert latest_after(gga("090002", elsewhere, used="00") + gsa()).lat == 54
    os.close(ours)
    os.close(theirs)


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
    fixes = [report for report in Decoder().feed(stream) if isinstance(report, Fix)]
    assert {fix.quality for fix in fixes[1:]} == {"manual"}


def test_a_timing_receiver_sets_the_clock(tmp_path):
    port, notes = tmp_path / "tty", set()
    with plugged_in(port, frozen=True, quality="7"):
        with open_navigator(str(port), None, None, live=True) as navigator:
            assert wait_for(navigator.location).fix == "manual"
            moment, source = navigator.now()
        with locator(None, port, notes, live=True) as locate:
            wait_for(lambda: locate(None))
    assert (f"{moment:%F %H:%M}", source) == ("2026-06-01 09:00", "gnss")
    assert any("surveyed or typed in" in note for note in notes)


def test_a_navigation_status_of_v_is_still_a_fix(logged):
    assert logged(rmc("090000", tail="D,V")).fixes[0].quality == "dgnss"


def test_dates_are_carried_over_midnight_and_backwards(logged):
    fixes = logged(gga("235958"), rmc("235959", "311226"), gga("000000"), gga("120000")).fixes
    assert [fix.time and f"{fix.time:%Y %X}" for fix in fixes] == [
        "2026 23:59:58",
        "2026 23:59:59",
        "2027 00:00:00",
        None,
    ]


def test_a_rolled_over_date_is_corrected_or_distrusted(logged):
    assert logged(rmc("000430", "220899")).fixes[0].time == datetime(2019, 4, 7, 0, 4, 30, tzinfo=UTC)
    now = datetime.now(UTC).replace(microsecond=0)
    early = now - timedelta(weeks=1024)
    assert logged(rmc(f"{early:%H%M%S}", f"{early:%d%m%y}")).fixes[0].time == now
    assert (believable(early, now), believable(now, early)) == (now, now)
    assert believable(early, datetime(1970, 1, 1, tzinfo=UTC)) is None


def test_sentences_survive_binary_and_any_split():
    decoder, stream = (
        Decoder(),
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


def test_a_log_places_only_the_readings_of_its_own_time(tmp_path, long_recording):
    (tmp_path / "a.nmea").write_text((rmc("085959.50") + gga("085959.50")).decode(), "utf-16")
    readings = dvbfield.measure(long_recording, gnss=tmp_path / "a.nmea").readings
    assert [(one.lat, one.alt_m, one.fix, one.fix_age_s) for one in readings] == [
        (53.9, 210.5, "gnss", 0.5),
        (53.9, 210.5, "gnss", 2.5),
        (None, None, None, None),
    ]


def test_a_port_that_is_unplugged_and_replugged(tmp_path):
    port = tmp_path / "ttyACM0"
    with plugged_in(port):
        receiver = Gnss(str(port))
        assert wait_for(receiver.fix)[0].lat == 53.9
    with closing(receiver):
        wait_for(lambda: receiver.fix() is None)
        with plugged_in(port, "5400.0000,N,02730.0000,E"):
            assert wait_for(receiver.fix)[0].lat == 54


def test_a_frozen_receivers_fix_goes_stale(tmp_path):
    notes = set()
    with (
        plugged_in(tmp_path / "tty", frozen=True),
        locator(None, tmp_path / "tty", notes, live=True) as locate,
    ):
        assert wait_for(lambda: locate(None)).lon == 27.5
        assert wait_for(lambda: locate(None) is None)
    assert "GNSS had no fix for some readings." in notes
    assert any("differs from GNSS time" in note for note in notes)


def test_the_command_follows_a_port(tmp_path):
    with plugged_in(tmp_path / "tty"):
        fixes = answer("gnss", tmp_path / "tty", "--seconds", 2)["fixes"]
    assert {(fix["lat"], fix["lon"]) for fix in fixes} == {(53.9, 27.5)}


def test_through_a_real_gpsd(tmp_path):
    if not (gpsd := shutil.which("gpsd", path=os.environ["PATH"] + ":/usr/sbin")):
        pytest.skip("gpsd is not installed")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]

    def listening():
        with socket.socket() as client:
            return client.connect_ex(("127.0.0.1", port)) == 0

    with plugged_in(tmp_path / "tty"):
        command = [gpsd, "--foreground", "--nowait", "--readonly", f"-S{port}", (tmp_path / "tty").resolve()]
        with subprocess.Popen(command, env=os.environ | {"GPSD_SHM_KEY": str(port)}) as daemon:
            try:
                wait_for(listening)
                with closing(Gnss(f"gpsd:127.0.0.1:{port}")) as receiver:
                    assert wait_for(receiver.fix)[0].lat == 53.9
            finally:
                daemon.terminate()
    assert "gpsd does not answer" in refusal("gnss", f"gpsd:127.0.0.1:{port}", status=3)


def test_what_is_absent(tmp_path):
    (tmp_path / "notes.txt").write_text("no sentences here")
    assert "no NMEA sentence" in refusal("gnss", tmp_path / "notes.txt")
    assert "No such file" in refusal("gnss", tmp_path / "absent.nmea")
    assert "check its plug" in refusal("gnss", "/dev/serial/by-id/absent-dvbfield-test", status=3)
