"""IQ in WAV and RF64 files, as SDR#, SDRuno and SDR++ write them."""

import struct
from datetime import UTC, datetime
from pathlib import Path
from typing import IO

from core.model.message import Message
from sdr.errors import SourceInputError
from sdr.recordings.dataset import Capture, Dataset, whole_samples
from sdr.recordings.names import read_name
from sdr.samples import SampleFormat

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_FORMATS_BY_BITS = {_PCM: {8: "cu8", 16: "ci16", 32: "ci32"}, _FLOAT: {32: "cf32", 64: "cf64"}}
_SIZE_IN_DS64 = 0xFFFFFFFF
_MAX_CHUNKS = 100


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RF64", b"BW64") and head[8:12] == b"WAVE"


def read_wav(path: Path, stated_format: SampleFormat | None) -> Dataset:
    try:
        with path.open("rb") as file:
            chunks, stated_bytes = _read_header(file)
            first_byte = file.tell()
        format_name, rate_hz = _parse_fmt(chunks.get(b"fmt ", b""))
    except struct.error:
        raise SourceInputError(Message("recording.wav_header_damaged")) from None
    sample_format = stated_format or SampleFormat.parse(format_name)
    present_bytes = path.stat().st_size - first_byte
    # A program that was killed leaves no size, and one that passes 4 GiB wraps it round.
    unfinished = stated_bytes in (0, _SIZE_IN_DS64)
    if unfinished or (present_bytes - stated_bytes) % 2**32 == 0:
        stated_bytes = present_bytes
    samples, cut_off = whole_samples(min(stated_bytes, present_bytes), sample_format)
    if present_bytes < stated_bytes:
        cut_off = Message("recording.fewer_bytes_than_header", stated=stated_bytes, present=present_bytes)
    from_name = read_name(path.stem)
    header_centre_hz, header_time = _parse_auxi(chunks.get(b"auxi", b""))
    centre_hz = header_centre_hz or from_name.centre_hz
    time = from_name.time or header_time
    return Dataset(
        open=lambda: path.open("rb"),
        format=sample_format,
        rate_hz=rate_hz,
        captures=[Capture(first_byte=first_byte, samples=samples, centre_hz=centre_hz, time=time)],
        cut_off=cut_off,
        notes=(Message("recording.wav_header_unfinished"),) if unfinished else (),
    )


def _read_header(file: IO[bytes]) -> tuple[dict[bytes, bytes], int]:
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


def _parse_fmt(chunk: bytes) -> tuple[str, float]:
    """The name of the sample format, and the sample rate."""
    code, channels, rate_hz, _, _, bits = struct.unpack_from("<HHIIHH", chunk)
    if code == _EXTENSIBLE:
        (code,) = struct.unpack_from("<H", chunk, 24)
    if channels != 2:
        raise SourceInputError(Message("recording.wav_not_two_channels", channels=channels))
    if bits not in _FORMATS_BY_BITS.get(code, {}):
        raise SourceInputError(Message("recording.wav_coding_unknown", coding=code, bits=bits))
    return _FORMATS_BY_BITS[code][bits], float(rate_hz)


def _parse_auxi(chunk: bytes) -> tuple[float | None, datetime | None]:
    """The centre and start from SpectraVue's chunk: two Windows SYSTEMTIMEs, then the frequency."""
    try:
        year, month, _, day, hour, minute, second, ms, centre_hz = struct.unpack_from("<8H16xI", chunk)
        if not any(chunk[:16]):
            return float(centre_hz), None
        return float(centre_hz), datetime(year, month, day, hour, minute, second, 1000 * ms, UTC)
    except struct.error, ValueError:  # some programs put XML under the same name
        return None, None
