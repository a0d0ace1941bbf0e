"""The interface of every source of sweeps and IQ slices: a receiver, a recording or a simulation."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

from core.model.spectrum import Band
from core.model.sweep import Sweep, SweepRequest
from sdr.samples import Components


class IqValues(Protocol):
    """I and Q values in turn: an array, or a part of a file that is read only as it is asked for."""

    @property
    def size(self) -> int: ...

    def __getitem__(self, part: slice, /) -> Components: ...


@dataclass(frozen=True, eq=False)
class IqSlice:
    """Unbroken samples at one tuning, from which stations are identified."""

    components: IqValues
    rate_hz: float
    offset_hz: float
    """The tuning, less the channel's centre."""
    scale: float = 1.0
    """The factor that brings a stored value to the full scale that all slices share."""
    noise_density: float = 0.0
    """The receiver's own noise, as far as it is known, on that scale."""
    clipped: bool = False


class Source(Protocol):
    """Anything that yields sweeps."""

    @property
    def name(self) -> str:
        """What to call it in the record."""

    def count(self, request: SweepRequest) -> int | None:
        """How many sweeps there will be; None if there is no end."""

    def notes(self, request: SweepRequest) -> Sequence[str]:
        """How the source is read, and what is assumed or left out."""

    def sweeps(self, request: SweepRequest) -> Iterator[Sweep]:
        """Each sweep in turn. A `SourceError` comes after the last good one."""

    def slices(self, channel: Band, within_s: float = math.inf) -> Iterator[IqSlice]:
        """A few slices, the most useful first. A recording takes them from its first `within_s`."""
