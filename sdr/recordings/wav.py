"""IQ in WAV and RF64 files, as SDR#, SDRuno and SDR++ write them."""

import struct
from datetime import UTC, datetime
from pathlib import Path
from typing import IO

from sdr.errors import SourceInputError
from sdr.recordings.dataset import Capture, Dataset, whole_samples
from sdr.recordings.names import read_name
from sdr.samples import SampleFormat

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_FORMATS = {
    (_PCM, 8): "cu8",
    (_PCM, 16): "ci16",
    (_PCM, 32): "ci32",
    (_FLOAT, 32): "cf32",
    (_FLOAT, 64): "cf64",
}
_SIZE_IN_DS64 = 0xFFFFFFFF
_MAX_CHUNKS = 100


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RF64", b"BW64") and head[8:12] == b"WAVE"


def read_wav(path: Path, stated: SampleFormat | None) -> Dataset:
    try:
        with path.open("rb") as file:
            chunks, promised_bytes = _header(file)
            first_byte = file.tell()
        format_name, rate_hz = _format(chunks.get(b"fmt ", b""))
    except struct.error:
        raise SourceInputError(
            "the WAV header is cut off or damaged; copy or record the file again"
        ) from None
    sample_format = stated or SampleFormat.named(format_name)
    present_bytes = path.stat().st_size - first_byte
    # A recorder that was killed leaves no size, and one that passes 4 GiB wraps it round.
    unfinished = promised_bytes in (0, _SIZE_IN_DS64)
    if unfinished or (present_bytes - promised_bytes) % 2**32 == 0:
        promised_bytes = present_bytes
    samples, cut_off = whole_samples(min(promised_bytes, present_bytes), sample_format)
    if present_bytes < promised_bytes:
        cut_off = f"its header promises {promised_bytes:,} bytes of samples and {present_bytes:,} are there"
    named = read_name(path.stem)
    centre_hz, time = _auxi(chunks.get(b"auxi", b""))
    capture = Capture(
        first_byte=first_byte,
        samples=samples,
        centre_hz=centre_hz or named.centre_hz,
        time=named.time or time,
    )
    return Dataset(
        open=lambda: path.open("rb"),
        format=sample_format,
        rate_hz=rate_hz,
        captures=[capture],
        cut_off=cut_off,
        notes=("The WAV header was never finished; read to the end of the file.",) if unfinished else (),
    )


def _header(file: IO[bytes]) -> tuple[dict[bytes, bytes], int]:
    """The start of each chunk before the samples, and the samples' stated size. Stops at the samples."""
    chunks: dict[bytes, bytes] = {}
    file.seek(12)
    for _ in range(_MAX_CHUNKS):
        name, size = struct.unpack("<4sI", file.read(8))
        if name == b"data":
            if size == _SIZE_IN_DS64 and b"ds64" in chunks:
                (size,) = struct.unpack_from("<Q", chunks[b"ds64"], 8)
            return chunks, size
        end = file.tell() + size + size % 2
        chunks[name] = file.read(min(size, 64))
        file.seek(end)
    raise struct.error


def _format(chunk: bytes) -> tuple[str, float]:
    code, channels, rate_hz, _, _, bits = struct.unpack_from("<HHIIHH", chunk)
    if code == _EXTENSIBLE:
        (code,) = struct.unpack_from("<H", chunk, 24)
    if channels != 2:
        raise SourceInputError(
            f"IQ needs two channels and this WAV has {channels}; record baseband, not audio"
        )
    if (code, bits) not in _FORMATS:
        raise SourceInputError(
            f"WAV coding {code} with {bits} bits is not read; save 8-, 16- or 32-bit PCM, or float"
        )
    return _FORMATS[code, bits], float(rate_hz)


def _auxi(chunk: bytes) -> tuple[float | None, datetime | None]:
    """The centre and start from SpectraVue's chunk: two Windows SYSTEMTIMEs, then the frequency."""
    try:
        year, month, _, day, hour, minute, second, ms, centre_hz = struct.unpack_from("<8H16xI", chunk)
        if not any(chunk[:16]):
            return float(centre_hz), None
        return float(centre_hz), datetime(year, month, day, hour, minute, second, 1000 * ms, UTC)
    except (struct.error, ValueError):  # some programs put XML under the same name
        return None, None
