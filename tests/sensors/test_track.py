"""Logs of NMEA sentences: their fixes and their dates."""

import json
from datetime import UTC, datetime, timedelta

import pytest

import dvbfield
from sensors.gnss import correct_live_time
from tests.support.command import answer
from tests.support.nmea import gga, rmc


@pytest.mark.slow
def test_real_logs_give_gpsds_positions(shared):
    logs = sorted((shared / "public/nmea").glob("*.log"))
    assert len(logs) == 9
    for log in logs:
        lines = log.with_suffix(".log.chk").read_text(errors="replace").splitlines()
        reports = [json.loads(line) for line in lines if line.startswith('{"class":"TPV"')]
        theirs = {
            report["time"][11:]: report
            for report in reports
            if report["mode"] >= 2 and {"time", "lat"} <= report.keys()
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
    assert (correct_live_time(early, now), correct_live_time(now, early)) == (now, now)
    assert correct_live_time(early, datetime(1970, 1, 1, tzinfo=UTC)) is None


@pytest.mark.slow
def test_a_log_places_only_the_readings_of_its_own_time(tmp_path, long_recording):
    (tmp_path / "a.nmea").write_text((rmc("085959.50") + gga("085959.50")).decode(), "utf-16")
    readings = dvbfield.measure(long_recording, gnss=tmp_path / "a.nmea").readings
    assert [(reading.lat, reading.alt_m, reading.fix, reading.fix_age_s) for reading in readings] == [
        (53.9, 210.5, "gnss", 0.5),
        (53.9, 210.5, "gnss", 2.5),
        (None, None, None, None),
    ]
