"""Television bands and channel numbers."""

from dataclasses import dataclass
from enum import Enum

from core.model.errors import InputError, in_range
from core.model.message import Message
from core.model.spectrum import Band

_CENTRES_HZ = {number: 1e6 * (130 + 8 * number) for number in range(6, 13)} | {
    number: 1e6 * (306 + 8 * number) for number in range(21, 70)
}
NUMBERS = tuple(_CENTRES_HZ)
# Band III as most of Europe divides it: from 174 MHz in steps of 7. Its numbers are not those above.
_CENTRES_7_MHZ_HZ = {number: 1e6 * (142.5 + 7 * number) for number in range(5, 13)}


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
        """On the 8 MHz raster, which is what a number means wherever no raster is named."""
        numbers = (number for number, centre_hz in _CENTRES_HZ.items() if centre_hz == self.freq_hz)
        return next(numbers, None) if self.width_hz == 8e6 else None

    @property
    def raster_number(self) -> int | None:
        """On the raster of its own width. It means nothing without that width."""
        numbers = (number for number, one in raster(self.width_hz).items() if one == self)
        return next(numbers, None)

    @property
    def band(self) -> Band:
        """The frequencies that it takes up."""
        return Band(self.freq_hz, self.width_hz)

    @property
    def tv_band(self) -> TvBand | None:
        return next(
            (band for band in reversed(TvBand) if band.value[0] <= self.freq_hz <= band.value[1]), None
        )

    def scaled_hz(self, at_8_mhz_hz: float) -> float:
        """A width or offset that the method gives for 8 MHz, in this channel."""
        return at_8_mhz_hz * self.width_hz / 8e6


def raster(width_hz: float) -> dict[int, Channel]:
    """The numbered channels of this width.

    >>> raster(7e6)[6].freq_hz, raster(8e6)[6].freq_hz
    (184500000.0, 178000000.0)
    """
    centres_hz = _CENTRES_7_MHZ_HZ if width_hz == 7e6 else _CENTRES_HZ
    return {number: Channel(centre_hz, width_hz) for number, centre_hz in centres_hz.items()}


def channel_centre_hz(number: int) -> float:
    """The centre of a channel of the 8 MHz raster (GOST R 55696, table А.1).

    >>> channel_centre_hz(40)
    626000000.0
    """
    if number not in _CENTRES_HZ:
        raise InputError(f"there is no channel {number!r}; give 6–12 or 21–69, or a frequency")
    return _CENTRES_HZ[number]


def stated_channel(freq_mhz: float | None, number: int | None, width_mhz: float | None) -> Channel | None:
    width_mhz = 8 if width_mhz is None else width_mhz
    if number is None:
        return None if freq_mhz is None else Channel(round(freq_mhz * 1e6, 3), width_mhz * 1e6)
    if width_mhz != 8:
        raise InputError("channel numbers belong to the 8 MHz raster; give the frequency instead")
    centre_hz = channel_centre_hz(number)
    if freq_mhz is not None and freq_mhz * 1e6 != centre_hz:
        raise InputError(
            f"channel {number} is at {centre_hz / 1e6:g} MHz, not {freq_mhz:g}; give only one of them"
        )
    return Channel(centre_hz)


def required_channel(freq_mhz: float | None, number: int | None, width_mhz: float | None) -> Channel:
    channel = stated_channel(freq_mhz, number, width_mhz)
    if channel is None:
        raise InputError(Message("error.no_channel"))
    return channel
