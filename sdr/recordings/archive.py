"""SigMF archives, read in place: tar, compressed or not, and zip."""

import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from core.model.message import Message
from sdr.errors import SourceInputError
from sdr.recordings import sigmf
from sdr.recordings.dataset import Dataset
from sdr.samples import SampleFormat

SUFFIXES = (".sigmf", ".tar", ".gz", ".tgz", ".xz", ".zip")
_ZIP_ENCRYPTED_FLAG = 1
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, NotImplementedError)

_MemberOpener = Callable[[PurePosixPath], IO[bytes]]


def read_archive(path: Path, stated_format: SampleFormat | None) -> Dataset:
    with _open_archive(path) as (sizes, open_member):
        # macOS adds a ._NAME twin of every file.
        meta_paths = [name for name in sizes if name.suffix == sigmf.META and not name.name.startswith("._")]
        if len(meta_paths) != 1:
            raise SourceInputError(Message("recording.archive_not_one_recording", recordings=len(meta_paths)))
        metadata = sigmf.parse_metadata(open_member(meta_paths[0]))
    data_path = meta_paths[0].parent / metadata.data_name(meta_paths[0].name)
    if data_path not in sizes:
        raise SourceInputError(Message("recording.archive_lacks_data", name=data_path.name))

    @contextmanager
    def open_data() -> Iterator[IO[bytes]]:
        with _open_archive(path) as (_, open_member):
            yield open_member(data_path)

    return sigmf.build_dataset(metadata, open_data, sizes[data_path], stated_format)


@contextmanager
def _open_archive(path: Path) -> Iterator[tuple[dict[PurePosixPath, int], _MemberOpener]]:
    """Each file's size by name, and a way to open it."""
    try:
        if path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as zipped:
                entries = {PurePosixPath(entry.filename): entry for entry in zipped.infolist()}
                if any(entry.flag_bits & _ZIP_ENCRYPTED_FLAG for entry in entries.values()):
                    raise SourceInputError(Message("recording.archive_encrypted"))
                sizes = {name: entry.file_size for name, entry in entries.items()}
                yield sizes, lambda name: zipped.open(entries[name])
        else:
            with tarfile.open(path) as tar:
                files = {PurePosixPath(member.name): member for member in tar if member.isfile()}
                sizes = {name: member.size for name, member in files.items()}
                yield sizes, lambda name: tar.fileobject(tar, files[name])
    except _DAMAGE:
        raise SourceInputError(Message("recording.archive_damaged")) from None
