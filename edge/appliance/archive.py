"""A backup as one file: the database with its evidence, the settings, and the files that they name.

It may be handed to others, so it holds no key and no password.
"""

import shutil
import zipfile
from collections.abc import Iterator
from pathlib import Path

from disk.drafts import draft_in
from edge.appliance.forms.file_fields import FileField, SecretField
from edge.appliance.forms.sections import SECTIONS
from edge.appliance.home import Home
from edge.appliance.uploads import check_room, disk_errors
from edge.config.settings import Settings
from edge.instrument.measuring import Progress
from edge.instrument.timekeeping import system_clock
from storage.maintenance import back_up, evidence_files, evidence_folder

SETTINGS_MEMBER, DB_MEMBER = "station.toml", "readings.db"
EVIDENCE_MEMBER = evidence_folder(Path(DB_MEMBER)).name
PART_BYTES = 1 << 20
_CLIENT_IDENTITY = {("mqtt", "cert_file"), ("mqtt", "key_file")}


def carried_files() -> Iterator[tuple[str, FileField]]:
    """The table and the field of each setting whose file goes into a backup."""
    for groups in SECTIONS.values():
        for group in groups:
            for field in group.fields:
                if not isinstance(field, FileField) or isinstance(field, SecretField) or field.is_large:
                    continue
                if (group.table, field.key) not in _CLIENT_IDENTITY:
                    yield group.table, field


def member_folder(table: str, field: FileField) -> str:
    return f"files/{table}-{field.key}/"


def write_archive(home: Home, settings: Settings, progress: Progress) -> Path:
    """It replaces the last one, and may be made while the device measures."""
    db = home.db(settings)
    archive = home.outgoing / f"dvbfield-{system_clock():%Y%m%dT%H%M%SZ}.zip"
    shutil.rmtree(home.outgoing, ignore_errors=True)
    with disk_errors():
        home.outgoing.mkdir(parents=True, exist_ok=True)
        with draft_in(home.outgoing, is_large=True) as folder:
            folder.mkdir()
            members = {SETTINGS_MEMBER: home.config, **_named_files(settings)}
            if db.exists():
                members |= _copy_database(db, folder)
            _write_zip(folder / archive.name, members, progress)
            return (folder / archive.name).rename(archive)


def _copy_database(db: Path, folder: Path) -> dict[str, Path]:
    """Copy it with its evidence, and give each file under its name in the archive."""
    stored_bytes = sum(path.stat().st_size for path in (db, *evidence_files(db)))
    check_room(folder, 2 * stored_bytes)  # for the copy, and for the archive of it
    copy = folder / DB_MEMBER
    back_up(db, copy)
    return {DB_MEMBER: copy} | {f"{EVIDENCE_MEMBER}/{path.name}": path for path in evidence_files(copy)}


def _named_files(settings: Settings) -> dict[str, Path]:
    members = {}
    for table, field in carried_files():
        value = getattr(getattr(settings, table), field.key, None)
        if name := field.file_name(value):
            path = Path(str(value))
            if path.is_file():
                members[member_folder(table, field) + name] = path
    return members


def _write_zip(path: Path, members: dict[str, Path], progress: Progress) -> None:
    done_bytes, total_bytes = 0, sum(source.stat().st_size for source in members.values())
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, source in members.items():
            with source.open("rb") as file, archive.open(name, "w", force_zip64=True) as member:
                while part := file.read(PART_BYTES):
                    done_bytes += member.write(part)
                    progress(done_bytes, total_bytes)
