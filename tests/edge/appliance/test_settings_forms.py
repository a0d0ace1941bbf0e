"""The settings' forms: what they save, what they refuse, and that the file stays whole."""

import io
import os
import re
import sys
from pathlib import Path

import pytest

from edge.appliance.forms.blocks import BLOCKS
from edge.appliance.forms.sections import SECTIONS
from edge.appliance.screens import screen_named
from edge.config.settings import load_settings
from edge.config.tables import TABLES
from tests.support.appliances import KIT, POST, appliance_in, errors_on, value_on

ON_SCREENS_OF_THEIR_OWN = {"device": {"role", "setup_step", "paused"}, "survey": {"campaign"}}
ON_SCREENS_OF_THEIR_OWN["page"] = {"password_file", "language"}
TABLE = "Частота, МГц;Коэффициент калибровки, дБ/м\n470;12,5\n862;17,5\n".encode("cp1251")
OTHER_SCREENS = "menu role language password channels transmitters calibration campaign doctor backup power"


@pytest.fixture
def phone(tmp_path):
    with appliance_in(tmp_path, POST) as phone:
        yield phone


def test_every_key_of_the_settings_is_on_a_page():
    groups = [group for groups in (*SECTIONS.values(), *BLOCKS.values()) for group in groups]
    shown = {(group.table, field.key) for group in groups for field in group.fields}
    shown |= {(table, key) for table, keys in ON_SCREENS_OF_THEIR_OWN.items() for key in keys}
    assert shown == {(name, key) for name, table in TABLES.items() for key in table.model_fields}


@pytest.mark.parametrize("settings", [POST, KIT], ids=["post", "kit"])
def test_every_screen_is_in_russian_and_sending_it_back_untouched_changes_nothing(tmp_path, settings):
    with appliance_in(tmp_path, settings, language="ru") as phone:
        for name in (*SECTIONS, "channels/1", "channels/new", "transmitters/new", *OTHER_SCREENS.split()):
            page = phone.get(f"/settings/{name}")
            words = re.sub(r"(?s)<(head|button type|option).*?</(head|button|option)>|<.*?>", " ", page.text)
            assert (page.status_code, re.findall(r"[A-Za-z]{3,} [a-z]{2,} ", words)) == (200, []), name
            if name in SECTIONS and name != "broker":
                typed = dict(re.findall(r'<input name="(\w+-\w+)" value="(.*?)"', page.text))
                assert phone.send(f"/settings/{name}", fields=typed).status_code == 200, name
        assert phone.config.read_text() == settings


@pytest.mark.parametrize(
    ("screen", "typed", "field", "words"),
    [
        ("antenna", {"antenna-height_m": "десять"}, "antenna-height_m", "not a number"),
        ("antenna", {"antenna-height_m": "101"}, "antenna-height_m", "100 or less"),
        ("antenna", {"antenna-factor_db": "nan"}, "antenna-factor_db", "not a number"),
        ("antenna", {"antenna-factor_db": "/etc/hostname"}, "antenna-factor_db", "not a number"),
        ("antenna", {"antenna-factor_db": "140"}, "antenna-factor_db", "from -40 to 80"),
        ("antenna", {"antenna-gain_dbi": "12"}, "antenna-gain_dbi", "only one of"),
        ("antenna", {"cable-loss_db": "-3"}, "cable-loss_db", "from -0.1 to 80"),
        ("antenna", {"cable-loss_db": "3", "antenna-error_db": "2"}, "cable-error_db", "cable's error too"),
        ("antenna", {"cable-low_mhz": "900", "cable-high_mhz": "400"}, "cable-high_mhz", "Lowest frequency"),
        ("antenna", {"antenna-certificate_date": "01/02/2026"}, "antenna-certificate_date", "month first"),
        ("position", {"position-lat": "53,9"}, "position-lat", "both a latitude and a longitude"),
        ("position", {"position-lat": "539", "position-lon": "27"}, "position-lat", "90 or less"),
        (
            "receiver",
            {"receiver-source": "other", "receiver-source-other": "a.cu8"},
            "receiver-source",
            "like",
        ),
        ("alarms", {"storage-budget_mb": "8,000"}, "storage-budget_mb", "thousands"),
        ("broker", {"mqtt-host": "mqtts://a:1"}, "mqtt-host", "only a name"),
        ("broker", {"mqtt-port": "1883"}, "mqtt-host", "Fill this in"),
        ("advanced", {"storage-db": "/nowhere/a.db"}, "storage-db", "no such folder"),
        ("advanced", {"storage-db": "station.toml"}, "storage-db", "database"),
        ("channels/new", {"channels-channel": "15"}, "channels-channel", "no channel 15"),
        ("channels/new", {"channels-channel": "40"}, "channels-channel", "in the list already"),
        ("channels/1", {"channels-limit_dbuvm": "45"}, "channels-limit_dbuvm", "only an interferer"),
        (
            "transmitters/new",
            {"transmitters-name": "<b>", "transmitters-channel": "40"},
            "transmitters-lat",
            "both",
        ),
    ],
)
def test_a_bad_form_keeps_what_was_typed_names_the_field_and_changes_nothing(
    phone, screen, typed, field, words
):
    if screen == "channels/1":
        typed = typed | {"channels-role": "wanted"}
    response = phone.send(f"/settings/{screen}", fields=typed)
    errors = errors_on(response)
    assert (response.status_code, list(errors)) == (400, [field])
    assert words in errors[field].replace("−", "-")
    assert "--" not in errors[field]
    texts = {name: text for name, text in typed.items() if name not in ("receiver-source", "channels-role")}
    assert {name: value_on(response, name) for name in texts} == texts
    assert phone.config.read_text() == POST


