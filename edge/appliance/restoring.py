"""Restoring a backup. All of it is checked before anything changes, and what it replaces is kept."""

import shutil
import zipfile
import zlib
from pathlib import Path

from core.model.errors import InputError
from core.model.message import Message
from disk.drafts import clear_dead_drafts, draft_in
from disk.whole_files import sync_to_disk, write_whole
from edge.appliance import archive
from edge.appliance.device import DeviceParts
from edge.appliance.home import free_name
from edge.appliance.station_file import SettingsDraft
from edge.appliance.uploads import check_room, disk_errors, safe_name
from edge.config.settings import Settings, load_settings
from edge.config.writing import changed_text
from edge.instrument.measuring import Progress
from storage.database import open_store, sole_writer
from storage.maintenance import check_integrity, evidence_folder

_SQLITE_START = b"SQLite format 3\0"


def restore(device: DeviceParts, backup: Path, progress: Progress) -> Path:
    """Take a backup from the page, or a database alone. Gives the folder with what was there before."""
    db = device.home.db(device.settings)
    # On the database's disk, so that it need only be renamed.
    with disk_errors(), draft_in(db.parent, is_large=True) as unpacked:
        unpacked.mkdir()
        _unpack(backup, unpacked, progress)
        if (unpacked / archive.DB_MEMBER).exists():
            _check_database(unpacked / archive.DB_MEMBER)
        settings_text = _settings_text(device, unpacked)
        progress(1, 1)  # the last moment at which it can be stopped
        before = _replace_database(db, unpacked, device.home.config)
        if settings_text:
            device.station.replace_text(settings_text)
        return before


def clear_unfinished_restore(db: Path) -> None:
    """Free the room that a restore took, if the power was cut during it."""
    clear_dead_drafts(db.parent)
    shutil.rmtree(db.with_name(".restoring"), ignore_errors=True)  # of a release before 0.7.0


def _unpack(backup: Path, folder: Path, progress: Progress) -> None:
    with backup.open("rb") as file:
        is_database = file.read(len(_SQLITE_START)) == _SQLITE_START
    if is_database:
        shutil.move(backup, folder / archive.DB_MEMBER)
        return
    try:
        with zipfile.ZipFile(backup) as packed:
            _extract(packed, folder, progress)
    except zipfile.BadZipFile, zlib.error, EOFError, RuntimeError:  # the last is for a password
        raise InputError(Message("backup.not_a_backup")) from None


def _extract(packed: zipfile.ZipFile, folder: Path, progress: Progress) -> None:
    """Take only the members that a backup has, each under a name that stays inside the folder."""
    settings_members = [name for name in packed.namelist() if Path(name).name == archive.SETTINGS_MEMBER]
    if not settings_members:
        raise InputError(Message("backup.not_a_backup"))
    top = min(settings_members, key=len).removesuffix(archive.SETTINGS_MEMBER)  # if it was packed again
    subfolders = {archive.member_folder(*carried) for carried in archive.carried_files()}
    subfolders |= {"", f"{archive.EVIDENCE_MEMBER}/"}
    done_bytes, total_bytes = 0, sum(member.file_size for member in packed.infolist())
    check_room(folder, total_bytes)
    for member in packed.infolist():
        name = member.filename.removeprefix(top)
        file_name = name.rpartition("/")[2]
        subfolder = name.removesuffix(file_name)
        if member.is_dir() or subfolder not in subfolders or file_name.startswith("."):
            continue
        path = folder / subfolder / safe_name(file_name)
        path.parent.mkdir(parents=True, exist_ok=True)
        with packed.open(member) as source, path.open("wb") as file:
            while part := source.read(archive.PART_BYTES):
                done_bytes += file.write(part)
                progress(done_bytes, total_bytes)
        sync_to_disk(path)


def _check_database(path: Path) -> None:
    with open_store(path):  # refuses another program's, and a later release's
        pass
    check_integrity(path)
    sync_to_disk(path)


def _settings_text(device: DeviceParts, unpacked: Path) -> str | None:
    """The backup's station.toml, naming the files where they now are."""
    path = unpacked / archive.SETTINGS_MEMBER
    if not path.exists():
        return None
    draft = SettingsDraft(load_settings(path))
    _keep_what_belongs_to_the_device(draft, device.settings)
    for table, field in archive.carried_files():
        if field.file_name(getattr(getattr(draft.settings, table), field.key, None)):
            carried = next((unpacked / archive.member_folder(table, field)).glob("*"), None)
            draft.put(table, **{field.key: carried and str(device.uploads.keep_copy(carried))})
    return changed_text(path, draft.settings, device.home.config.parent)


def _keep_what_belongs_to_the_device(draft: SettingsDraft, own: Settings) -> None:
    """A backup holds none of these files, so it has no say in where they are."""
    draft.put("storage", db=own.storage.db)
    draft.put("signing", key_file=own.signing.key_file)
    draft.put("page", password_file=own.page.password_file)
    draft.put("map", tiles=own.map.tiles)
    if broker := draft.settings.mqtt:
        secrets = dict.fromkeys(("password_file", "cert_file", "key_file"))
        if own.mqtt and (own.mqtt.host, own.mqtt.username) == (broker.host, broker.username):
            secrets = {key: getattr(own.mqtt, key) for key in secrets}
        # Without its certificate, the link must not fall back to plain text.
        draft.put("mqtt", tls=broker.uses_tls or None, **secrets)


def _replace_database(db: Path, unpacked: Path, config: Path) -> Path:
    before, restored = free_name(db.with_name("before-restore")), unpacked / archive.DB_MEMBER
    with sole_writer(db):
        before.mkdir()
        if config.exists():
            write_whole(before / config.name, config.read_bytes(), mode=config.stat().st_mode)
        if not restored.exists():
            return before
        # The log goes first, so that a power cut never leaves it beside another database.
        logs = [Path(f"{db}{suffix}") for suffix in ("-wal", "-shm", "-journal")]
        for path in (*logs, db, evidence_folder(db)):
            if path.exists():
                path.rename(before / path.name)
        if evidence_folder(restored).exists():
            evidence_folder(restored).rename(evidence_folder(db))
        restored.rename(db)
        sync_to_disk(db.parent)
    return before
