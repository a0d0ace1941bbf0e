"""What can be amiss with a reading."""

from enum import StrEnum


class Flag(StrEnum):
    """The stored word, with its meaning for people."""

    OVERLOAD = "overload"
    UNDERRANGE = "underrange"
    PARTIAL = "partial"
    UNCALIBRATED = "uncalibrated"
    DROPPED_SAMPLES = "dropped_samples"
    OFF_CHANNEL = "off_channel"
    NARROWBAND = "narrowband"
    NOISE_UNKNOWN = "noise_unknown"
    NO_SIGNAL = "no_signal"
    NEAR_NOISE = "near_noise"
    SHORT = "short"

    @property
    def meaning(self) -> str:
        return _MEANINGS[self]


_MEANINGS = {
    Flag.OVERLOAD: "The receiver was overloaded, so the level is unknown. Lower the gain.",
    Flag.UNDERRANGE: "The input barely stirred the converter, so the level is unknown. Raise the gain.",
    Flag.PARTIAL: "Only part of the channel was seen. Record all of it, at 8 MS/s or more.",
    Flag.UNCALIBRATED: "Field strength needs the receiver's full scale and an antenna factor. State both.",
    Flag.DROPPED_SAMPLES: "Samples were lost. Record at a lower rate or to a faster disk.",
    Flag.OFF_CHANNEL: "A signal's edge lies inside the channel. Check the frequency, width and sample rate.",
    Flag.NARROWBAND: "A narrow signal adds to the channel's power. Find the interferer or the spur.",
    Flag.NOISE_UNKNOWN: (
        "The signal cannot be separated from the noise or its neighbours. Record a wider span, "
        "or raise the gain."
    ),
    Flag.NO_SIGNAL: "No DVB-T or T2 broadcast was found. Any level shown is only an upper bound.",
    Flag.NEAR_NOISE: "The signal is less than 10 dB above the noise, so the level is less certain.",
    Flag.SHORT: "The reading lasted less than the 2 seconds that the method asks for.",
}