def test_all_bad_fields_are_named_at_once(phone):
    response = phone.send("/settings/alarms", fields={"alarms-hold_s": "x", "alarms-quiet_db": "1"})
    assert set(errors_on(response)) == {"alarms-hold_s", "alarms-quiet_db"}
    assert "Correct: Time before an alarm is raised or cleared, s; Signal over the noise" in response.text


def test_values_as_people_type_them_are_saved_with_the_comments_kept(phone):
    typed = {"antenna-factor_db": "14,5 дБ", "antenna-height_m": "9,5 м", "antenna-passive": "yes"}
    phone.send("/settings/antenna", fields=typed | {"antenna-name": 'Антенна "7" # [x]'})
    phone.send("/settings/position", fields={"position-lat": "53°54′ с.ш.", "position-lon": "W 27 30"})
    antenna, position = phone.settings.antenna, phone.settings.position
    assert (antenna.factor_db, antenna.height_m, antenna.passive) == (14.5, 9.5, True)
    assert (antenna.name, position.lat, position.lon) == ('Антенна "7" # [x]', 53.9, -27.5)
    assert "factor_db = 14.5  # from its certificate" in phone.config.read_text()
    phone.send("/settings/role", role="kit")
    assert phone.settings.position.location is None


def test_an_uploaded_table_outlasts_a_refusal_and_then_shows_how_it_was_read(phone):
    upload = {"antenna-factor_db": [(io.BytesIO(TABLE), "../Антенна.csv"), "14"], "antenna-height_m": "x"}
    refused = phone.send("/settings/antenna", fields=upload)
    assert "Chosen: Антенна.csv" in refused.text
    ticket = value_on(refused, "antenna-factor_db-ticket")
    phone.send("/settings/antenna", fields={"antenna-factor_db-ticket": ticket, "antenna-factor_db": "14"})
    assert f'factor_db = "files/{ticket}/Антенна.csv"' in phone.config.read_text()
    assert "2 rows from 470 to 862 MHz" in phone.get("/settings/antenna").text
    assert list(phone.config.parent.glob("incoming/*")) == []
    refused = phone.send("/settings/channels/new", fields={"channels-channel": "7"})
    assert "does not reach 186 MHz" in errors_on(refused)["channels-channel"]


def test_a_table_that_cannot_be_read_is_refused_by_its_own_name(phone):
    response = phone.send("/settings/antenna", fields={"cable-loss_db": (io.BytesIO(TABLE), "af.csv")})
    assert errors_on(response)["cable-loss_db"].startswith("af.csv: its column is headed")
    assert phone.config.read_text() == POST


