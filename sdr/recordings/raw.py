"""Bare IQ files, described by their name alone."""

from pathlib import Path

from core.model.message import Message
from sdr.errors import SourceInputError
from sdr.recordings.dataset import Capture, Dataset, whole_samples
from sdr.recordings.names import read_name
from sdr.samples import SampleFormat

_SUFFIXES = {
    ".cu8": "cu8",
    ".cs8": "ci8",
    ".ci8": "ci8",
    ".cs16": "ci16",
    ".ci16": "ci16",
    ".cf32": "cf32",
    ".cfile": "cf32",
    "_fc.raw": "cf32",  # gqrx
}


def read_raw(path: Path, stated_format: SampleFormat | None) -> Dataset:
    sample_format = stated_format or _format_by_suffix(path.name.lower())
    from_name = read_name(path.stem)
    samples, cut_off = whole_samples(path.stat().st_size, sample_format)
    return Dataset(
        open=lambda: path.open("rb"),
        format=sample_format,
        rate_hz=from_name.rate_hz,
        captures=[Capture(first_byte=0, samples=samples, centre_hz=from_name.centre_hz, time=from_name.time)],
        cut_off=cut_off,
    )


def _format_by_suffix(name: str) -> SampleFormat:
    for suffix, format_name in _SUFFIXES.items():
        if name.endswith(suffix):
            return SampleFormat.parse(format_name)
    raise SourceInputError(Message("recording.no_format_in_name"))
