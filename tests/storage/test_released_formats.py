"""What each released format stored must open in every later release. These files are never regenerated.

Folder 1 comes from `FakeReceiver` on a flat signal of 60 dBµV, with an antenna factor of 14 dB. Its
calibration and hops are in today's formats too. The database in 2 is that one upgraded, with stated values
added: a campaign of two places at 60 and 50 dBµV/m, the second excluded, and an interferer at 50; a post's
round of an interferer at 50, with its alarm; and a trace 2 dB over a mask.

Folder 3 comes from `RoughDongle` 3, calibrated on channel 35 at 25 and 45 °C. At 50 °C it measured a flat
signal of 60 dBµV there, under two of 95 dBµV. That place is added to the database of folder 2.

The database in 4 is that of 3, with rows that hold messages as codes: the hops of 3, with a table that
gives 14 dB; a post's round of an interferer at 50, with its alarm; and a transmitter 20 % over its power.

The database in 5 is that of 4, with signed rows: a campaign like that of 2; a place at 61 dBµV/m; a table of
places with a stated ratio of 21 dB; a post at 52 dBµV/m, and at 40 after its antenna was turned; and a trace
2 dB over a mask. Beside it are four signed reports, and the public key. The private key was not kept.

The database in 6 is that of 5, with a campaign whose positions came from a phone: a place at 54 dBµV/m whose
mode was corrected to 16-QAM 3/4, and an interferer that was withdrawn. One post has a relative level, and one
an indicative field of 47 dBµV/m. The protocol carries a user's border. The calibration is `RoughDongle` 3's,
off air through a −6 dB echo and with a load. The backup holds it, the settings and a place at 60 dBµV/m.

The database in 7 is that of 6, with bearings from three zones to 54.1° N 28.2° E, and a post whose five
rounds read 52, 52, 50, 40 and 40 dBµV/m. Its signed messages are beside it. The hub's database has those
and one that is cut off; the unsigned messages of a post at 44, 43 and 42, the second lost; a merged post;
and a note.
"""

import csv
import io
import json
import math
import shutil
from pathlib import Path

import pytest
from werkzeug.security import check_password_hash

import dvbfield
from core.method.estimators.interferer_position import locate_interferers
from core.model.keys import fingerprints_in
from edge.config.passwords import password_hash
from edge.config.settings import load_settings
from edge.importers.masks import read_mask
from edge.mqtt.connection import Arrival
from edge.reporting.campaign_reader import UNPLANNED, CampaignReader
from sdr.calibration.model import full_scales_dbuv
from sdr.calibration.record import load_calibration
from storage.database import open_store
from storage.outbox import Outbox
from tests.support.appliances import appliance_in
from tests.support.calibrating import Unit
from tests.support.command import answer
from tests.support.fakes import FakeReceiver
from tests.support.hubs import contact_of, hear
from tests.support.pages import client_for
from tests.support.records import execute
from tests.support.scenes import ROOT

STORED = ROOT / "tests/stored"
EVERY_FORMAT = pytest.mark.parametrize("stored", sorted(one.name for one in STORED.iterdir()), indirect=True)


@pytest.fixture
def stored(request, tmp_path):
    return shutil.copytree(STORED / getattr(request, "param", "1"), tmp_path / "stored")


@EVERY_FORMAT
@pytest.mark.slow
def test_a_database_opens_and_takes_more(stored, rice):
    db = stored / "readings.sqlite"
    first, *_ = old = dvbfield.judge(db).places
    assert (first.zone, first.result.verdict, first.result.valid_readings) == ("Hill", "covered", 3)
    assert first.result.e_dbuvm == pytest.approx(74, abs=0.1)
    dvbfield.measure(rice, db=db)
    assert dvbfield.judge(db).places[:-1] == old


