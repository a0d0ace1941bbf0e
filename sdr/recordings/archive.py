"""SigMF archives, read in place: tar, compressed or not, and zip."""

import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from sdr.errors import SourceInputError
from sdr.recordings import sigmf
from sdr.recordings.dataset import Dataset
from sdr.samples import SampleFormat

SUFFIXES = (".sigmf", ".tar", ".gz", ".tgz", ".xz", ".zip")
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, NotImplementedError)


def read_archive(path: Path, stated: SampleFormat | None) -> Dataset:
    with _members(path) as (sizes, open_member):
        # macOS adds a ._NAME twin of every file.
        metas = [name for name in sizes if name.suffix == sigmf.META and not name.name.startswith("._")]
        if len(metas) != 1:
            raise SourceInputError(
                f"the archive holds {len(metas)} SigMF recordings; unpack it and name one file"
            )
        metadata = sigmf.parse_metadata(open_member(metas[0]))
    data = metas[0].parent / sigmf.data_name(metadata, metas[0].name)
    if data not in sizes:
        raise SourceInputError(f"the archive lacks {data.name}; pack both files of the recording")

    @contextmanager
    def open_data() -> Iterator[IO[bytes]]:
        with _members(path) as (_, open_member):
            yield open_member(data)

    return sigmf.describe(metadata, open_data, sizes[data], stated)


@contextmanager
def _members(path: Path) -> Iterator[tuple[dict[PurePosixPath, int], Callable[[PurePosixPath], IO[bytes]]]]:
    """Each file's size by name, and a way to open it."""
    try:
        if path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as zipped:
                entries = {PurePosixPath(entry.filename): entry for entry in zipped.infolist()}
                if any(entry.flag_bits & 1 for entry in entries.values()):
                    raise SourceInputError("the archive is encrypted; unpack it first")
                sizes = {name: entry.file_size for name, entry in entries.items()}
                yield sizes, lambda name: zipped.open(entries[name])
        else:
            with tarfile.open(path) as tar:
                files = {PurePosixPath(member.name): member for member in tar if member.isfile()}
                sizes = {name: member.size for name, member in files.items()}
                yield sizes, lambda name: tar.fileobject(tar, files[name])
    except _DAMAGE:
        raise SourceInputError(
            "it is not a whole SigMF archive; copy it again, or check its extension"
        ) from None