def test_a_large_file_comes_in_parts_which_may_be_repeated_but_not_skipped(phone):
    ticket = phone.send_part(name="af.csv", size=len(TABLE), part=(io.BytesIO(TABLE[:20]), "blob")).json[
        "ticket"
    ]
    for offset, status in ((30, 400), (10, 200), (10, 200)):
        part = (io.BytesIO(TABLE[offset:]), "blob")
        assert phone.send_part(ticket=ticket, offset=offset, part=part).status_code == status
    assert phone.appliance.uploads.path(ticket).read_bytes() == TABLE
    assert phone.send_part(ticket="../..", part=(io.BytesIO(b"x"), "blob")).status_code == 400
    assert "MB are free" in phone.send_part(size=1 << 60, part=(io.BytesIO(b"x"), "blob")).json["error"]


def test_the_brokers_password_goes_into_a_file_of_its_own(phone):
    typed = {"mqtt-host": "broker", "mqtt-username": "post", "mqtt-password_file": " тайна"}
    phone.send("/settings/broker", fields=typed)
    path = phone.config.parent / phone.settings.mqtt.password_file
    assert (path.read_text(), path.stat().st_mode & 0o077) == (" тайна\n", 0)
    assert "тайна" not in phone.config.read_text() + phone.get("/settings/broker").text
    phone.send("/settings/broker", "disconnect")
    assert phone.settings.mqtt is None


def test_a_transmitter_is_added_corrected_and_removed_but_not_from_a_stale_page(phone):
    typed = {"transmitters-name": "Север", "transmitters-role": "interferer", "transmitters-channel": "41"}
    phone.send("/settings/transmitters/new", fields=typed)
    stale = value_on(phone.get("/settings/transmitters/1"), "revision")
    phone.send("/settings/transmitters/1", fields={"transmitters-network_id": "0x3085"})
    assert phone.send("/settings/transmitters/1", "remove", revision=stale).status_code == 400
    assert [(block.name, block.network_id) for block in phone.settings.transmitters] == [("Север", 0x3085)]
    phone.send("/settings/transmitters/1", "remove")
    assert (phone.settings.transmitters, phone.get("/settings/transmitters/1").status_code) == ([], 404)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_power_cut_at_any_call_of_a_save_leaves_the_old_settings_or_the_new(tmp_path):
    """The process ends just before its first, second, third… call that touches the disk."""
    form = {"action": "save", "antenna-factor_db": "20", "cable-loss_db": "3"}
    seen = []
    for cut_at in range(1, 200):
        with appliance_in(tmp_path / str(cut_at), POST) as phone:
            screen = screen_named(phone.appliance.device, "antenna")
            if (child := os.fork()) == 0:
                cut_power_at_call(cut_at)
                screen.submit(form)
                os._exit(0)
            was_cut = os.waitpid(child, 0)[1] != 0
        settings = load_settings(phone.config)
        seen.append((settings.antenna.factor_db, settings.cable.loss_db))
        with appliance_in(phone.config.parent) as phone:
            assert phone.appliance.screen("antenna").submit(form).is_saved
        if not was_cut:
            break
    assert (set(seen), seen == sorted(seen), was_cut) == ({(14, None), (20, 3)}, True, False)


def cut_power_at_call(number):
    calls = iter(range(number - 1, -1, -1))

    def watch(frame, event, function):
        touches_disk = event == "c_call" and function.__name__ in (
            "write",
            "flush",
            "fsync",
            "replace",
            "unlink",
        )
        is_file_call = touches_disk and not isinstance(function.__self__, str)
        if is_file_call and next(calls) == 0:
            os._exit(1)

    sys.setprofile(watch)


def test_the_draft_is_on_the_disk_before_it_takes_the_files_name_and_the_name_after(phone, monkeypatch):
    """A killed process leaves what it wrote, but a power cut does not."""
    steps, replace = [], os.replace
    monkeypatch.setattr(os, "fsync", lambda file: steps.append(Path(f"/proc/self/fd/{file}").readlink()))
    monkeypatch.setattr(os, "replace", lambda old, new: steps.append("renamed") or replace(old, new))
    phone.send("/settings/antenna", fields={"antenna-factor_db": "20"})
    folder = phone.config.parent
    draft, *later = steps[:3]
    assert (draft.parent, draft.suffix, later) == (folder, ".part", ["renamed", folder])