@pytest.mark.parametrize("stored", ["2"], indirect=True)
def test_campaigns_posts_and_inspections_open_whole_and_signed_hashes_still_verify(stored):
    db, hashes = stored / "readings.sqlite", (stored / "reports.sha256").read_text().split()
    assert answer("verify", "--db", db, *hashes)["reports"] == 2
    client = client_for(db)
    rows = csv.DictReader(io.StringIO(client.get("/export/csv").text))
    assert [(float(row["e_dbuvm"]), row["standing"]) for row in rows] == [
        (60, "counted"),
        (50, "excluded"),
        (50, "counted"),
    ]
    (channel,) = client.get("/api/status").json["channels"]
    assert (channel["round"]["exceeded"], channel["round"]["signals"][0]["cell_id"]) == (True, 6699)
    assert channel["day"]["e50_dbuvm"] == pytest.approx(50, abs=0.1)
    assert [one["kind"] for one in client.get("/api/events").json["events"]] == ["gap", "interference"]
    (inspection,) = client.get("/api/inspections").json["inspections"]
    assert (inspection["verdict"], inspection["worst_margin_db"]) == ("fail", pytest.approx(-2, abs=0.3))
    assert 'class="line emed"' in client.get("/inspections").text


@pytest.mark.parametrize("stored", ["2"], indirect=True)
def test_a_users_mask(stored):
    assert read_mask(str(stored / "mask.toml")).corners[-1] == (12e6, -110)


def test_a_calibration_keeps_its_meaning(stored):
    scales_dbuv = full_scales_dbuv(
        load_calibration(stored / "calibration.json"), FakeReceiver().description, 626e6
    )
    assert scales_dbuv[30] == pytest.approx(FakeReceiver.full_scale_dbuv(626e6, 30), abs=0.1)


@pytest.mark.parametrize("stored", ["3"], indirect=True)
def test_heat_linearity_and_the_filter_switch_keep_their_meaning(stored):
    replayed = dvbfield.measure(
        stored / "hops", None, dvbfield.Chain(calibration=stored / "calibration.json")
    )
    assert not any("another calibration" in note for note in replayed.notes)
    place = dvbfield.judge(stored / "readings.sqlite").places[-1]
    with open_store(stored / "readings.sqlite") as store:
        (kept,) = store.readings(place.id)
    for reading, setup in [(replayed.readings[0], replayed.setup), (kept, place.setup)]:
        assert (reading.u_dbuv, reading.sigma_sp_db < 0.3) == (pytest.approx(60, abs=0.3), True)
        assert (reading.temperature_c, reading.linearity) == (50, "reduced")
        assert (setup.heat_error_db, setup.heat_cause) == (0.2, "outside_range")
    assert load_settings(stored / "station.toml").receiver.thermometer == "auto"


@EVERY_FORMAT
def test_settings(stored):
    assert load_settings(stored / "station.toml").channels[0].tuning.freq_hz == 626e6


def test_a_recording_of_hops_replays_and_knows_its_calibration(stored):
    result = dvbfield.measure(stored / "hops", None, dvbfield.Chain(calibration=stored / "calibration.json"))
    assert (result.u_dbuv, result.readings[0].alt_m) == (pytest.approx(60, abs=0.1), 210)
    assert not any("another calibration" in note for note in result.notes)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda meta: meta["captures"].pop(3), "lacks some of its hops"),
        (lambda meta: meta["captures"][2].update({"dvbfield:gain_db": 1.5}), "altered"),
        (lambda meta: meta["captures"][2].pop("dvbfield:gain_db"), "gain_db is wrong"),
        (lambda meta: meta["global"].update({"core:sample_rate": 2e6}), "altered"),
        (lambda meta: meta["annotations"].clear(), "altered"),
    ],
)
def test_altered_hops_are_refused(stored, spoil, cause):
    spoil(meta := json.loads((stored / "hops.sigmf-meta").read_text()))
    (stored / "hops.sigmf-meta").write_text(json.dumps(meta))
    with pytest.raises(dvbfield.InputError, match=cause):
        dvbfield.measure(stored / "hops")


