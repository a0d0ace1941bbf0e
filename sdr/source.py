"""The one protocol behind which every source of spectra sits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

from sdr.spectrum import Band, Spectrum


@dataclass(frozen=True)
class Request:
    """What to look at, and for how long each time."""

    band: Band
    """The part of the channel that the signal occupies."""
    channel_width_hz: float
    duration_s: float


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """One averaged spectrum, with everything that the source knows about it."""

    spectrum: Spectrum
    duration_s: float
    broadcast: bool
    """DVB-T or T2 pilots were found in the requested band."""
    noise: Spectrum | None = None
    """The receiver's own noise, if it has been calibrated."""
    rounding_density: float = 0.0
    """The converter's own noise, in the spectrum's unit."""
    clipped: bool = False
    underrange: bool = False
    dropped: bool = False
    short: bool = False
    time: datetime | None = None
    lat_lon_deg: tuple[float, float] | None = None


class Source(Protocol):
    """Anything that yields sweeps."""

    @property
    def name(self) -> str:
        """What to call it in the record."""

    def count(self, request: Request) -> int | None:
        """How many sweeps there will be; None if there is no end."""

    def notes(self, request: Request) -> Sequence[str]:
        """How the source is read, and what is assumed or left out."""

    def sweeps(self, request: Request) -> Iterator[Sweep]:
        """Each sweep in turn. A `SourceError` comes after the last good one."""
