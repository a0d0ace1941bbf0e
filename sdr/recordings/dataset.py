"""What every file format boils down to: runs of samples at known places in a byte stream."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import datetime
from typing import IO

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
    lost_before: int = 0
    """Samples that the recorder lost between the previous capture and this one."""


@dataclass(frozen=True, kw_only=True)
class Dataset:
    """A file's own account of itself."""

    open: Opener
    format: SampleFormat
    rate_hz: float | None
    captures: list[Capture]
    cut_off: str | None = None
    """How it shows that the end is missing, if it is."""
    sha512: str | None = None
    notes: tuple[str, ...] = ()
    document: object = None
    """SigMF's whole metadata, for the extensions in it."""


def whole_samples(size_bytes: int, sample_format: SampleFormat) -> tuple[int, str | None]:
    """How many samples the bytes hold, and how they are cut off if some are left over."""
    samples, left_over = divmod(size_bytes, sample_format.sample_bytes)
    return samples, f"it ends inside a {sample_format.name} sample" if left_over else None