def test_a_full_scale_kept_for_other_files_does_not_hide_the_calibrations_error(stored):
    chain = dvbfield.Chain(full_scale_dbuv=80, antenna_factor_db=14, antenna_error_db=2)
    result = dvbfield.measure(stored / "hops", None, chain, channel=40, readings=1.0)
    reference, transfer, no_thermometer, antenna = 0.4, 0.3, 1.4, 2
    expected_db = math.hypot(reference, transfer, no_thermometer, antenna)
    assert result.setup.uncertainty_db == pytest.approx(expected_db, abs=0.01)


@pytest.mark.parametrize("stored", ["4"], indirect=True)
def test_stored_codes_are_worded_and_their_hashes_still_verify(stored):
    db, hashes = stored / "readings.sqlite", (stored / "reports.sha256").read_text().split()
    assert answer("verify", "--db", db, *hashes)["reports"] == 2
    with open_store(db) as store:
        *_, place, _ = store.places()
        protocol = CampaignReader(UNPLANNED).report(store, "protocol", "ru").html
    assert "по таблице factor.csv" in protocol
    assert (place.zone, place.result.reason.code) == ("Dale", "verdict.reaches_emed")
    assert place.result.e_dbuvm == pytest.approx(60 + 14, abs=0.3)
    assert "factor.csv" in place.setup.antenna_origin
    client = client_for(db)
    alarm = next(
        event for event in client.get("/api/events").json["events"] if event["kind"] == "interference"
    )
    assert "50.0 dBµV/m" in alarm["detail"]
    inspection, _ = client.get("/api/inspections").json["inspections"]
    assert (inspection["verdict"], inspection["settings"]) == ("fail", {"Transmitter": "Mast"})


@pytest.mark.parametrize("stored", ["5"], indirect=True)
@pytest.mark.slow
def test_signed_rows_and_reports_still_verify(stored):
    reports = [stored / name for name in ("protocol.html", "event.html", "emission.html", "table.pdf")]
    key = ["--key", stored / "sender.pem"]
    assert answer("verify", *reports, *key)["signed"]
    answer("merge", stored / "readings.sqlite", "--db", stored / "merged.db")
    for db in ("readings.sqlite", "merged.db"):
        found = answer("verify", *reports, *key, "--db", stored / db)
        assert len(found["data_keys"]) == 1
        assert found["data_keys"] == found["report_keys"]


@pytest.mark.parametrize("stored", ["5"], indirect=True)
def test_certificates_stated_ratios_series_and_conditions_keep_their_meaning(stored):
    db = stored / "readings.sqlite"
    assert load_settings(stored / "station.toml").report.sender == "Monitoring service"
    with open_store(db) as store:
        results = CampaignReader("places").results(store)
    (zone,), (setup, _) = results.zones, results.setups
    assert (setup.from_table, setup.instruments.receiver.certificate_until) == (True, "2027-01-14")
    assert zone.wanted[0].nuisances[0].nuisance_dbuvm == 47 + 21
    client = client_for(db)
    series = [one for one in client.get("/api/status").json["series"] if one["post"] == "Crest"]
    assert [one["installation"]["azimuth_deg"] for one in series] == [93, None]
    temperature, *_ = client.get("/api/inspections").json["inspections"][0]["conditions"]
    assert (temperature["stated"], temperature["state"]) == ("20 °C", "met")


@pytest.mark.parametrize("stored", ["6"], indirect=True)
@pytest.mark.slow
def test_corrections_a_phones_position_and_levels_that_are_no_field_keep_their_meaning(stored):
    db = stored / "readings.sqlite"
    keys = ["--key", stored / "sender.pem", "--key", STORED / "5/sender.pem"]
    assert answer("verify", stored / "protocol.html", *keys, "--db", db)["verified"]
    with open_store(db) as store:
        results = CampaignReader("Corrected").results(store)
    (zone,), (visit,) = results.zones, results.visits
    assert (zone.wanted[0].emed_dbuvm, zone.interferers) == (pytest.approx(53.0, abs=0.05), ())
    assert (visit.place.result.verdict, visit.fix, visit.accuracy_m) == ("covered", "phone", 6)
    client = client_for(db)
    watches = {channel["post"]: channel["id"] for channel in client.get("/api/status").json["channels"]}
    for post, scale, level_db in (("Ford", "relative", 52 - 100), ("Mill", "indicative_field", 47)):
        history = client.get(f"/api/history/{watches[post]}/hour").json
        assert history["figures"]["e50_dbuvm"] is None
        assert history["levels"][scale][0]["median_db"] == pytest.approx(level_db, abs=0.1)


