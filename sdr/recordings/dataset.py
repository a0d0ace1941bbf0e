"""What every file format is read into: runs of samples at known places in a byte stream."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import datetime
from typing import IO

from core.model.message import Message
from core.model.position import Location
from sdr.samples import SampleFormat

Opener = Callable[[], AbstractContextManager[IO[bytes]]]


@dataclass(frozen=True, kw_only=True)
class Capture:
    """Samples that follow each other at one tuning."""

    first_byte: int
    samples: int
    centre_hz: float | None = None
    time: datetime | None = None
    location: Location | None = None
    lost_before: int = 0  # samples that the recording program lost between the previous capture and this one


@dataclass(frozen=True, kw_only=True)
class Dataset:
    """Where a file's samples are, and what the file says of them."""

    open: Opener
    format: SampleFormat
    rate_hz: float | None
    captures: list[Capture]
    cut_off: Message | None = None  # the evidence that the file's end is missing, if it is
    sha512: str | None = None
    notes: tuple[Message, ...] = ()
    document: object = None  # SigMF's whole metadata, for the extensions in it


def whole_samples(size_bytes: int, sample_format: SampleFormat) -> tuple[int, Message | None]:
    """How many samples the bytes hold, and the evidence of a cut if some bytes are left over."""
    samples, left_over = divmod(size_bytes, sample_format.sample_bytes)
    if left_over:
        return samples, Message("recording.ends_inside_sample", format=sample_format.name)
    return samples, None
