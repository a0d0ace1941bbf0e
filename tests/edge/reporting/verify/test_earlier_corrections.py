"""A worked case for each correction, most of them on rows that earlier releases stored."""

from dataclasses import replace

import pytest

from edge.reporting.verify import Verification, verify_report
from edge.reporting.verify.earlier import corrections_in
from edge.reporting.verify.earlier.zone_corrections import zone_corrections
from storage.database import open_store
from tests.support.campaigns import HILL, OURS, THEIRS, campaign, mast, store_campaign, visits
from tests.support.earlier_reports import RELEASES, database_of, unpack
from tests.support.records import execute

BESIDE = mast("Beside", 90, freq_hz=634e6, interferer=True)


def in_database(db):
    with open_store(db) as store:
        return corrections_in(store)


def in_report(folder, name):
    (report,) = folder.glob(f"{name}-*.html")
    verification = Verification()
    with open_store(database_of(report)) as store:
        verify_report(store, str(report), verification)
    assert verification.faults == []
    return [note for note in verification.notes if note.startswith("Correction")]


def in_campaign(interferer, wanted_dbuvm, interferer_dbuvm, **wanted):
    groups = visits(OURS, [wanted_dbuvm] * 10, **wanted), visits(interferer, [interferer_dbuvm] * 10)
    return list(zone_corrections(campaign(*groups, transmitters=(OURS, interferer)), with_item_5=True))


@pytest.mark.parametrize("release", RELEASES)
def test_a_surveys_three_corrections(tmp_path, release):
    notes = in_report(unpack(release, tmp_path), "survey-interference")
    limit, polarisation, wanted_field = notes
    # 46 + 30 lg(634 / 650) = 45.7
    assert limit.startswith("Correction “co-channel limit”. Campaign Border, zone Hill: Beside is not on")
    assert "limit of 45.7 dBµV/m, and gave “Limit exceeded” (100 % of places over it). Now no limit" in limit
    # 41 + 20 = 61, less 16. With Emed at 55.2 these sum to 62.0 and 55.6, and Enorm is 61.
    assert polarisation.startswith("Correction “polarisation discrimination”. Campaign Border, zone Hill")
    for was, now in [("0.0 dB", 16.0), ("61.0 dBµV/m", 45.0), ("62.0 dBµV/m", 55.6), ("−1.0 dB", "+5.4")]:
        assert f"was {was} and is now {now}" in polarisation
    # The places read 48, 48, 49, 49, 49, 50, 50, 50, 51 and 51.
    assert wanted_field.startswith("Correction “wanted field”. Campaign Border, zone Долина")
    assert wanted_field.endswith("field of Ours out of item 5 of the report on Far. It is 49.5 dBµV/m.")

    assert in_report(tmp_path, "survey-protocol") == [limit, polarisation]  # which has no item 5
    assert in_database(tmp_path / "survey.db") == notes


def test_a_result_that_stands_gets_no_note(tmp_path):
    unpack("0.3.0", tmp_path)
    assert in_report(tmp_path, "measure-protocol") == []
    assert in_report(tmp_path, "post-interference") == []  # a post's watch protects the other channel
    assert in_database(tmp_path / "post.db") == []
    assert in_campaign(THEIRS, 90, 50) == []
    assert in_campaign(replace(BESIDE, limit_dbuvm=50.0), 90, 60) == []


def test_half_a_channel_in_common_is_3_db_less():
    # The limit at 630 MHz is 45.6. A field of 47 is over it, and half its power is not.
    (note,) = in_campaign(mast("Half", 90, freq_hz=630e6, interferer=True), 90, 47)
    assert note.startswith("Correction “overlapping channel”.")
    assert note.endswith("gave “Limit exceeded” (100 % of places over it). The result is now “Undecided”.")


def test_a_margin_that_the_location_correction_turns_negative():
    # 50 + 20 − 16 = 54 sums with 55.2 to 57.7. With the Rayleigh ratio of 23 and 12.8 more, it is 69.9.
    (note,) = in_campaign(THEIRS, 62, 50)
    assert note.startswith("Correction “location correction”.")
    assert (note.values["was_margin"], note.values["now_margin"]) == ("+4.3", "−7.9")


def test_a_wanted_field_from_places_that_do_not_count():
    (note,) = in_campaign(THEIRS, 62, 50, readings=12)
    assert note.endswith("It is 62.0 dBµV/m, at places that do not count for a verdict.")


@pytest.mark.parametrize("release", RELEASES)
def test_the_analogue_note_on_any_mask_but_the_standard_one(tmp_path, release):
    critical, from_file = in_database(unpack(release, tmp_path) / "measure.db")
    assert "moved the critical mask by +10.0 dB for an analogue transmitter, and gave “pass”" in critical
    assert "moved a mask from a file by −3.0 dB" in from_file


@pytest.mark.parametrize("release", ["0.2.0", "0.4.0"])
def test_an_event_that_pooled_two_sites(tmp_path, release):
    (note,) = in_report(unpack(release, tmp_path), "post-interference")  # the event itself was at one site
    assert "the post's position changed, most recently by 2026-06-01T01:01:00" in note
    # Six minutes at 40 dBµV/m at the old site outweigh three at 52 at the new one.
    assert (note.values["was"][1:], note.values["now"][1:]) == (("52.0", "40.0"), ("52.0", "52.0"))
    event, *channels = in_database(tmp_path / "post.db")
    assert (event, [channel.values["freq_mhz"] for channel in channels]) == (note, [626, 634])


@pytest.mark.parametrize(
    ("change", "changed"),
    [
        ("antenna_factor_db = 14", "antenna or cable"),
        ("cable_loss_db = 3", "antenna or cable"),
        ("calibration = 'another'", "receiver or calibration"),
        ("full_scale_dbuv = 90", "receiver or calibration"),
        ("operator = 'Another crew'", None),
    ],
)
def test_a_change_of_setup_between_rounds(tmp_path, change, changed):
    db = unpack("0.3.0", tmp_path) / "post.db"
    execute(db, "CREATE TABLE copy AS SELECT * FROM setups WHERE interferer")
    execute(db, f"UPDATE copy SET id = 99, digest = '', {change}")
    execute(db, "INSERT INTO setups SELECT * FROM copy")
    execute(db, "UPDATE places SET setup_id = 99 WHERE id = 16")  # the last round, after the event
    assert [note.values["changed"].values["things"] for note in in_database(db)] == (
        [(changed,)] if changed else []
    )


@pytest.mark.parametrize(("north_m", "notes"), [(30, 0), (300, 1)])
def test_a_fix_that_wanders_is_no_move(tmp_path, north_m, notes):
    db = unpack("0.3.0", tmp_path) / "post.db"
    execute(db, f"UPDATE readings SET lat = lat + {north_m / 111e3} WHERE place_id = 16")
    assert len(in_database(db)) == notes


def test_only_what_an_earlier_release_stored_is_corrected_and_a_screenful_is_shown(tmp_path):
    sites = [replace(HILL, name=f"Zone {number}") for number in range(8)]
    groups = [visits(BESIDE, [60], readings=1, zone=site.name) for site in sites]
    db = store_campaign(tmp_path / "a.db", campaign(*groups, transmitters=(OURS, BESIDE), sites=sites))
    assert in_database(db) == []
    execute(db, "UPDATE setups SET software = 'dvbfield 0.4.0'")
    *notes, more = in_database(db)
    assert [note.values["where"].values["zone"] for note in notes] == ["Zone 0", "Zone 1", "Zone 2"]
    assert more.startswith("The same correction changes 5 more results.")