@pytest.mark.parametrize("stored", ["6"], indirect=True)
@pytest.mark.slow
def test_an_off_air_calibration_keeps_its_meaning(stored):
    calibration = load_calibration(stored / "calibration.json")
    assert Unit(3).errors_db(calibration, "dvbt-2k@626:60") == pytest.approx((0, 0), abs=0.3)


@pytest.mark.parametrize("stored", ["6"], indirect=True)
def test_a_devices_password_and_backup(stored, tmp_path):
    assert check_password_hash(password_hash(stored / "password.hash"), "a stored password")
    with appliance_in(tmp_path / "device", '[device]\nrole = "post"\npaused = true\n') as phone:
        phone.send(
            "/settings/backup", "restore", file=(io.BytesIO((stored / "backup.zip").read_bytes()), "a.zip")
        )
        assert phone.finish_job().error is None
        settings = phone.settings
    assert (settings.device.role, settings.page.language) == ("kit", "ru")
    assert load_calibration(Path(settings.receiver.calibration)) == load_calibration(
        stored / "calibration.json"
    )
    assert execute(tmp_path / "device/readings.db", "SELECT e_dbuvm FROM readings") == [(60,)]


@pytest.mark.parametrize("stored", ["7"], indirect=True)
@pytest.mark.slow
def test_a_located_interferer_and_a_monthly_report_still_verify(stored):
    keys = [part for folder in "567" for part in ("--key", STORED / folder / "sender.pem")]
    for report, db in (("interference.html", "readings.sqlite"), ("monthly.html", "hub.sqlite")):
        assert answer("verify", stored / report, *keys, "--db", stored / db)["verified"]
    with open_store(stored / "readings.sqlite") as store:
        (position,) = locate_interferers(CampaignReader("Bearings").results(store))
    assert position.ellipse.centre == pytest.approx((54.1, 28.2), abs=0.001)


@pytest.mark.parametrize("stored", ["7"], indirect=True)
def test_a_hub_keeps_its_keys_gaps_and_notes_and_takes_the_stored_messages(stored):
    hub, (fingerprint,) = stored / "hub.sqlite", fingerprints_in((stored / "sender.pem").read_bytes())
    sent = map(json.loads, (stored / "messages.jsonl").read_text().splitlines())
    arrivals = [Arrival(message["topic"], message["payload"].encode()) for message in sent]
    for db, cut_off in ((hub, 1), (stored / "new.sqlite", 0)):
        hear(db, arrivals)
        quay = contact_of(db, "Quay")
        assert (quay.fingerprint, quay.set_aside_messages, quay.health.uptime_s > 0) == (
            fingerprint,
            cut_off,
            True,
        )
        day = "SELECT readings, e1_dbuvm, e50_dbuvm FROM summaries WHERE watch_id = 1 AND span_s = 86400"
        assert execute(db, day) == [(150, 52, 50)]
    assert (contact_of(hub, "Weir").fingerprint, contact_of(hub, "Weir").missing_messages) == (None, 1)
    (alarm,) = client_for(hub).get("/api/events?kind=interference").json["events"]
    assert [note["note"] for note in alarm["acknowledgements"]] == ["A lift"]
    with open_store(stored / "readings.sqlite") as store:
        post_uuid = json.loads(arrivals[-1].payload)["post_uuid"]
        kept = Outbox(store, post_uuid, 100).kept_among([(1, 100)], 100)
    assert [message.is_altered for message in kept] == [False] * (5 + 3)
