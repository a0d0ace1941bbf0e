"""Television bands and channel numbers."""

from dataclasses import dataclass
from enum import Enum

from edge.errors import InputError, in_range

_CENTRES_HZ = {number: 1e6 * (130 + 8 * number) for number in range(6, 13)} | {
    number: 1e6 * (306 + 8 * number) for number in range(21, 70)
}
NUMBERS = tuple(_CENTRES_HZ)


class TvBand(Enum):
    """Each band's limits in hertz."""

    III = (174e6, 230e6)
    IV = (470e6, 582e6)
    V = (582e6, 862e6)


@dataclass(frozen=True)
class Channel:
    """A channel, 7 or 8 MHz wide, on or off the numbered raster."""

    freq_hz: float
    width_hz: float = 8e6

    def __post_init__(self) -> None:
        in_range(self.freq_hz / 1e6, 1, 6000, "the frequency", "MHz")
        if self.width_hz not in (7e6, 8e6):
            raise InputError(f"a channel cannot be {self.width_hz / 1e6:g} MHz wide; give 7 or 8")

    @property
    def number(self) -> int | None:
        numbers = (number for number, centre_hz in _CENTRES_HZ.items() if centre_hz == self.freq_hz)
        return next(numbers, None) if self.width_hz == 8e6 else None

    @property
    def band(self) -> TvBand | None:
        return next(
            (band for band in reversed(TvBand) if band.value[0] <= self.freq_hz <= band.value[1]), None
        )

    def scaled_hz(self, at_8_mhz_hz: float) -> float:
        """A width or offset that the method gives for 8 MHz, in this channel."""
        return at_8_mhz_hz * self.width_hz / 8e6


def channel_centre_hz(number: int) -> float:
    """The centre of a channel of the 8 MHz raster (GOST R 55696, table А.1).

    >>> channel_centre_hz(40)
    626000000.0
    """
    if number not in _CENTRES_HZ:
        raise InputError(f"there is no channel {number!r}; give 6–12 or 21–69, or a frequency")
    return _CENTRES_HZ[number]
