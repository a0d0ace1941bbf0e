"""An indicative level is marked where a command shows it, and is in no report, export, verdict or metric."""

import re
from dataclasses import replace

import pytest

import dvbfield
from core.model.flags import Flag
from tests.sdr.receivers.test_sdrplay import on_air
from tests.support import posts
from tests.support.command import MODE, answer, run
from tests.support.records import SETUP, execute, reading, store_place

INDICATIVE_SETUP = replace(SETUP, full_scale_dbuv=None, indicative_error_db=8.0)
# Far over Emed, and like no other figure.
INDICATIVE = reading(
    None, None, (Flag.UNCALIBRATED, Flag.INDICATIVE), indicative_dbuv=777.7, indicative_dbuvm=888.8
)
ITS_FIGURES = re.compile(r"777[.,]7|888[.,]8|\b(778|889) ?(dB|дБ)")


@pytest.fixture
def db(tmp_path):
    """A zone with all its ten places."""
    for _ in range(10):
        store_place(tmp_path / "a.db", [INDICATIVE] * 30, zone="Hill", setup=INDICATIVE_SETUP)
    return tmp_path / "a.db"


def test_no_place_or_zone_is_judged_by_it(db):
    verdicts = dvbfield.judge(db)
    assert {(place.result.verdict, place.result.e_dbuvm) for place in verdicts.places} == {
        ("undecided", None)
    }
    assert [zone.result.verdict for zone in verdicts.zones] == ["undecided"]
    assert execute(db, "SELECT DISTINCT u_dbuv, e_dbuvm, indicative_dbuvm FROM readings") == [
        (None, None, 888.8)
    ]


@pytest.mark.parametrize("form", ["csv", "geojson", "kml", "readings"])
def test_no_export_holds_it(db, form):
    exported = run("export", "--db", db, "--format", form).stdout
    assert "Hill" in exported
    assert not ITS_FIGURES.search(exported)


def test_the_stored_rows_hold_it_under_its_own_name_only(db):
    rows = run("export", "--db", db, "--format", "rows").stdout
    assert set(re.findall(r'"(\w+)":(?:777\.7|888\.8)', rows)) == {"indicative_dbuv", "indicative_dbuvm"}


@pytest.mark.slow
def test_no_report_holds_it_and_the_report_verifies(db, tmp_path):
    answer("report", "protocol", "--db", db, "--out", tmp_path / "reports")
    reports = list((tmp_path / "reports").glob("*.html"))
    assert len(reports) == 2
    for report in reports:
        text = re.sub(r"<[^>]*>", " ", report.read_text())
        assert "Hill" in text
        assert not ITS_FIGURES.search(text)
    assert run("verify", *reports, "--db", db).returncode == 0


@pytest.mark.slow
def test_a_post_has_no_metric_of_field_and_no_alarm_on_level(tmp_path):
    """The wanted field falls far under Emed, and the interferer's is far over its limit."""

    channels = [posts.WANTED, {"channel": 41}]
    on_level = {"interference", "under_emed"}

    def air(channel, time_s):
        return 30 if channel == 40 and time_s > 120 else 80

    def field_metrics_and_events(db, **options):
        with posts.Trial(db, channels=channels, transmitters=[posts.INTERFERER], **options) as trial:
            trial.post.run(30 * 12)
            metrics = trial.client().get("/metrics").text
        kinds = {event.kind for event in posts.events_in(db, *on_level)}
        return re.findall(r"^dvbfield_field\w*", metrics, re.MULTILINE), kinds

    measured_metrics, measured_events = field_metrics_and_events(tmp_path / "a.db", air=air)
    metrics, events = field_metrics_and_events(tmp_path / "b.db", **posts.indicative(air))
    assert (bool(measured_metrics), measured_events) == (True, on_level)
    assert (metrics, events) == ([], set())


@pytest.mark.slow
def test_the_commands_mark_it(tmp_path):
    source = ["soapy:driver=sdrplay", "--calibration", tmp_path / "a.json"]
    receiving = on_air("dvbt-2k@626:60")
    assert (
        "indicative only, ±10 dB"
        in run("calibrate", *source, "--channel", 40, "--terminated", **on_air()).stdout
    )

    measure = [
        "measure",
        *source,
        "--channel",
        40,
        *MODE,
        "--antenna-factor",
        14,
        "--readings",
        1,
        "--no-identify",
    ]
    result = answer(*measure, **receiving)
    assert (result["u_dbuv"], result["e_dbuvm"], result["verdict"]) == (None, None, "undecided")
    assert result["indicative_dbuv"] == pytest.approx(60, abs=result["setup"]["indicative_error_db"])
    assert result["readings"][0]["flags"] == ["uncalibrated", "indicative"]
    assert re.search(r"Indicative E +about \d+ dBµV/m, ±10 dB", run(*measure, **receiving).stdout)

    scan = ["scan", *source, "--channels", 40]
    (found,) = answer(*scan, **receiving)["channels"]
    assert (found["u_dbuv"], found["indicative_error_db"]) == (None, 10)
    assert re.search(r"~\d+ dBµV +\[indicative\]", run(*scan, **receiving).stdout)
    assert "only indicative" in run("doctor", *source, **receiving).stdout
