"""What a source is asked to look at, and the averaged spectrum that it gives."""

from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum

from core.model.position import Location
from core.model.snapshots import Snapshots
from core.model.spectrum import Band, Spectrum

_SPAN_CHANNELS = 10 / 8


@dataclass(frozen=True)
class SweepRequest:
    """What to look at, and for how long each time."""

    band: Band  # the part of the channel that the signal occupies
    channel_width_hz: float
    duration_s: float

    @property
    def channel(self) -> Band:
        return Band(self.band.centre_hz, self.channel_width_hz)

    @property
    def span(self) -> Band:
        """What an analyser sweeps once in that time: 10 MHz round a channel of 8 (RCC method, А.3)."""
        return Band(self.band.centre_hz, _SPAN_CHANNELS * self.channel_width_hz)


@dataclass(frozen=True, kw_only=True)
class Certificate:
    """What a calibration vouches for on one channel."""

    identity: str
    made: date
    expires: date
    full_scale_dbuv: float
    error_db: float


class Linearity(StrEnum):
    """What a receiver found by comparing two of its gains."""

    LINEAR = "linear"
    REDUCED = "reduced"  # it is linear with less gain than the samples have room for
    TOO_WEAK = "too_weak"  # the gain had to go so low that the signal, if there is one, is too weak to check
    NONLINEAR = "nonlinear"


@dataclass(frozen=True)
class HeatAllowance:
    """What the receiver's temperature adds to the uncertainty, and why."""

    error_db: float
    cause: str


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """One averaged spectrum, with everything that the source knows about it."""

    spectrum: Spectrum
    duration_s: float
    broadcast: bool  # DVB-T or T2 pilots were found in the requested band
    snapshots: Snapshots | None = None  # through the 30 kHz filter, each frequency as the sweep passed it
    snapshot_share: float = 0.0  # of the spectrum's time, held by the snapshots; 0 if too small to matter
    noise: Spectrum | None = None  # the receiver's own noise, if it has been calibrated
    rounding_density: float = 0.0  # the converter's own noise, in the spectrum's unit
    flat: bool = True  # the receiver's passband does not shape the spectrum
    indicative_full_scale_dbuv: float | None = None  # by the receiver's own noise, if it is not calibrated
    gain_db: float | None = None
    linearity: Linearity | None = None  # None if it was not checked
    temperature_c: float | None = None
    heat: HeatAllowance | None = None
    clipped: bool = False
    unsteady: bool = False
    underrange: bool = False
    dropped: bool = False
    short: bool = False
    time: datetime | None = None
    clock: str | None = None  # the source of a live sweep's time, as in `Reading.time_source`
    location: Location | None = None
