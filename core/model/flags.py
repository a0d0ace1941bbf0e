"""What can be amiss with a reading."""

from collections.abc import Iterable
from enum import StrEnum


class Flag(StrEnum):
    """The stored word, with its meaning for people."""

    OVERLOAD = "overload"
    NONLINEAR = "nonlinear"
    UNDERRANGE = "underrange"
    PARTIAL = "partial"
    UNCALIBRATED = "uncalibrated"
    CALIBRATION_EXPIRED = "calibration_expired"
    DROPPED_SAMPLES = "dropped_samples"
    UNSTEADY = "unsteady"
    OFF_CHANNEL = "off_channel"
    NARROWBAND = "narrowband"
    NOISE_UNKNOWN = "noise_unknown"
    COARSE = "coarse"
    NO_SIGNAL = "no_signal"
    NEAR_NOISE = "near_noise"
    SHORT = "short"

    @property
    def meaning(self) -> str:
        return _MEANINGS[self]

    @property
    def label(self) -> str:
        """A few words, for a report."""
        return _LABELS.get(self) or self.replace("_", " ").capitalize()


_LABELS = {
    Flag.NONLINEAR: "Overloaded by strong signals",
    Flag.UNDERRANGE: "Input too weak for the converter",
    Flag.PARTIAL: "Part of the channel unseen",
    Flag.UNSTEADY: "Unsteady level",
    Flag.NARROWBAND: "Narrowband signal in the channel",
    Flag.COARSE: "Trace too coarse",
    Flag.NO_SIGNAL: "No broadcast found",
    Flag.NEAR_NOISE: "Under 10 dB above the noise",
    Flag.SHORT: "Short reading",
}
_MEANINGS = {
    Flag.OVERLOAD: "The receiver was overloaded, so the level is unknown. Lower the gain, or attenuate.",
    Flag.NONLINEAR: (
        "Strong signals overload the receiver, so the level is unknown. Put a filter for this channel, "
        "or an attenuator, before it."
    ),
    Flag.UNDERRANGE: "The input barely stirred the converter, so the level is unknown. Raise the gain.",
    Flag.PARTIAL: "Only part of the channel was seen. Record all of it, at 8 MS/s or more.",
    Flag.UNCALIBRATED: "Field strength needs a calibration for the channel, and an antenna factor.",
    Flag.CALIBRATION_EXPIRED: "The receiver's calibration has expired. Calibrate it again, into a new file.",
    Flag.UNSTEADY: (
        "The level jumped while the receiver swept the channel, or a tuning failed. Hold the antenna still, "
        "and check the connectors."
    ),
    Flag.DROPPED_SAMPLES: "Samples were lost. Record at a lower rate or to a faster disk.",
    Flag.OFF_CHANNEL: "A signal's edge lies inside the channel. Check the frequency, width and sample rate.",
    Flag.NARROWBAND: "A narrow signal adds to the channel's power. Find the interferer or the spur.",
    Flag.NOISE_UNKNOWN: (
        "The signal cannot be separated from the noise or its neighbours. Record a wider span, "
        "or raise the gain."
    ),
    Flag.COARSE: "The trace is too coarse for σsp, and gives E alone. Sweep with 30 kHz RBW and steps.",
    Flag.NO_SIGNAL: "No DVB-T or T2 broadcast was found. Any level shown is only an upper bound.",
    Flag.NEAR_NOISE: "The signal is less than 10 dB above the noise, so the level is less certain.",
    Flag.SHORT: "The reading lasted less than the 2 seconds that the method asks for.",
}


HARMLESS_FLAGS = frozenset({Flag.NO_SIGNAL, Flag.NEAR_NOISE, Flag.SHORT})
"""A reading with any other flag is stored, but enters no verdict."""

_NO_LEVEL_FLAGS = frozenset({Flag.OVERLOAD, Flag.NONLINEAR, Flag.UNDERRANGE, Flag.PARTIAL})


def shows_level(flags: Iterable[Flag]) -> bool:
    return _NO_LEVEL_FLAGS.isdisjoint(flags)
