"""Bare IQ files, described by their name alone."""

from pathlib import Path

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


def read_raw(path: Path, stated: SampleFormat | None) -> Dataset:
    sample_format = stated or _format_by_suffix(path.name.lower())
    named = read_name(path.stem)
    samples, cut_off = whole_samples(path.stat().st_size, sample_format)
    return Dataset(
        open=lambda: path.open("rb"),
        format=sample_format,
        rate_hz=named.rate_hz,
        captures=[Capture(first_byte=0, samples=samples, centre_hz=named.centre_hz, time=named.time)],
        cut_off=cut_off,
    )


def _format_by_suffix(name: str) -> SampleFormat:
    for suffix, format_name in _SUFFIXES.items():
        if name.endswith(suffix):
            return SampleFormat.named(format_name)
    raise SourceInputError(
        "the name does not tell the sample format; give --format (cu8, ci8, ci16_le, cf32_le), "
        "or use a SigMF, WAV, .cu8, .cs8, .cs16, .cf32 or .cfile recording"
    )
