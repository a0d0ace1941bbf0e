"""An RTL-SDR dongle's tuners, filters and timing, which are the same under any build of librtlsdr."""

from collections.abc import Mapping
from dataclasses import dataclass

from core.model.message import Message
from sdr.errors import ReceiverError, ReceiverStuckError, SourceInputError, with_remedy
from sdr.receivers.driver import RTL_RATE_HZ

CEILING_DBFS = -10.0
RETUNE_SETTLE_S = 0.025
GAIN_SETTLE_S = 0.010  # the synthesiser stays locked

# The tuner's IF in each library, from each sample rate upward.
BUNDLED_IFS_HZ = {0: 1_530_000, 2_076_500: 1_600_000}
SYSTEM_IFS_HZ = {
    0: 1_625_000,
    2_050_001: 1_640_000,
    2_080_001: 1_940_000,
    2_180_001: 1_890_000,
    2_280_001: 1_865_000,
    2_330_001: 1_815_000,
}

# The library picks the tracking filter by the oscillator's frequency, which is the tuning plus the IF.
_OSCILLATOR_SWITCHES_HZ = (110e6, 140e6, 180e6, 250e6, 280e6, 310e6, 588e6)
# It picks an R828D's input, and a Blog V4's notch filters, by the tuning itself.
_R828D_SWITCHES_HZ = (345e6 + 1,)
_V4_SWITCHES_HZ = (112e6 + 1, 172e6, 242e6 + 1, 250e6)


@dataclass(frozen=True)
class Dongle:
    tuner: str
    maker: str  # this and the product are its USB strings
    product: str

    @property
    def is_v4(self) -> bool:
        return (self.maker, self.product) == ("RTLSDRBlog", "Blog V4")

    @property
    def is_v4l(self) -> bool:
        return (self.maker, self.product) == ("RTLSDRBlog", "Blog V4L")

    def check_tuner(self) -> None:
        """Refuse a tuner whose gain cannot be held fixed."""
        if self.tuner.lower() == "unknown":  # a tuner whose bus has hung is unknown too
            raise ReceiverStuckError(with_remedy(Message("receiver.tuner_unknown")))
        if self.tuner not in ("R820T", "R828D"):
            raise ReceiverError(with_remedy(Message("receiver.tuner_unsupported", tuner=self.tuner)))

    def filter_switches_hz(self, ifs_hz: Mapping[int, int], rate_hz: float) -> tuple[float, ...]:
        """The lowest tuning of each input filter, from 100 to 900 MHz.

        >>> Dongle("R820T", "Realtek", "RTL2838UHIDIR").filter_switches_hz(BUNDLED_IFS_HZ, 2.4e6)[-1]
        586400000.0
        """
        if_hz = ifs_hz[max(from_hz for from_hz in ifs_hz if from_hz <= rate_hz)]
        switches_hz = [oscillator_hz - if_hz for oscillator_hz in _OSCILLATOR_SWITCHES_HZ]
        if self.tuner == "R828D":
            switches_hz += _V4_SWITCHES_HZ if self.is_v4 else _R828D_SWITCHES_HZ
        return tuple(sorted(switches_hz))


def dongle_rate_hz(asked_hz: float | None) -> float:
    if asked_hz and asked_hz > RTL_RATE_HZ:
        cause = Message("receiver.dongle_rate_too_high", max_rate_msps=RTL_RATE_HZ / 1e6)
        raise SourceInputError(with_remedy(cause))
    return asked_hz or RTL_RATE_HZ
