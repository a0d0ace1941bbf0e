"""A backup from the page, and restoring it on another device."""

import io
import zipfile

import pytest

from storage.maintenance import evidence_folder
from tests.support.appliances import PAUSED_POST, appliance_in
from tests.support.records import execute, reading, store_place
from tests.support.scenes import ROOT

TABLE = b"MHz,AF (dB/m)\n470,12.5\n862,17.5\n"
LEVELS = "SELECT e_dbuvm FROM readings"


@pytest.fixture(scope="module")
def backup(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    store_place(folder / "readings.db", [reading(60)])
    evidence_folder(folder / "readings.db").mkdir()
    (evidence_folder(folder / "readings.db") / "capture.sigmf-data").write_bytes(b"samples")
    with appliance_in(folder, PAUSED_POST) as phone:
        phone.send("/settings/antenna", fields={"antenna-factor_db": (io.BytesIO(TABLE), "Антенна.csv")})
        broker = {"mqtt-host": "broker", "mqtt-username": "post", "mqtt-password_file": "the secret"}
        phone.send("/settings/broker", fields=broker)
        phone.send("/settings/password", password="the secret", password_again="the secret")
        phone.send("/settings/backup", "back_up")
        assert phone.finish_job().error is None
        return phone.get("/backup.zip").data


@pytest.fixture
def other(tmp_path):
    store_place(tmp_path / "readings.db", [reading(45)])
    with appliance_in(
        tmp_path, "[device]\nrole = 'kit'\npaused = true\n[receiver]\nsource = 'none.cu8'\n"
    ) as phone:
        yield phone


def restored(phone, content):
    phone.send("/settings/backup", "restore", file=(io.BytesIO(content), "backup"))
    return phone.finish_job()


def repacked(backup, rename=lambda name: name, **more):
    source, packed = zipfile.ZipFile(io.BytesIO(backup)), io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in ({name: source.read(name) for name in source.namelist()} | more).items():
            archive.writestr(rename(name), content)
    return packed.getvalue()


def test_a_start_frees_the_room_of_a_backup_or_a_restore_that_a_power_cut_ended(tmp_path):
    left = [tmp_path / name for name in (".dvbfield-0123456789ab.part", ".restoring", "outgoing")]
    for folder in left:
        folder.mkdir()
        (folder / "readings.db").touch()
    left[0].with_suffix(".lock").touch()
    with appliance_in(tmp_path, PAUSED_POST):
        assert [folder for folder in left if folder.exists()] == []


def test_it_holds_the_data_the_settings_and_their_files_but_no_secret(backup):
    assert sorted(zipfile.ZipFile(io.BytesIO(backup)).namelist()) == [
        "files/antenna-factor_db/Антенна.csv",
        "readings.db",
        "readings.db-evidence/capture.sigmf-data",
        "station.toml",
    ]


@pytest.mark.parametrize("folder", ["", "unpacked on a laptop/"])
def test_another_device_takes_it_over_and_keeps_what_it_had(backup, other, tmp_path, folder):
    earlier_settings = other.config.read_text()
    assert restored(other, repacked(backup, lambda name: folder + name)).error is None
    settings = other.settings
    assert execute(tmp_path / "readings.db", LEVELS) == [(60,)]
    assert (tmp_path / "readings.db-evidence/capture.sigmf-data").read_bytes() == b"samples"
    assert (tmp_path / settings.antenna.factor_db).read_bytes() == TABLE
    assert (settings.device.role, settings.mqtt.host) == ("post", "broker")
    assert (settings.page.password_file, settings.mqtt.password_file) == (None, None)
    assert other.config.read_text().startswith("# The post by the river")
    assert execute(tmp_path / "before-restore/readings.db", LEVELS) == [(45,)]
    assert (tmp_path / "before-restore/station.toml").read_text() == earlier_settings


def test_a_database_alone_of_the_first_release_is_restored_and_the_settings_stay(other, tmp_path):
    stored, before = ROOT / "tests/stored/1/readings.sqlite", other.config.read_text()
    assert restored(other, stored.read_bytes()).error is None
    assert (tmp_path / "readings.db").read_bytes() == stored.read_bytes()
    assert other.config.read_text() == before


def test_a_backup_can_name_and_write_no_file_outside_itself(backup, other, tmp_path):
    settings = PAUSED_POST + '[cable]\nloss_db = "/etc/hostname"\n[storage]\ndb = "/tmp/elsewhere.db"\n'
    more = {"station.toml": settings, "../escaped": "x", "files/cable-loss_db/../../../escaped": "x"}
    assert restored(other, repacked(backup, **more)).error is None
    assert (other.settings.cable.loss_db, other.settings.storage.db) == (None, None)
    assert list(tmp_path.parent.glob("**/escaped")) == []


@pytest.mark.parametrize(
    "spoil",
    [
        lambda backup: b"",
        lambda backup: backup[: len(backup) // 2],
        lambda backup: backup[:900] + bytes(200) + backup[1100:],
        lambda backup: repacked(backup, lambda name: name.replace("station", "other")),
        lambda backup: repacked(backup, **{"readings.db": b"SQLite format 3\0" + bytes(9000)}),
        lambda backup: repacked(backup, **{"station.toml": "[antenna"}),
    ],
    ids=["empty", "cut off", "damaged", "foreign", "bad database", "bad settings"],
)
def test_a_bad_backup_is_refused_and_changes_nothing(backup, other, tmp_path, spoil):
    before = other.config.read_text()
    error = restored(other, spoil(backup)).error
    assert "the program failed" not in error.message
    assert 'id="job-error"' in other.get("/settings/backup").text
    assert (other.config.read_text(), execute(tmp_path / "readings.db", LEVELS)) == (before, [(45,)])
    assert not (tmp_path / "before-restore").exists()
