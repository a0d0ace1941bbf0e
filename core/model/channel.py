"""Television bands and channel numbers."""

from dataclasses import dataclass
from enum import Enum

from core.model.errors import InputError
from core.model.message import Message
from core.model.spectrum import Band

NOMINAL_WIDTH_HZ = 8e6  # the width of channel for which the method gives its figures

_MIN_MHZ, _MAX_MHZ = 1, 6000

# The 8 MHz raster (GOST R 55696, table А.1).
_VHF_CENTRES_HZ = {number: 1e6 * (130 + 8 * number) for number in range(6, 13)}
_UHF_CENTRES_HZ = {number: 1e6 * (306 + 8 * number) for number in range(21, 70)}
_CENTRES_HZ = _VHF_CENTRES_HZ | _UHF_CENTRES_HZ
CHANNEL_NUMBERS = tuple(_CENTRES_HZ)
# Band III as most of Europe divides it: from 174 MHz in steps of 7. Its numbers are not those above.
_CENTRES_7_MHZ_HZ = {number: 1e6 * (142.5 + 7 * number) for number in range(5, 13)}


class TvBand(Enum):
    """Each band's limits in hertz."""

    III = (174e6, 230e6)
    IV = (470e6, 582e6)
    V = (582e6, 862e6)

    def __init__(self, low_hz: float, high_hz: float) -> None:
        self.low_hz = low_hz
        self.high_hz = high_hz


@dataclass(frozen=True)
class Channel:
    """A channel, 7 or 8 MHz wide, on or off the numbered raster."""

    freq_hz: float
    width_hz: float = NOMINAL_WIDTH_HZ

    def __post_init__(self) -> None:
        freq_mhz = self.freq_hz / 1e6
        if not _MIN_MHZ <= freq_mhz <= _MAX_MHZ:
            raise InputError(Message("channel.out_of_range", freq_mhz=freq_mhz, low=_MIN_MHZ, high=_MAX_MHZ))
        if self.width_hz not in (7e6, 8e6):
            raise InputError(Message("channel.no_such_width", width_mhz=self.width_hz / 1e6))

    @property
    def number(self) -> int | None:
        """Its number on the 8 MHz raster, which is what a number means wherever no raster is named."""
        return self.raster_number if self.width_hz == NOMINAL_WIDTH_HZ else None

    @property
    def raster_number(self) -> int | None:
        """Its number on the raster of its own width. That means nothing without the width."""
        numbers = {centre_hz: number for number, centre_hz in _centres_hz(self.width_hz).items()}
        return numbers.get(self.freq_hz)

    @property
    def band(self) -> Band:
        return Band(self.freq_hz, self.width_hz)

    @property
    def tv_band(self) -> TvBand | None:
        """The band that its centre lies in. The border between IV and V belongs to V."""
        return next((band for band in reversed(TvBand) if band.low_hz <= self.freq_hz <= band.high_hz), None)

    def scaled_hz(self, at_8_mhz_hz: float) -> float:
        """A width or offset that the method gives for 8 MHz, in this channel."""
        return at_8_mhz_hz * self.width_hz / NOMINAL_WIDTH_HZ


def raster(width_hz: float) -> dict[int, Channel]:
    """The numbered channels of this width.

    >>> raster(7e6)[6].freq_hz, raster(8e6)[6].freq_hz
    (184500000.0, 178000000.0)
    """
    return {number: Channel(centre_hz, width_hz) for number, centre_hz in _centres_hz(width_hz).items()}


def _centres_hz(width_hz: float) -> dict[int, float]:
    return _CENTRES_7_MHZ_HZ if width_hz == 7e6 else _CENTRES_HZ


def channel_centre_hz(number: int) -> float:
    """The centre of a channel of the 8 MHz raster (GOST R 55696, table А.1).

    >>> channel_centre_hz(40)
    626000000.0
    """
    if number not in _CENTRES_HZ:
        ranges = [f"{min(numbers)}–{max(numbers)}" for numbers in (_VHF_CENTRES_HZ, _UHF_CENTRES_HZ)]
        raise InputError(Message("channel.no_such_number", number=repr(number), ranges=ranges))
    return _CENTRES_HZ[number]


def stated_channel(freq_mhz: float | None, number: int | None, width_mhz: float | None) -> Channel | None:
    """The channel that a user gave by its frequency, its number or both. None if neither was given."""
    width_hz = NOMINAL_WIDTH_HZ if width_mhz is None else width_mhz * 1e6
    if number is None:
        return None if freq_mhz is None else Channel(round(freq_mhz * 1e6, 3), width_hz)
    if width_hz != NOMINAL_WIDTH_HZ:
        raise InputError(Message("channel.number_needs_8_mhz"))
    centre_hz = channel_centre_hz(number)
    if freq_mhz is not None and freq_mhz * 1e6 != centre_hz:
        mhz = centre_hz / 1e6
        raise InputError(Message("channel.other_frequency", number=number, centre_mhz=mhz, freq_mhz=freq_mhz))
    return Channel(centre_hz)


def required_channel(freq_mhz: float | None, number: int | None, width_mhz: float | None) -> Channel:
    """The same, where a channel must be given."""
    channel = stated_channel(freq_mhz, number, width_mhz)
    if channel is None:
        raise InputError(Message("error.no_channel"))
    return channel
