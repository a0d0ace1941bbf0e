"""The format, tuning and time in a file's name, which is all that describes a bare IQ file."""

import re
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from core.model.message import Message
from sdr.errors import SourceInputError
from sdr.recordings.dataset import Capture, Dataset, whole_samples
from sdr.samples import SampleFormat

_SUFFIXES = {
    "cu8": (".cu8",),
    "ci8": (".cs8", ".ci8"),
    "ci16": (".cs16", ".ci16"),
    "cf32": (".cf32", ".cfile", "_fc.raw"),  # the last is gqrx's
}
_GQRX = re.compile(r"gqrx_(\d{8}_\d{6})_(\d+)_(\d+)_fc", re.IGNORECASE)
_UTC_STAMP = re.compile(r"(\d{8}_\d{6})Z")
# A number that stands as a word of its own, with perhaps a prefix and a unit: 626M, 2,4Msps.
_QUANTITY = re.compile(r"(?<![^\W_])(?<!\d[.,])(\d+(?:[.,]\d+)?)([kmg]?)(hz|sps)?(?![^\W_])", re.IGNORECASE)
_MULTIPLIERS = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_MIN_RATE_HZ = 100e3  # keeps the 8k and 32k of a mode's name from passing as rates
_MAX_RATE_HZ = 62e6


class NameMetadata(NamedTuple):
    centre_hz: float | None
    rate_hz: float | None
    time: datetime | None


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
    for format_name, suffixes in _SUFFIXES.items():
        if name.endswith(suffixes):
            return SampleFormat.parse(format_name)
    raise SourceInputError(Message("recording.no_format_in_name"))


def read_name(stem: str) -> NameMetadata:
    """Read the names that rtl_433, gqrx, SDR#, SDRuno and SDR++ give.

    >>> read_name("dvbt-8k_626M_1000k")
    NameMetadata(centre_hz=626000000.0, rate_hz=1000000.0, time=None)
    """
    if gqrx := _GQRX.search(stem):
        return NameMetadata(float(gqrx[2]), float(gqrx[3]), _parse_utc(gqrx[1]))
    centres_hz, rates_hz = set(), set()
    for digits, prefix, unit in _QUANTITY.findall(stem):
        value = float(digits.replace(",", ".")) * _MULTIPLIERS[prefix.lower()]
        if not (prefix or unit) or value < _MIN_RATE_HZ:
            continue
        if unit.lower() == "sps" or (not unit and value <= _MAX_RATE_HZ):
            rates_hz.add(value)
        elif value > _MAX_RATE_HZ:
            centres_hz.add(value)
    stamp = _UTC_STAMP.search(stem)
    time = _parse_utc(stamp[1]) if stamp else None
    return NameMetadata(_only_value(centres_hz), _only_value(rates_hz), time)


def _only_value(values: set[float]) -> float | None:
    """The value if there is exactly one. Two candidates are as good as none."""
    return values.pop() if len(values) == 1 else None


def _parse_utc(stamp: str) -> datetime | None:
    try:
        return datetime.strptime(stamp, "%Y%m%d_%H%M%S").replace(tzinfo=UTC)
    except ValueError:
        return None
